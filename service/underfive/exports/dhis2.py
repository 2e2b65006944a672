"""Estimates as DHIS2 data values, and the data elements and data set that hold them."""

import hashlib
import re
import string
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from underfive.errors import InvalidInput, suggestion
from underfive.tables.cells.dates import EARLIEST, LATEST
from underfive.tables.schema.columns import shown
from underfive.tables.schema.table import WHOLE_AREA
from underfive.tables.sources.dhis2.periods import period_of
from underfive.tables.sources.dhis2.source import MAX_LEVELS, org_unit_of
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import joined, msg, tr, translate

DEFAULT_CODE = "UNDERFIVE"
CODE = r"[A-Z][A-Z0-9_]{0,24}"
"""Short enough that every code and short name made from it stays within DHIS2's 50 characters."""

PARTS = ("value", "lower", "upper")
_WORDS = {"male": msg("male"), "female": msg("female"), "lower": msg("lower limit"), "upper": msg("upper limit")}


@dataclass(frozen=True)
class Outputs:
    """Our data set and its elements. Their ids follow from the code, so they are the same on every server."""

    code: str = DEFAULT_CODE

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
        return _uid(f"data set {self.code}")

    def element(self, indicator: str, sex: str, part: str) -> str:
        """The id of the element that holds an indicator's `value`, `lower` or `upper`."""
        return _uid(f"data element {self.code} {indicator} {sex} {part}")

    def elements(self, indicators: Iterable[str], sex: str, levels: int) -> list[dict[str, Any]]:
        """The elements' metadata. Listing every level of the hierarchy stops DHIS2 from aggregating the rates."""
        return [self._definition(indicator, sex, part, levels) for indicator in indicators for part in PARTS]

    def empty_data_set(self) -> dict[str, Any]:
        """The data set's metadata. It has no input periods, which 2.43 has misread, and is open for this year."""
        return {
            "id": self.data_set,
            "code": self.code,
            "name": tr("Child mortality estimates ({code})", code=self.code),
            "shortName": f"{self.code} estimates",
            "periodType": "Yearly",
            "openFuturePeriods": 1,
            "expiryDays": 0,
        }

    def metadata(self, indicators: Sequence[str], sex: str, levels: int) -> dict[str, Any]:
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
        elements = self.elements(dict.fromkeys(indicators), sex, levels)
        data_set = with_members(self.empty_data_set(), [element["id"] for element in elements], [])
        return {"dataElements": elements, "dataSets": [data_set]}

    def data_values(self, estimate: dict[str, Any], org_unit: str, year: int, comment: str) -> list[dict[str, str]]:
        """An estimate and its bounds, as far as it has them."""
        return [
            {
                "dataElement": self.element(estimate["indicator"], estimate["sex"], part),
                "period": str(year),
                "orgUnit": org_unit,
                "value": plain_decimal(estimate[part]),
                "comment": comment,
            }
            for part in PARTS
            if estimate["value"] is not None and estimate[part] is not None
        ]

    def _definition(self, indicator: str, sex: str, part: str, levels: int) -> dict[str, Any]:
        words = [word for word in (sex, part) if word not in ("both", "value")]
        terms = INDICATORS[indicator]
        title = translate(joined([terms.name, terms.unit, *(_WORDS[word] for word in words)], ", "))
        return {
            "id": self.element(indicator, sex, part),
            "code": "_".join([self.code, indicator, *words]).upper(),
            "name": f"{title} ({self.code})",
            "shortName": " ".join([self.code, indicator.upper(), *words]),
            "description": tr("Estimated by underfive for each level and year. Never add or average it."),
            "domainType": "AGGREGATE",
            "valueType": "NUMBER",
            "aggregationType": "AVERAGE",
            "aggregationLevels": list(range(1, levels + 1)),
            "zeroIsSignificant": True,
        }


def with_members(data_set: dict[str, Any], elements: Sequence[str], org_units: Sequence[str]) -> dict[str, Any]:
    """A data set's metadata with these elements and org units added."""
    links = [{"dataSet": {"id": data_set["id"]}, "dataElement": {"id": element}} for element in elements]
    return data_set | {
        "dataSetElements": [*data_set.get("dataSetElements", []), *links],
        "organisationUnits": [*data_set.get("organisationUnits", []), *({"id": unit} for unit in org_units)],
    }


def to_data_value_sets(result: dict[str, Any], *, year: int | None = None, code: str = DEFAULT_CODE) -> dict[str, Any]:
    """A payload for `POST /api/dataValueSets`: each estimate, its parents' too, with its bounds.

    `year` serves estimates that have no date. Areas that are not org-unit ids are sent as org-unit codes.
    """
    outputs = Outputs(code)
    if year is not None and not EARLIEST <= year <= LATEST:
        message = msg(
            "year is {year}. Give a year from {first} to {last}, with all four digits.",
            year=year,
            first=EARLIEST,
            last=LATEST,
        )
        raise InvalidInput.of("invalid_option", message, field="year")
    if not result["estimates"]:
        message = msg(
            "A result of {method} has no estimates to publish. Choose another format.", method=result["method"]
        )
        raise InvalidInput.of("no_estimates", message, field="format")
    by_id = all(org_unit_of(estimate["area"]) for estimate in result["estimates"])
    parents = [row for row in result["details"].get("parents") or [] if row["area"] != WHOLE_AREA]
    parents = [row for row in parents if org_unit_of(row["area"]) or not by_id]
    estimates = [row for row in [*result["estimates"], *parents] if row["value"] is not None]
    values: list[dict[str, str]] = []
    seen = set()
    for estimate in estimates:
        area = estimate["area"]
        if (when := year_of(estimate) or year) is None:
            message = msg("These estimates have no date. Say which year they are for, as in ?format=dhis2&year=2024.")
            raise InvalidInput.of("missing_option", message, field="year")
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
    return {"dataSet": outputs.data_set, **({} if by_id else {"orgUnitIdScheme": "code"}), "dataValues": values}


def year_of(estimate: dict[str, Any]) -> int | None:
    """The calendar year that holds the estimate's date, or else the middle of its period."""
    try:
        return int(estimate["year"] or period_of(estimate["period"] or "").year)
    except ValueError:
        return None


def comment_on(estimate: dict[str, Any], result: dict[str, Any], period: str | None) -> str:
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


def _uid(seed: str) -> str:
    """Eleven letters and digits, a letter first."""
    digest = hashlib.sha256(f"underfive {seed}".encode()).digest()
    alphabet = string.ascii_letters + string.digits
    return string.ascii_letters[digest[0] % 52] + "".join(alphabet[byte % 62] for byte in digest[1:11])
