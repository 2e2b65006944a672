"""How indicators, numbers and areas are written in figures and in the report."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]

INDICATORS = {
    "u5mr": ("Under-five mortality", "deaths per 1,000 live births"),
    "imr": ("Infant mortality", "deaths per 1,000 live births"),
    "cmr": ("Child mortality at ages 1–4", "deaths per 1,000 children aged 1"),
    "nmr": ("Neonatal mortality", "deaths per 1,000 live births"),
    "pnmr": ("Post-neonatal mortality", "deaths per 1,000"),
    "e0": ("Life expectancy at birth", "years"),
    "cdr": ("Crude death rate", "deaths per 1,000 people"),
}
"""Each indicator's name and unit. The first that a result holds is its headline."""

SEXES = {"male": "Males", "female": "Females", "both": "Both sexes"}

_SYMBOL = re.compile(r"([A-Za-z]x|[eq]\d+|x)(_|$)")
_ABBREVIATION = re.compile(r"\b(u5mr|imr|cmr|p?nmr|cdr|dic|se|rmse|hiv|ma[cp])\b")
# XML can't hold most control characters, and those that turn the direction of writing would garble what follows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff\ufffe\uffff]")


def known(value: Any) -> bool:
    """Whether a cell holds something. Before a result is serialised, NaN stands where null will."""
    return value is not None and (not isinstance(value, float) or math.isfinite(value))


def indicator_name(indicator: str) -> str:
    return INDICATORS.get(indicator, (indicator, ""))[0]


def unit(indicator: str) -> str:
    return INDICATORS.get(indicator, ("", "per 1,000"))[1]


def short_unit(indicator: str) -> str:
    return "years" if indicator == "e0" else "per 1,000"


def capital(text: str) -> str:
    """With a capital first letter, and the others as they are."""
    return text[:1].upper() + text[1:]


def words(name: str) -> str:
    """A code such as `south_asian` as `South asian`."""
    return capital(name.replace("_", " "))


def heading(name: str) -> str:
    """A column's name as a heading. Symbols keep their case, since `lx` and `Lx` are different columns."""
    spaced = _ABBREVIATION.sub(lambda found: found[0].upper(), name.replace("_", " "))
    return spaced if _SYMBOL.match(name) else capital(spaced)


def family_name(family: str) -> str:
    return family.replace("_", " ").title()


def number(value: Any, decimals: int = 1) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−") if known(value) else "–"


def chance(probability: float) -> str:
    """A probability in per cent, never rounded to a certainty."""
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def level(result: Row) -> str:
    """The intervals' level, as in `95%`."""
    return f"{100 * result['options'].get('confidence', 0.95):g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: list[str], most: int = 5) -> str:
    """`A, B and C`, or `A, B and 7 more`."""
    parts = names if len(names) <= most + 1 else [*names[:most], f"{len(names) - most:,} more"]
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]


def sample_note(count: int, most: int) -> str:
    return f"An evenly spaced {most:,} of the {count:,} are drawn." if count > most else ""


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def shortened(text: str, most: int) -> str:
    """Long names lose their middle, because they often differ only at the end."""
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1].rstrip()}…{text[-tail:].lstrip()}"


def natural_order(label: object) -> list[int]:
    """Orders labels by the numbers in them, the largest (a year) first: `Q2 2019` before `Q1 2020`."""
    return sorted(map(int, re.findall(r"\d{1,9}", str(label))), reverse=True)


def area_key(row: Row) -> tuple[str | None, str]:
    return row.get("parent"), row["area"]


def area_labels(rows: Sequence[Row]) -> list[str]:
    """Each row's area, followed by its parent where two areas share a name."""
    uses = Counter(area for _, area in set(map(area_key, rows)))
    return [f"{area} ({parent})" if parent and uses[area] > 1 else area for parent, area in map(area_key, rows)]
