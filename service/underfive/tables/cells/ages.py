"""Age labels, brought to one spelling: `0`, `1-4`, `15-19`, `85+`."""

import math
import re

from underfive.tables.cells.text import shown
from underfive.tables.layout.headings import without_accents
from underfive.vocabulary.messages import msg

_FILLER = re.compile(
    r"\b(?:aged?|ages|edad|idade|de|old|of|completed|revolus|cumplidos|completos)\b"
    r"|(?<![a-z])(?:years?|yrs?|ans?|anos?|y$)(?![a-z])|^'"
)
_FOOTNOTE_MARK = re.compile(r"(?<=.)(?:[*†‡¹²³⁴]+|\(\w\))$")
_AGE = r"(\d{1,3})"
_SINGLE = re.compile(rf"{_AGE}(?:[.,]0+)?")
_RANGE = re.compile(rf"{_AGE}(?:[-‐‑‒–—―−_~]{{1,2}}|to|a|al|ate){_AGE}")
_HALF_OPEN = re.compile(rf"\[{_AGE}[,;-]{_AGE}[)\[]")
_UNDER = re.compile(rf"(?:<|under|below|lessthan|moins(?:d['’])?|menos|menor(?:es)?)-?(?:{_AGE}|one|un|um)")
_OPEN = re.compile(
    rf"{_AGE}(?:and|or|&|et|ou|y|o|e|_)?(?:\+|plus|over|above|older|more|up|mas|mais)|(?:>=|≥){_AGE}|{_AGE}e?mais"
)
_MONTHS = {
    "jan": 1,
    "ene": 1,
    "apr": 4,
    "avr": 4,
    "abr": 4,
    "may": 5,
    "mai": 5,
    "sep": 9,
    "set": 9,
    "oct": 10,
    "out": 10,
}
_DAY_AND_MONTH = {(1, 4): "1-4", (5, 9): "5-9", (10, 14): "10-14"}
_FIRST_OF_MONTH = {(2004, 1, 1): "1-4", (2009, 1, 5): "5-9", (2014, 1, 10): "10-14"}


def age_label(value: object) -> str:
    """The usual spelling of an age or an age group. Raises ValueError."""
    text = without_accents(_FOOTNOTE_MARK.sub("", str(value)[:80].strip())).casefold().strip()
    if label := _written(re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", _FILLER.sub("", text))) or _from_date(text):
        return label
    if re.fullmatch(r"[34]\d{4}(\.0)?", text):
        raise ValueError(
            msg(
                "{cell} is not an age. A spreadsheet may have changed 1-4 or 5-9 into a date. Type it again as text.",
                cell=shown(value),
            )
        )
    raise ValueError(msg("{cell} is not an age or an age group. Write it like 0, 15-19 or 85+.", cell=shown(value)))


def is_age_group(value: object) -> bool:
    """Whether a cell is an age label that is more than a bare number."""
    try:
        return not (isinstance(value, int | float) or _SINGLE.fullmatch(str(value).strip())) and bool(age_label(value))
    except ValueError:
        return False


def age_bounds(label: str) -> tuple[float, float]:
    """The exact ages at which a group starts and ends: 15 and 20 for `15-19`. The end is NaN for a lone age."""
    if label.endswith("+"):
        return float(label[:-1]), math.inf
    first, _, last = label.partition("-")
    return float(first), float(last) + 1 if last else math.nan


def _written(text: str) -> str | None:
    if match := _SINGLE.fullmatch(text):
        return str(int(match[1]))
    if (match := _RANGE.fullmatch(text)) and int(match[1]) <= int(match[2]):
        return f"{int(match[1])}-{int(match[2])}"
    if match := _OPEN.fullmatch(text):
        return f"{int(match[match.lastindex or 1])}+"
    if match := _UNDER.fullmatch(text):
        return _up_to(0, int(match[1] or 1))
    return _up_to(int(match[1]), int(match[2])) if (match := _HALF_OPEN.fullmatch(text)) else None


def _up_to(start: int, end: int) -> str | None:
    return None if end <= start else str(start) if end == start + 1 else f"{start}-{end - 1}"


def _from_date(text: str) -> str | None:
    """Excel takes `1-4` for 4 January or 1 April, `5-9` likewise, and `10-14` for 14 October or October 2014."""
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"[ t]0?0:00(:00)?$", "", text))
    if not all(part.isdecimal() or part[:3] in _MONTHS for part in parts):
        return None
    numbers = [int(part) if part.isdecimal() else _MONTHS[part[:3]] for part in parts]
    if len(numbers) == 2 and not all(part.isdecimal() for part in parts):
        return _DAY_AND_MONTH.get((min(numbers), max(numbers)))
    if len(numbers) != 3:
        return None
    year = numbers.pop(0 if numbers[0] > 1900 else 2)
    low, high = sorted(numbers)
    return _DAY_AND_MONTH.get((low, high)) or _FIRST_OF_MONTH.get((2000 + year % 100, low, high))
