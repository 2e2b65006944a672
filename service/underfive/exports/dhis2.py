"""Estimates as DHIS2 data values, and the data elements and data set that hold them."""

import hashlib
import re
import string
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from underfive.analyses.core import Options
from underfive.errors import InvalidInput, suggestion
from underfive.tables.cells.dates import EARLIEST, LATEST
from underfive.tables.schema.columns import shown
from underfive.tables.schema.table import WHOLE_AREA
from underfive.tables.sources.dhis2.calendars import CalendarName
from underfive.tables.sources.dhis2.counts import CALENDAR_WARNINGS
from underfive.tables.sources.dhis2.periods import Period, PeriodType, Years, period_of
from underfive.tables.sources.dhis2.source import MAX_LEVELS, UID, org_unit_of
from underfive.tables.sources.dhis2.totals import flags_of_totals
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.languages import ENGLISH, LANGUAGES
from underfive.vocabulary.messages import Message, joined, msg, translate

DEFAULT_CODE = "UNDERFIVE"
CODE = r"[A-Z][A-Z0-9_]{0,24}"
"""Short enough that every code and short name made from it stays within DHIS2's 50 characters."""

PARTS = ("value", "lower", "upper")

Measure = Literal["estimated", "recorded", "corrected", "completeness"]
"""What a published figure is. The first two differ in name only: both have the ids that 0.1.0 gave them."""

IMPLAUSIBLE = ("implausible_rate", "implausible_total")
UNPUBLISHED = (*IMPLAUSIBLE, "mostly_missing")
"""The flags that keep an estimate out of DHIS2."""

_CODES = {"corrected": "corr", "completeness": "compl"}
_WORDS = {
    "male": msg("male"),
    "female": msg("female"),
    "lower": msg("lower limit"),
    "upper": msg("upper limit"),
    "recorded": msg("recorded rate"),
    "corrected": msg("corrected rate"),
}
_DESCRIPTIONS = {
    "recorded": msg("It counts only the deaths that were recorded in DHIS2, so the true rate may be much higher."),
    "corrected": msg(
        "It joins the deaths recorded in DHIS2 with other sources, to allow for the deaths that they miss."
    ),
    "completeness": msg(
        "It is the recorded rate as a share of the corrected rate, over all the years that were estimated together. "
        "Near a hospital it can pass 100."
    ),
}
_NEVER_ADD = msg("Estimated by underfive for each level and year. Never add or average it.")


class Dhis2Format(Options):
    """The options of `format=dhis2`."""

    year: int | None = None
    """For `dhis2`: the year of estimates that have no date."""
    code: str = DEFAULT_CODE
    """For `dhis2`: the code of the data set, which also starts its data elements' codes."""
    period_type: PeriodType = "Yearly"
    """For `dhis2`: the kind of year that the data set has."""
    calendar: CalendarName | None = None
    """For `dhis2`: the server's calendar. By default that of the data, if they came from DHIS2, or else Gregorian."""
    combo: str | None = None
    """For `dhis2`: the id of the server's default category option combination, to name in each value."""


