"""Ages at death in hours, days, weeks, months or years, as spans of days."""

import math
import re
from collections.abc import Collection

from underfive.vocabulary.indicators import INDICATORS, RATES

Span = tuple[float, float]
"""From one age up to another, in days."""

ALL_AGES: Span = (0, math.inf)
DAYS_IN_YEAR = 365.25
NEONATAL_DAYS = 28

_UNITS = {
    r"hours?|heures?|horas?|h": 1 / 24,
    r"days?|jours?|dias?|d|j": 1,
    r"weeks?|semaines?|semanas?": 7,
    r"months?|mois|meses|mes|m": DAYS_IN_YEAR / 12,
    r"years?|yrs?|anos?|ans?|y": DAYS_IN_YEAR,
}
_IN_WORDS = {"one|une?|uno|una|uma?": 1, "four|quatre|cuatro|quatro": 4, "five|cinq|cinco": 5, "seven|siete|sete": 7}
_UNIT = rf"(?:{'|'.join(_UNITS)})\b"
_NUMBER = rf"(?:\d{{1,3}}(?!\d)|(?:{'|'.join(_IN_WORDS)})\b)"
_UNDER = r"(?:<|\b(?:under|less than|below|lt|u|moins de?|menos de|menor(?:es)?(?: de| que)?))[ -]?"
_AGE = re.compile(
    rf"{_UNDER}(?:age )?(?P<under>{_NUMBER})(?!mr) ?(?P<under_unit>{_UNIT})?"
    rf"|(?<![\w.,])(?P<first>\d{{1,3}})(?!\d) ?(?P<first_unit>{_UNIT})? ?(?:"
    rf"(?:-|to|a|al|ate|hasta|and) ?(?P<before>{_UNDER})?(?P<last>{_NUMBER}) ?(?P<unit>{_UNIT})?"
    rf"|(?P<open>\+|(?:and|or|et|ou|y|o|e)? ?(?:over|older|more|plus|mas|mais)\b) ?(?:{_UNIT})?)?"
)
_SAYS_AGE = re.compile(r"\b(?:aged?|edad|idade) $")


def spans_in(text: str, bare: bool = False) -> tuple[list[Span], str]:
    """The ages that a text in lower case without accents names, and the text without them.

    A number with no unit is an age in years only after the word "age", or if `bare`.
    """
    spans: list[Span] = []

    def taken(match: re.Match[str]) -> str:
        lone = match["first"] and not (match["first_unit"] or match["last"] or match["open"])
        if lone and not (bare or _SAYS_AGE.search(text[: match.start()])):
            return match[0]
        spans.append(_span(match))
        return " "

    return spans, _AGE.sub(taken, text)


def span_of(indicator: str) -> Span:
    """The ages at death that an indicator covers."""
    first, last = INDICATORS[indicator].months or ALL_AGES
    return _days(first, "months"), _days(last, "months")


def indicator_of(span: Span | None) -> str | None:
    """The indicator that covers just these ages."""
    return next((name for name in RATES if span_of(name) == span), None)


def tiling(target: Span, spans: Collection[Span]) -> list[Span] | None:
    """The fewest spans that cover the target without gap or overlap, if any do."""
    reached: dict[float, list[Span]] = {target[0]: []}
    for start, end in sorted(spans):
        if start in reached and start < end and (end not in reached or len(reached[start]) + 1 < len(reached[end])):
            reached[end] = [*reached[start], (start, end)]
    return reached.get(target[1])


def _span(match: re.Match[str]) -> Span:
    if match["under"]:
        return 0, _days(_number(match["under"]), match["under_unit"])
    first, first_unit = int(match["first"]), match["first_unit"] or match["unit"]
    if match["open"]:
        return _days(first, first_unit), math.inf
    last = _number(match["last"] or match["first"]) + (not match["before"])
    return _days(first, first_unit), _days(last, match["unit"] or first_unit)


def _number(text: str) -> int:
    return int(text) if text.isdecimal() else next(n for words, n in _IN_WORDS.items() if re.fullmatch(words, text))


def _days(amount: float, unit: str | None) -> float:
    """Offices end the first month at 28 to 31 days, and the first year at 364 to 366."""
    days = amount * next(length for words, length in _UNITS.items() if re.fullmatch(words, unit or "years"))
    if NEONATAL_DAYS <= days <= 31:
        return NEONATAL_DAYS
    return 365 if 364 <= days <= 366 else round(days, 3) if days < 365 else round(days)
