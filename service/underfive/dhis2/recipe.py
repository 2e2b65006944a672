"""Which methods a pipeline runs, with which of its options. All of it follows from what the methods declare."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

from underfive.analyses.core import Method
from underfive.analyses.core.parsing import parse
from underfive.analyses.registry import find_method
from underfive.dhis2.config import METHODS, Pipeline
from underfive.errors import InvalidInput, listing
from underfive.exports.dhis2 import Measure
from underfive.tables.schema.spec import TableSpec, alternatives
from underfive.tables.sources.dhis2.source import COUNTS
from underfive.tables.sources.references import TableInput
from underfive.vocabulary.messages import Message, msg

_OF_CHILDREN = ("imr", "cmr", "u5mr")
_OF_ALL_AGES = ("cdr", "e0")


def takes(method: Method, option: str) -> bool:
    """Whether a method's request has this field."""
    return option in method.request.model_fields


def table_of(method: Method) -> TableSpec:
    """The declaration of a method's `data`."""
    data = method.request.model_fields["data"]
    marks = [*data.metadata, *(mark for kind in get_args(data.annotation) for mark in get_args(kind))]
    return next(mark.spec for mark in marks if isinstance(mark, TableInput))


@dataclass(frozen=True)
class Recipe:
    """A pipeline's methods. One that takes `sources` smooths the estimates of another, which reads the counts."""

    pipeline: Pipeline

    @cached_property
    def method(self) -> Method:
        """The method that the pipeline names."""
        return find_method(self.pipeline.method)

    @cached_property
    def reader(self) -> Method:
        """The method that reads the areas' counts."""
        return self._unsmoothed if takes(self.method, "sources") else self.method

    @cached_property
    def smoother(self) -> Method:
        """The method that joins sources over space and time."""
        return next(method for method in map(find_method, METHODS) if takes(method, "sources"))

    @property
    def corrects(self) -> bool:
        """Whether further sources give a corrected rate beside the recorded one."""
        return bool(self.pipeline.sources) or "parent_data" in self.pipeline.options

    @property
    def smooths(self) -> bool:
        """Whether the counts' own rates are smoothed over space and time."""
        return self.method is not self.reader and not self.corrects

    @property
    def measure(self) -> Measure:
        """What the rates from the counts alone are. Deaths in DHIS2 are those that somebody recorded."""
        return "recorded" if "deaths" in self.pipeline.columns else "estimated"

    @property
    def series(self) -> list[tuple[Measure, str]]:
        """Each measure and indicator that is published, the most important first."""
        own = [(self.measure, indicator) for indicator in self.indicators]
        return [("corrected", self.indicator), *own, ("completeness", self.indicator)] if self.corrects else own

    @property
    def methods(self) -> list[Method]:
        """The methods that take the pipeline's options."""
        return [self.reader, self.method, *([self.smoother] if self.corrects else [])]

    @cached_property
    def _unsmoothed(self) -> Method:
        """Of the methods in which each area stands alone, the first whose table has the most of our columns."""
        methods = [method for method in map(find_method, METHODS) if not method.passes_on.smoothed]
        return max(methods, key=lambda method: len(set(self.pipeline.columns) & set(table_of(method).names)))

    @property
    def for_totals(self) -> Method | None:
        """The method for the summed counts of higher levels. None where they would disagree with given parents."""
        return None if "parents" in self.pipeline.options else self._unsmoothed

    @property
    def by_age(self) -> bool:
        """Whether the counts are by age. Such a table is read one period at a time, and gives several indicators."""
        return bool({"age", "age_group"} & set(table_of(self.reader).names))

    @property
    def indicator(self) -> str:
        """What a method that gives only one indicator estimates."""
        return str(self.pipeline.options.get("indicator", "u5mr" if self.by_age else "imr"))

    @property
    def sex(self) -> str:
        """The children's sex."""
        return str(self.pipeline.options.get("sex") or "both")

    @property
    def indicators(self) -> list[str]:
        """What to publish."""
        usual = [self.indicator] if takes(self.method, "indicator") else ["imr", "u5mr"]
        return list(dict.fromkeys(self.pipeline.output.indicators or usual))

    def options(self, method: Method) -> dict[str, Any]:
        """The options that a method takes. Those that none takes go to the pipeline's own, which refuses them."""
        options = {
            name: value
            for name, value in self.pipeline.options.items()
            if takes(method, name) or (method is self.method and not any(takes(other, name) for other in self.methods))
        }
        return options | ({"indicator": self.indicator} if takes(method, "indicator") else {})

    def check(self) -> None:
        """Refuse options and columns that the methods would, before anything is pulled."""
        pipeline, has_population = self.pipeline, "population" in self.pipeline.columns
        if own := {"data", "sources", "boundaries"} & set(pipeline.options):
            field = f"options.{min(own)}"
            raise _invalid(field, msg("Leave {field} out: the pipeline fills it in.", field=field))
        for method in self.methods:
            self._check_options(method)
        several = (*_OF_CHILDREN, *(_OF_ALL_AGES if has_population else ()))
        offered = (self.indicator,) if takes(self.method, "indicator") else several
        if unknown := [name for name in self.indicators if name not in offered]:
            message = msg(
                "{method} gives {offered} here, and not {wanted}. Publish what it gives.",
                method=pipeline.method,
                offered=listing(offered),
                wanted=listing(unknown),
            )
            raise _invalid("output.indicators", message)
        if pipeline.level == 1 and any(c.name == "parent" and c.required for c in table_of(self.reader).columns):
            message = msg(
                "{method} scales the rate of a larger area, so it needs level 2 or a lower level.",
                method=pipeline.method,
            )
            raise _invalid("level", message)
        if (self.smooths or self.corrects) and pipeline.options.get("suppress"):
            message = msg("Smoothing only the larger counts would make the rates too high. Leave suppress out.")
            raise _invalid("options.suppress", message)
        if has_population and pipeline.options.get("years", 1) != 1:
            message = msg("The population is already counted once for each year. Leave options.years out.")
            raise _invalid("options.years", message)
        if self.corrects and set(pipeline.columns) != {"births", "deaths"}:
            raise _invalid(
                "sources", msg("Further sources correct a rate from births and deaths. Give just those columns.")
            )
        models = pipeline.options.get("models", ["smooth"])
        if self.corrects and (pipeline.options.get("level") == "census" or models != ["smooth"]):
            message = msg(
                "With these options, the deaths in DHIS2 would be taken to be complete, and nothing would be "
                "corrected. Leave options.level and options.models out."
            )
            raise _invalid("options", message)
        self._check_columns()

    def _check_options(self, method: Method) -> None:
        request = {"survey_date": 2000} if takes(method, "survey_date") else {}
        try:
            parse(method.request, request | with_neighbours(self.options(method), []) | {"data": []})
        except InvalidInput as error:
            raise InvalidInput(
                [replace(f, field=f"options.{f.field or ''}".rstrip(".")) for f in error.faults]
            ) from None

    def _check_columns(self) -> None:
        columns, spec, name = self.pipeline.columns, table_of(self.reader), self.reader.name
        if self.by_age != any(isinstance(items, dict) for items in columns.values()):
            by_age = msg(
                'For {method}, give each column by age group, as in [columns.women] "15-19" = "element.combo".',
                method=name,
            )
            whole = msg("For {method}, give each column as an id or a list of ids.", method=name)
            raise _invalid("columns", by_age if self.by_age else whole)
        for column in columns:
            if column not in spec.names:
                message = msg("{method} has no column {column!r}. Correct or remove it.", method=name, column=column)
                raise _invalid(f"columns.{column}", message)
            if column not in COUNTS:
                message = msg("{column} is not a count, so it has no totals. Remove it.", column=column)
                raise _invalid(f"columns.{column}", message)
        present = [*columns, "area", "parent", "age", "age_group"]
        needs = [(column.name,) for column in spec.columns if column.required] + [tuple(some) for some in spec.one_of]
        if lacking := [alternatives(names) for names in needs if not set(names) & set(present)]:
            raise _invalid(
                "columns",
                msg("{method} needs {columns}. Add that under [columns].", method=name, columns=listing(lacking)),
            )


def with_neighbours(options: dict[str, Any], neighbours: list[dict[str, str]]) -> dict[str, Any]:
    """The options, with DHIS2's neighbours where `sub-area` is to merge areas by itself."""
    merge = options.get("merge")
    if isinstance(merge, dict) and "similarity" in merge:
        return options | {"merge": {"neighbours": neighbours} | merge}
    return options


def _invalid(field: str, message: Message) -> InvalidInput:
    return InvalidInput.of("invalid_option", message, field=field)