@dataclass(frozen=True)
class Outputs:
    """Our data set and its elements. Their ids follow from the code, so they are the same on every server."""

    code: str = DEFAULT_CODE
    period_type: PeriodType = "Yearly"
    language: str = ENGLISH

    def __post_init__(self) -> None:
        if not re.fullmatch(CODE, self.code):
            message = msg(
                "code is {code}. Use up to 25 capitals, digits and underscores, starting with a capital.",
                code=shown(self.code),
            )
            raise InvalidInput.of("invalid_option", message, field="code")

    @property
    def data_set(self) -> str:
        """The data set's id."""
        return uid_of(f"data set {self.code}")

    @property
    def reporting(self) -> str:
        """The id of the element that holds the reporting rate."""
        return uid_of(f"data element {self.code} reporting")

    def element(self, indicator: str, sex: str, part: str, measure: Measure = "estimated") -> str:
        """The id of the element that holds an indicator's `value`, `lower` or `upper`."""
        return uid_of(f"data element {self.code} {indicator} {sex} {part} {_CODES.get(measure, '')}".rstrip())

    def elements(
        self, indicators: Iterable[str], sex: str, levels: int, measure: Measure = "estimated"
    ) -> list[dict[str, Any]]:
        """The metadata of each indicator's three elements."""
        return [
            self._definition(
                self.element(indicator, sex, part, measure),
                [
                    word
                    for word in (indicator, _CODES.get(measure), sex, part)
                    if word and word not in ("both", "value")
                ],
                joined([title_of(measure, indicator, sex), _WORDS.get(part, "")], ", "),
                joined([_DESCRIPTIONS.get(measure, ""), _NEVER_ADD]),
                levels,
            )
            for indicator in indicators
            for part in PARTS
        ]

    def reporting_element(self, levels: int) -> dict[str, Any]:
        """The metadata of the element that holds the reporting rate."""
        description = msg("The share of the expected reports that came in, when the rates were estimated.")
        return self._definition(self.reporting, ["reporting"], msg("Reporting rate, in percent"), description, levels)

    def texts(self, title: Message, description: Message | None = None) -> dict[str, Any]:
        """An object's name and description in our language, with the others as DHIS2's `translations`."""
        texts = {"name": joined([title, f"({self.code})"])} | ({"description": description} if description else {})
        translations = [
            {"property": field.upper(), "locale": language, "value": str(translate(text, language))}
            for language in LANGUAGES
            for field, text in texts.items()
            if translate(text, language) != translate(text, self.language)
        ]
        return {field: str(translate(text, self.language)) for field, text in texts.items()} | {
            "translations": translations
        }

    def empty_data_set(self) -> dict[str, Any]:
        """The data set's metadata. It is never locked, and is open for the present year."""
        return {
            "id": self.data_set,
            "code": self.code,
            **self.texts(msg("Child mortality estimates")),
            "shortName": f"{self.code} estimates",
            "periodType": self.period_type,
            "openFuturePeriods": 1,
            "expiryDays": 0,
        }

    def metadata(
        self, indicators: Sequence[str], sex: str, levels: int, measure: Measure = "estimated"
    ) -> dict[str, Any]:
        """A payload for `POST /api/metadata`, whose data set is yet to be assigned to org units."""
        if unknown := [name for name in indicators if name not in INDICATORS]:
            message = joined(
                [msg("There is no indicator {name}.", name=shown(unknown[0])), suggestion(unknown[0], INDICATORS)]
            )
            raise InvalidInput.of("invalid_option", message, field="indicators")
        if not 1 <= levels <= MAX_LEVELS:
            raise InvalidInput.of(
                "invalid_option",
                msg("levels is {levels}. Give a number from 1 to {most}.", levels=levels, most=MAX_LEVELS),
                field="levels",
            )
        elements = self.elements(dict.fromkeys(indicators), sex, levels, measure)
        data_set = with_members(self.empty_data_set(), [element["id"] for element in elements], [])
        return {"dataElements": elements, "dataSets": [data_set]}

    def data_values(
        self, estimate: Mapping[str, Any], org_unit: str, period: str, comment: str, measure: Measure = "estimated"
    ) -> list[dict[str, str]]:
        """An estimate and its bounds, as far as it has them."""
        return [
            {
                "dataElement": self.element(estimate["indicator"], estimate["sex"], part, measure),
                "period": period,
                "orgUnit": org_unit,
                "value": plain_decimal(estimate[part]),
                "comment": comment,
            }
            for part in PARTS
            if estimate["value"] is not None and estimate[part] is not None
        ]

    def reporting_value(self, percent: float, org_unit: str, period: str, source: str) -> dict[str, str]:
        """The reporting rate of the period `source`."""
        place = {"dataElement": self.reporting, "period": period, "orgUnit": org_unit}
        return place | {"value": plain_decimal(round(percent, 1)), "comment": f"underfive; {source_note(source)}"}

    def _definition(
        self, uid: str, words: Sequence[str], title: Message, description: Message, levels: int
    ) -> dict[str, Any]:
        """Listing every level of the hierarchy stops DHIS2 from aggregating the rates."""
        return {
            "id": uid,
            "code": "_".join([self.code, *words]).upper(),
            **self.texts(title, description),
            "shortName": " ".join([self.code, words[0].upper(), *words[1:]]),
            "domainType": "AGGREGATE",
            "valueType": "NUMBER",
            "aggregationType": "AVERAGE",
            "aggregationLevels": list(range(1, levels + 1)),
            "zeroIsSignificant": True,
        }


