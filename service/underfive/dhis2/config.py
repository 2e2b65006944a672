"""A pipeline: what to pull, how to estimate, and where to publish. The same in a TOML file and in a request."""

import datetime
import re
import tomllib
import zoneinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, JsonValue, field_validator, model_validator

from underfive.analyses.core import Options
from underfive.analyses.core.parsing import parse
from underfive.errors import InvalidInput
from underfive.exports.dhis2 import CODE, DEFAULT_CODE
from underfive.tables.sources.dhis2.periods import Period, PeriodType, Years, looks_nepali, period_of, refuse_overlap
from underfive.tables.sources.dhis2.source import MAX_LEVELS, UID, Inputs
from underfive.vocabulary.messages import joined, msg
from underfive.vocabulary.source_types import SourceType

MethodName = Literal["beta-binomial", "direct", "life-tables", "indirect", "sub-area", "space-time"]
METHODS: tuple[str, ...] = get_args(MethodName)

_RELATIVE = re.compile(r"THIS_YEAR|LAST_YEAR|LAST_([1-9]\d?)_YEARS")


def _uid(text: str) -> str:
    if not re.fullmatch(UID, text):
        raise ValueError(msg("A DHIS2 id has 11 letters and digits, and starts with a letter."))
    return text


def _period(text: str) -> str:
    """Only the form is checked here, since the calendar is the server's."""
    if _RELATIVE.fullmatch(text):
        return text
    try:
        return period_of(text.replace("/", " "), "nepali" if looks_nepali(text) else "gregorian").label
    except ValueError as error:
        raise ValueError(
            joined([error.args[0], msg("You can also write LAST_YEAR, LAST_5_YEARS or THIS_YEAR.")])
        ) from None


def _cron(text: str) -> str:
    from croniter import CroniterError, croniter

    try:
        if len(text.split()) == 5 and croniter(text).get_next():
            return text
    except CroniterError:
        pass
    raise ValueError(msg("Give the minute, hour, day, month and weekday as cron does, such as '30 4 * * *'."))


def _time_zone(name: str) -> str:
    if name != "UTC" and name not in zoneinfo.available_timezones():
        raise ValueError(msg("Give the name of a time zone, such as Africa/Addis_Ababa or Asia/Kathmandu."))
    return name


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
    period_type: PeriodType = "Yearly"
    """The kind of year to publish. Ethiopia's fiscal year is `FinancialNov`, and Nepal's is `FinancialApril`."""
    implausible: Literal["hold_back", "publish"] = "hold_back"
    """What to do with a rate outside the range that is known for its indicator."""
    user_groups: list[Uid] = Field(default=[], max_length=100)
    """The user groups that may see what `setup` makes. By default, everyone who is logged in."""
    dashboard: bool = True
    """Have `setup` make maps, trend charts and a dashboard."""


class Dhis2Source(Options):
    """A stored result that shows the true level of mortality, such as a survey, a census or an official series."""

    result: str = Field(max_length=200)
    """The result's id."""
    source_type: SourceType | None = None
    """By default, the kind of source that the result says it is."""
    source: str | None = Field(default=None, min_length=1, max_length=200)
    """Its name in the result."""
    complete: bool | None = None
    """For a register, whether it holds all deaths."""
    areas: dict[str, Uid] = {}
    """The org unit of each of its areas that DHIS2 knows under another name."""


class Pipeline(Inputs):
    """From counts in DHIS2 to rates in DHIS2."""

    connection: str = Field(max_length=200)
    """The name of a connection that the operator has granted to you."""
    level: int | None = Field(default=None, ge=1, le=MAX_LEVELS)
    """The org-unit level to estimate. Every level above it, up to `root`, is estimated too."""
    group: Uid | None = None
    """An org-unit group whose members are the areas, where a level also holds hospitals or other units."""
    root: Uid | None = None
    """The org unit to work within. By default the whole hierarchy."""
    periods: list[PeriodId] = Field(min_length=1, max_length=240)
    """Period ids in the server's calendar, such as `2024` or `2017Nov`, or `LAST_YEAR`, `LAST_5_YEARS`, `THIS_YEAR`.
    Months and quarters add up to years."""
    combine_periods: Literal["years", "all"] = "years"
    """One estimate for each year, or one from all the periods, published in the year that holds their middle."""
    source: Literal["analytics", "raw"] = "analytics"
    """Read the analytics tables, or the values as they are stored now."""
    completeness: Uid | None = None
    """The data set on which the deaths are reported. By default, those that hold the deaths and are in use."""
    boundaries: bool = True
    """Pull the areas' shapes, for maps and neighbours."""
    method: MethodName
    """The method."""
    options: dict[str, JsonValue] = {}
    """The method's options."""
    output: Dhis2Output = Dhis2Output()
    """Where the estimates go."""
    sources: list[Dhis2Source] = Field(default=[], max_length=20)
    """Further sources. With them, the corrected rate and each area's completeness are published too."""
    language: Literal["en", "fr", "pt", "es"] | None = None
    """The language of the names that `setup` makes, by default that of `--lang`. The others become translations."""
    schedule: Annotated[str, Field(max_length=100), AfterValidator(_cron)] | None = None
    """When the service publishes it, once it is scheduled. `30 4 * * *` is every day at 04:30."""
    time_zone: Annotated[str, AfterValidator(_time_zone)] = "UTC"
    """The time zone of `schedule`."""

    @model_validator(mode="after")
    def _has_areas(self) -> Self:
        if self.level is None and self.group is None:
            raise ValueError(msg("Say which org units to estimate. Give level, or an org-unit group as group."))
        return self

    @field_validator("columns")
    @classmethod
    def _ids(cls, columns: dict[str, Any]) -> dict[str, Any]:
        for item in Inputs(columns=columns).items():
            if not re.fullmatch(rf"{UID}(\.{UID})?", item):
                raise ValueError(
                    msg("{item!r} is not an id of 11 letters and digits, or two ids joined by a dot.", item=item[:60])
                )
        return columns

    def fixed_periods(self, years: Years, this_year: Period) -> list[Period]:
        """The periods in order, with relative ones counted from the server's year."""
        try:
            periods = sorted({period for text in self.periods for period in _fixed(text, years, this_year)})
        except ValueError as error:
            raise InvalidInput.of("invalid_option", error.args[0], field="periods") from None
        refuse_overlap(periods, "periods")
        return periods


class Dhis2Run(Pipeline):
    """A pipeline, and whether to publish."""

    push: bool = False
    """Write the estimates to DHIS2. Otherwise the report only shows what would be written."""
    force: bool = False
    """Go on even if many values would be deleted, or a total would be replaced by one from fewer areas."""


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


def _fixed(text: str, years: Years, this_year: Period) -> list[Period]:
    if not (relative := _RELATIVE.fullmatch(text)):
        return [period_of(text, years.calendar)]
    back = [0] if text == "THIS_YEAR" else range(1, int(relative[1] or 1) + 1)
    return [years.after(this_year, -count) for count in back]
