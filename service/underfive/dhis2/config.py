"""A pipeline: what to pull, how to estimate, and where to publish. The same in a TOML file and in a request."""

import datetime
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, JsonValue, field_validator

from underfive.analyses.core import Options
from underfive.analyses.core.parsing import parse
from underfive.errors import InvalidInput
from underfive.exports.dhis2 import CODE, DEFAULT_CODE
from underfive.tables.sources.dhis2.periods import Period, period_of, refuse_overlap
from underfive.tables.sources.dhis2.source import MAX_LEVELS, UID, Inputs
from underfive.vocabulary.messages import joined, msg

MethodName = Literal["beta-binomial", "direct", "life-tables", "indirect", "sub-area", "space-time"]
METHODS: tuple[str, ...] = get_args(MethodName)

_RELATIVE = re.compile(r"THIS_YEAR|LAST_YEAR|LAST_([1-9]\d?)_YEARS")


def _uid(text: str) -> str:
    if not re.fullmatch(UID, text):
        raise ValueError(msg("A DHIS2 id has 11 letters and digits, and starts with a letter."))
    return text


def _period(text: str) -> str:
    if _RELATIVE.fullmatch(text):
        return text
    try:
        return period_of(text.replace("/", " ")).label
    except ValueError as error:
        raise ValueError(
            joined([error.args[0], msg("You can also write LAST_YEAR, LAST_5_YEARS or THIS_YEAR.")])
        ) from None


Uid = Annotated[str, AfterValidator(_uid)]
PeriodId = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if type(value) is int else value, json_schema_input_type=str | int),
    AfterValidator(_period),
]


class Dhis2Output(Options):
    """The data set and data elements that hold the estimates."""

    code: str = Field(default=DEFAULT_CODE, pattern=f"^{CODE}$")
    """The data set's code, from which every name and id follows. Give each pipeline on a server its own."""
    indicators: list[Literal["imr", "cmr", "u5mr", "nmr", "pnmr", "cdr", "e0"]] | None = Field(
        default=None, min_length=1
    )
    """What to publish. By default the method's indicator, or `imr` and `u5mr` where it gives several."""
    stale: Literal["delete", "keep"] = "delete"
    """What to do with a published value that is now suppressed or gone. Either way the report lists it."""


class Pipeline(Inputs):
    """From counts in DHIS2 to rates in DHIS2."""

    connection: str = Field(max_length=200)
    """The name of a connection that the operator has granted to you."""
    level: int = Field(ge=1, le=MAX_LEVELS)
    """The org-unit level to estimate. Every level above it, up to `root`, is estimated too."""
    root: Uid | None = None
    """The org unit to work within. By default the whole hierarchy."""
    periods: list[PeriodId] = Field(min_length=1, max_length=240)
    """Period ids such as `2024`, or `LAST_YEAR`, `LAST_5_YEARS`, `THIS_YEAR`. Months and quarters add up to years."""
    combine_periods: Literal["years", "all"] = "years"
    """One estimate for each year, or one from all the periods, published in the year that holds their middle."""
    source: Literal["analytics", "raw"] = "analytics"
    """Read the analytics tables, or the values as they are stored now."""
    completeness: Uid | None = None
    """The data set on which the deaths are reported, to show its reporting rate."""
    boundaries: bool = True
    """Pull the areas' shapes, for maps and neighbours."""
    method: MethodName
    """The method."""
    options: dict[str, JsonValue] = {}
    """The method's options."""
    output: Dhis2Output = Dhis2Output()
    """Where the estimates go."""

    @field_validator("columns")
    @classmethod
    def _ids(cls, columns: dict[str, Any]) -> dict[str, Any]:
        for item in Inputs(columns=columns).items():
            if not re.fullmatch(rf"{UID}(\.{UID})?", item):
                raise ValueError(
                    msg("{item!r} is not an id of 11 letters and digits, or two ids joined by a dot.", item=item[:60])
                )
        return columns

    def fixed_periods(self, this_year: int) -> list[Period]:
        """The periods in order, with relative ones counted from the server's year."""
        periods = sorted({period_of(label) for text in self.periods for label in _fixed(text, this_year)})
        refuse_overlap(periods, "periods")
        return periods


class Dhis2Run(Pipeline):
    """A pipeline, and whether to publish."""

    push: bool = False
    """Write the estimates to DHIS2. Otherwise the report only shows what would be written."""


def read_pipeline(path: Path) -> Pipeline:
    """The pipeline in a TOML file."""
    try:
        table = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InvalidInput.of(
            "unreadable_file", msg("{path} cannot be read: {why}.", path=str(path), why=error.strerror)
        ) from None
    except ValueError as error:
        raise InvalidInput.of(
            "unreadable_file", msg("{path} is not a valid TOML file: {why}.", path=str(path), why=str(error))
        ) from None
    if isinstance(options := table.get("options"), dict) and isinstance(options.get("survey_date"), datetime.date):
        options["survey_date"] = str(options["survey_date"])  # TOML reads 2014-03-29 as a date
    return parse(Pipeline, table)


def _fixed(text: str, this_year: int) -> list[str]:
    if not (relative := _RELATIVE.fullmatch(text)):
        return [text]
    years = [this_year] if text == "THIS_YEAR" else range(this_year - int(relative[1] or 1), this_year)
    return [str(year) for year in years]