def title_of(measure: Measure, indicator: str, sex: str) -> Message:
    """What a published figure is called."""
    terms = INDICATORS[indicator]
    unit = msg("completeness of records, in percent") if measure == "completeness" else terms.unit
    return joined([terms.name, _WORDS.get(measure, ""), unit, _WORDS.get(sex, "")], ", ")


def with_members(data_set: dict[str, Any], elements: Sequence[str], org_units: Sequence[str]) -> dict[str, Any]:
    """A data set's metadata with these elements and org units added."""
    links = [{"dataSet": {"id": data_set["id"]}, "dataElement": {"id": element}} for element in elements]
    return data_set | {
        "dataSetElements": [*data_set.get("dataSetElements", []), *links],
        "organisationUnits": [*data_set.get("organisationUnits", []), *({"id": unit} for unit in org_units)],
    }


def to_data_value_sets(
    result: Mapping[str, Any],
    *,
    year: int | None = None,
    code: str = DEFAULT_CODE,
    period_type: PeriodType = "Yearly",
    calendar: CalendarName | None = None,
    combo: str | None = None,
) -> dict[str, Any]:
    """A payload for `POST /api/dataValueSets`: each estimate that is fit to publish, with its bounds.

    `year` serves estimates that have no date. Areas that are not org-unit ids are sent as org-unit codes.
    """
    outputs, codes = Outputs(code), {warning["code"] for warning in result["warnings"]}
    years = Years(
        calendar or next((name for name, code in CALENDAR_WARNINGS.items() if code in codes), "gregorian"), period_type
    )
    _check_options(result, year, combo)
    by_id = all(org_unit_of(estimate["area"]) for estimate in result["estimates"])
    values: list[dict[str, str]] = []
    seen = set()
    for estimate in _fit_to_publish(result, by_id):
        area, when = estimate["area"], _period(estimate, years, year)
        if (key := (area, when, estimate["indicator"], estimate["sex"])) in seen:
            message = msg(
                "{area} has several {indicator} estimates for {year}, but DHIS2 holds one for each org unit and year. "
                'Name the areas and their regions by id, and add months up with "combine_periods": "years".',
                area=area,
                indicator=estimate["indicator"],
                year=when,
            )
            raise InvalidInput.of("repeated_row", message, field="format", area=area)
        seen.add(key)
        org_unit = (org_unit_of(area) if by_id else None) or area
        values += outputs.data_values(estimate, org_unit, when, comment_on(estimate, result, estimate["period"]))
    combos = {"categoryOptionCombo": combo, "attributeOptionCombo": combo} if combo else {}
    scheme = {} if by_id else {"orgUnitIdScheme": "code"}
    return {"dataSet": outputs.data_set, **scheme, "dataValues": [value | combos for value in values]}


