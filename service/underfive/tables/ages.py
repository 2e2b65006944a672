"""Age labels, brought to one spelling: `0`, `1-4`, `15-19`, `85+`."""

import math
import re

_RANGE = re.compile(r"(\d{1,3})\s*[-–—]\s*(\d{1,3})")
_SINGLE = re.compile(r"(\d{1,3})(?:\.0)?\s*(\+?)")


def age_label(value: object) -> str:
    """The usual spelling of an age or an age group. Raises ValueError."""
    text = str(value).strip()
    if text.replace(" ", "") == "<1":
        return "0"
    if match := _SINGLE.fullmatch(text):
        return f"{int(match[1])}{match[2]}"
    if (match := _RANGE.fullmatch(text)) and int(match[1]) <= int(match[2]):
        return f"{int(match[1])}-{int(match[2])}"
    raise ValueError("is not an age or an age group. Write it like 0, 15-19 or 85+")


def age_bounds(label: str) -> tuple[float, float]:
    """The exact ages at which a group starts and ends: 15 and 20 for `15-19`. The end is NaN for a lone age."""
    if label.endswith("+"):
        return float(label[:-1]), math.inf
    first, _, last = label.partition("-")
    return float(first), float(last) + 1 if last else math.nan
