"""How indicators, numbers and areas are written in figures and in the brief, in the current language."""

import datetime
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from underfive.tables.geography.matching import code_and_name
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.languages import current_language, local_digits
from underfive.vocabulary.messages import msg, tr, translate

Row = Mapping[str, Any]

SEXES = {"male": msg("Males"), "female": msg("Females"), "both": msg("Both sexes")}
FAMILIES = {
    "west": msg("West"),
    "north": msg("North"),
    "east": msg("East"),
    "south": msg("South"),
    "latin_american": msg("Latin American"),
    "chilean": msg("Chilean"),
    "south_asian": msg("South Asian"),
    "far_eastern": msg("Far Eastern"),
    "general": msg("General"),
}
"""The families of model life tables."""

# XML can't hold most control characters, and those that turn the direction of writing would garble what follows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff\ufffe\uffff]")


def known(value: Any) -> bool:
    """Whether a cell holds something. Before a result is serialised, NaN stands where null will."""
    return value is not None and (not isinstance(value, float) or math.isfinite(value))


def indicator_name(indicator: str) -> str:
    return translate(INDICATORS[indicator].name) if indicator in INDICATORS else indicator


def unit(indicator: str) -> str:
    return translate(INDICATORS[indicator].unit) if indicator in INDICATORS else tr("per 1,000")


def unit_heading(indicator: str) -> str:
    """The unit, to stand alone on an axis or over a key."""
    return capital(unit(indicator))


def short_unit(indicator: str) -> str:
    return unit(indicator) if indicator == "e0" else tr("per 1,000")


def sex_name(sex: str) -> str:
    return translate(SEXES[sex])


def capital(text: str) -> str:
    """With a capital first letter, and the others as they are."""
    return text[:1].upper() + text[1:]


def family_name(family: str) -> str:
    return translate(FAMILIES.get(family, family))


def number(value: Any, decimals: int = 1) -> str:
    return local_digits(f"{value:z,.{decimals}f}").replace("-", "−") if known(value) else "–"


def signed(value: float, decimals: int = 1) -> str:
    """A number with its sign, even if that is a plus."""
    return ("+" if round(value, decimals) > 0 else "") + number(value, decimals)


def exact(value: float) -> str:
    """A round number, such as a target or a tick, with no more digits than it has."""
    return local_digits(f"{value:z,.10g}").replace("-", "−")


def decimal_year(date: float, decimals: int = 1) -> str:
    """A date such as 2014.2. A year never has a thousands separator."""
    return local_digits(f"{round(date, decimals):g}")


def day(moment: str) -> str:
    """The day of a moment in ISO 8601, as in `21 December 2026`."""
    from babel.dates import format_date  # slow to load, and every result lists its figures

    language = current_language()
    return format_date(datetime.datetime.fromisoformat(moment), "long", locale={"en": "en_GB"}.get(language, language))


def percent(proportion: float, decimals: int = 0) -> str:
    return tr("{percent}%", percent=number(100 * proportion, decimals))


def probability(value: Any) -> str:
    """A probability in per cent, never rounded to a certainty. Nothing, if it is not known."""
    if not known(value):
        return ""
    return tr("over 99%") if value > 0.99 else tr("under 1%") if value < 0.01 else percent(value)


def confidence(result: Row) -> float:
    """The level of a result's intervals, in per cent."""
    return float(100 * result["options"].get("confidence", 0.95))


def interval_name(result: Row) -> str:
    return tr("{level:g}% interval", level=confidence(result))


def from_to(lower: Any, upper: Any, decimals: int = 1) -> str:
    """Two limits, or nothing if there are none."""
    if not (known(lower) and known(upper)):
        return ""
    return tr("{lower} to {upper}", lower=number(lower, decimals), upper=number(upper, decimals))


def labelled(label: str, value: str) -> str:
    return tr("{label}: {value}", label=label, value=value)


def some(names: Sequence[str], most: int = 5) -> str:
    """`A, B and C`, or `A, B and 7 more`."""
    if len(names) > most + 1:
        return tr("{names} and {count:,} more", names=", ".join(names[:most]), count=len(names) - most)
    return tr("{names} and {last}", names=", ".join(names[:-1]), last=names[-1]) if len(names) > 1 else names[0]


def sentences(*parts: str) -> str:
    """Whole sentences that are already translated, one after another. Empty ones are left out."""
    return " ".join(filter(None, parts))


def sample_note(count: int, most: int) -> str:
    if count <= most:
        return ""
    return tr("Only {most:,} of the {count:,} are drawn, at even steps.", most=most, count=count)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def shortened(text: str, most: int) -> str:
    """Long names lose their middle, because they often differ only at the end."""
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1].rstrip()}…{text[-tail:].lstrip()}"


def alphabetical(name: str) -> list[tuple[int, str]]:
    """Orders names whatever their case and accents, and `District 2` before `District 10`."""
    plain = "".join(
        letter for letter in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(letter)
    )
    return [(int(digits or 0), rest) for digits, rest in re.findall(r"([0-9]{0,18})([^0-9]*)", plain)]


def natural_order(label: object) -> list[int]:
    """Orders labels by the numbers in them, the largest (a year) first: `Q2 2019` before `Q1 2020`."""
    return sorted(map(int, re.findall(r"\d{1,9}", str(label))), reverse=True)


def area_key(row: Row) -> tuple[str | None, str]:
    return row.get("parent"), row["area"]


def without_codes(labels: Sequence[str]) -> list[str]:
    """`Sousa` for `251620 Sousa`, if every label has a code. Areas that share a name keep theirs."""
    if not all(all(code_and_name(label)) for label in labels):
        return list(labels)
    names = {label: code_and_name(label)[1] for label in labels}
    uses = Counter(names.values())
    return [names[label] if uses[names[label]] == 1 else label for label in labels]


def area_labels(rows: Sequence[Row]) -> list[str]:
    """Each row's area, followed by its parent where two areas share a name."""
    uses = Counter(area for _, area in set(map(area_key, rows)))
    return [f"{area} ({parent})" if parent and uses[area] > 1 else area for parent, area in map(area_key, rows)]