def _check_options(result: Mapping[str, Any], year: int | None, combo: str | None) -> None:
    if year is not None and not EARLIEST <= year <= LATEST:
        message = msg(
            "year is {year}. Give a year from {first} to {last}, with all four digits.",
            year=year,
            first=EARLIEST,
            last=LATEST,
        )
        raise InvalidInput.of("invalid_option", message, field="year")
    if combo is not None and not re.fullmatch(UID, combo):
        raise InvalidInput.of(
            "invalid_option", msg("A DHIS2 id has 11 letters and digits, and starts with a letter."), field="combo"
        )
    if not result["estimates"]:
        message = msg(
            "A result of {method} has no estimates to publish. Choose another format.", method=result["method"]
        )
        raise InvalidInput.of("no_estimates", message, field="format")


def _fit_to_publish(result: Mapping[str, Any], by_id: bool) -> list[dict[str, Any]]:
    """The areas and their parents, with the flags of totals. A parent's own counts are not in the sum of its areas."""
    flags_of = flags_of_totals(result)
    parents = [row for row in result["details"].get("parents") or [] if row["area"] != WHOLE_AREA]
    parents = [
        row for row in parents if (org_unit_of(row["area"]) or not by_id) and "counts_above_level" not in flags_of(row)
    ]
    parents = _without_doubted(parents, result)
    rows = [
        {**row, "flags": [*row["flags"], *flags_of(row)]}
        for row in [*result["estimates"], *parents]
        if row["value"] is not None
    ]
    fit = [row for row in rows if not set(row["flags"]) & set(UNPUBLISHED)]
    if rows and not fit:
        message = msg("No estimate of this result is fit to publish. Read its warnings, and correct the data.")
        raise InvalidInput.of("no_estimates", message, field="format")
    return fit


def _without_doubted(parents: Sequence[dict[str, Any]], result: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The totals that include no implausible area. Indirect estimates of one census fall in different years."""
    indirect = (result.get("provenance") or {}).get("indirect", False)
    keys = ["indicator", "sex", *([] if indirect else ["period", "year"])]
    doubted = {
        (row["parent"], *map(row.get, keys)) for row in result["estimates"] if "implausible_rate" in row["flags"]
    }
    return [row for row in parents if (row["area"], *map(row.get, keys)) not in doubted]


def _period(estimate: Mapping[str, Any], years: Years, given: int | None) -> str:
    if years == Years() and estimate["year"]:
        return str(estimate["year"])
    if found := year_of(estimate, years):
        return found.label
    if given is None:
        message = msg("These estimates have no date. Say which year they are for, as in ?format=dhis2&year=2024.")
        raise InvalidInput.of("missing_option", message, field="year")
    return f"{given}{years.ending}"


def year_of(estimate: Mapping[str, Any], years: Years) -> Period | None:
    """The year that holds the estimate's date, or else the middle of its year or period."""
    try:
        middle = estimate["year"] + 0.5 if estimate["year"] else None
        return years.holding(estimate["date"] or middle or period_of(estimate["period"] or "", years.calendar).middle)
    except ValueError:
        return None


def comment_on(estimate: Mapping[str, Any], result: Mapping[str, Any], period: str | None) -> str:
    """What DHIS2 shows beside a value: the method, the data's period, the level of the interval and any flags."""
    parts = [f"underfive {result['method']}", *([source_note(period)] if period else [])]
    if estimate["lower"] is not None and "confidence" in result["options"]:
        parts.append(f"{100 * result['options']['confidence']:g}% interval")
    return "; ".join([*parts, *estimate["flags"]])


def source_note(period: str) -> str:
    """The part of a comment that says which data a value came from."""
    return f"data of {period}"


def plain_decimal(number: float) -> str:
    """At most four decimals, and never an exponent, which DHIS2 refuses."""
    return f"{number:z.4f}".rstrip("0").rstrip(".")


def uid_of(seed: str) -> str:
    """A DHIS2 id that is always the same for this text."""
    digest = hashlib.sha256(f"underfive {seed}".encode()).digest()
    alphabet = string.ascii_letters + string.digits
    return string.ascii_letters[digest[0] % 52] + "".join(alphabet[byte % 62] for byte in digest[1:11])
