"""Which methods a pipeline runs, with which of its options."""

from dataclasses import dataclass, replace
from typing import Any

from underfive.analyses.core.parsing import parse
from underfive.analyses.registry import find_method
from underfive.dhis2.config import Pipeline
from underfive.errors import InvalidInput, listing
from underfive.tables.sources.dhis2.counts import COUNTS
from underfive.tables.sources.references import TableInput

COUNT_METHODS = ("direct", "beta-binomial")
"""They take every year in one request. The others take one period at a time."""

_OF_MOTHERS = ("imr", "cmr", "u5mr")
_INDICATORS = {"life-tables": (*_OF_MOTHERS, "cdr", "e0"), "indirect": _OF_MOTHERS, "sub-area": _OF_MOTHERS}
_FOR_TOTALS = {"beta-binomial": "direct", "sub-area": "indirect"}


@dataclass(frozen=True)
class Recipe:
    """A pipeline's methods. `space-time` smooths the estimates of another, which reads the counts."""

    pipeline: Pipeline

    @property
    def reader(self) -> str:
        """The method that reads the areas' counts."""
        if self.pipeline.method != "space-time":
            return self.pipeline.method
        return "indirect" if "children_ever_born" in self.pipeline.columns else "direct"

    @property
    def for_totals(self) -> str | None:
        """The method for the summed counts of higher levels. None where they would disagree with given parents."""
        return None if "parents" in self.pipeline.options else _FOR_TOTALS.get(self.reader, self.reader)

    @property
    def indicator(self) -> str:
        """What a method that gives only one indicator estimates."""
        return str(self.pipeline.options.get("indicator", "imr" if self.reader in COUNT_METHODS else "u5mr"))

    @property
    def sex(self) -> str:
        """The children's sex."""
        return str(self.pipeline.options.get("sex") or "both")

    @property
    def indicators(self) -> list[str]:
        """What to publish."""
        usual = ["imr", "u5mr"] if self.pipeline.method in _INDICATORS else [self.indicator]
        return list(dict.fromkeys(self.pipeline.output.indicators or usual))

    def options(self, method: str) -> dict[str, Any]:
        """The options that a method takes. Those that none takes go to the pipeline's own, which refuses them."""
        own = find_method(method).request.model_fields
        others = find_method(self.reader).request.model_fields if method == self.pipeline.method else None
        given = self.pipeline.options
        options = {name: given[name] for name in given if name in own or (others is not None and name not in others)}
        return options | ({"indicator": self.indicator} if "indicator" in own else {})

    def check(self) -> None:
        """Refuse options and columns that the methods would, before anything is pulled."""
        pipeline = self.pipeline
        if own := {"data", "sources", "boundaries"} & set(pipeline.options):
            raise _invalid(f"options.{min(own)}", f"Leave options.{min(own)} out: the pipeline fills it from DHIS2.")
        for method in dict.fromkeys([self.reader, pipeline.method]):
            self._check_options(method)
        offered = _INDICATORS.get(pipeline.method, (self.indicator,))
        if unknown := [name for name in self.indicators if name not in offered]:
            message = (
                f"{pipeline.method} gives {listing(offered)} here, and not {listing(unknown)}. Publish what it gives."
            )
            raise _invalid("output.indicators", message)
        if self.reader == "sub-area" and pipeline.level == 1:
            raise _invalid("level", "sub-area scales a parent's rate, so it needs level 2 or lower.")
        if pipeline.method == "space-time" and pipeline.options.get("suppress"):
            raise _invalid("options.suppress", "Leave suppress out: smoothing only the larger counts raises rates.")
        if self.reader == "life-tables" and pipeline.options.get("years", 1) != 1:
            raise _invalid("options.years", "Leave options.years out: the population is counted once for each year.")
        self._check_columns()

    def _check_options(self, method: str) -> None:
        request = {"survey_date": 2000} if "survey_date" in find_method(method).request.model_fields else {}
        try:
            parse(find_method(method).request, request | with_neighbours(self.options(method), []) | {"data": []})
        except InvalidInput as error:
            raise InvalidInput(
                [replace(f, field=f"options.{f.field or ''}".rstrip(".")) for f in error.faults]
            ) from None

    def _check_columns(self) -> None:
        columns, marks = self.pipeline.columns, find_method(self.reader).request.model_fields["data"].metadata
        spec = next(mark.spec for mark in marks if isinstance(mark, TableInput))
        by_age = self.reader not in COUNT_METHODS
        if by_age != any(isinstance(items, dict) for items in columns.values()):
            how = (
                'by age group, as in [columns.women] "15-19" = "element.combo"'
                if by_age
                else "as an id or a list of ids"
            )
            raise _invalid("columns", f"For {self.reader}, give each column {how}.")
        if unknown := [name for name in columns if name not in spec.names]:
            raise _invalid(
                f"columns.{unknown[0]}", f"{self.reader} has no column {unknown[0]!r}. Correct or remove it."
            )
        if other := [name for name in columns if name not in COUNTS]:
            raise _invalid(f"columns.{other[0]}", f"{other[0]} is not a count, so it has no totals. Remove it.")
        present = [*columns, "area", "parent", "age", "age_group"]
        needs = [(column.name,) for column in spec.columns if column.required] + [tuple(some) for some in spec.one_of]
        if lacking := [" or ".join(names) for names in needs if not set(names) & set(present)]:
            raise _invalid("columns", f"{self.reader} needs {listing(lacking)}. Add that under [columns].")


def with_neighbours(options: dict[str, Any], neighbours: list[dict[str, str]]) -> dict[str, Any]:
    """The options, with DHIS2's neighbours where `sub-area` is to merge areas by itself."""
    merge = options.get("merge")
    if isinstance(merge, dict) and "similarity" in merge:
        return options | {"merge": {"neighbours": neighbours} | merge}
    return options


def _invalid(field: str, message: str) -> InvalidInput:
    return InvalidInput.of("invalid_option", message, field=field)
