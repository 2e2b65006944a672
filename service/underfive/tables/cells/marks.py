"""What offices write in place of a number, or after one."""

import re

MISSING = (
    *("", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", ".", "..", "...", "…"),
    *("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"),
)
"""What programs and statistical tables write for a number that is not known, and a spreadsheet's error cells."""
DASHES = ("-", "–", "—", "−", "--")

SUPPRESSED = re.compile(
    r"suppressed|confiden[ct]i[ae]l|secret|masqu[eé]|suprimid[oa]|sigiloso|unreliable|missing"
    r"|not (?:available|applicable)|n[./ ]?[ad]\.?|:(?: ?[a-z]{1,2})?"
    r"|\*{1,3}|[xcsfz]|\[[a-z]\]|\([a-z]\)|[<≤]=? ?\d+|#.{1,12}[!?]",
    re.IGNORECASE,
)
"""A count that is hidden or not available. It is never zero."""
DASH_IS_ZERO = re.compile(
    r"(?:^|[\s(\"'])[-–—][\s)\"'=:][^.;]{0,40}\b(?:zero|z[eé]ro|nil|n[eé]ant|cero|igual a (?:0|zero))\b", re.IGNORECASE
)
"""A note that explains the dash."""

# Neither k nor m, which may be multipliers, nor l and o, which may be mistyped digits.
_STATUS = r"[bdeprsu]{1,2}|[acE]|[PR]"
_AFTER_A_NUMBER = re.compile(
    rf"(?<=\d) ?(?:[*†‡¹²³⁴⁵⁶⁷⁸⁹]+|{_STATUS}|[(\[](?:\w{{1,2}}|[Uu]nreliable|[Pp]rov\w*\.?|[Nn]ote \d+)[)\]])$"
    r"|(?<=\d) \d/$|(?<=\d) \[[\d.,]+ ?[-–] ?[\d.,]+\]$"
)


def without_mark(text: str) -> str:
    """A figure without its footnote mark, status letter or range, as in `12*`, `12 (1)`, `12 p` and `12 [9-15]`."""
    return _AFTER_A_NUMBER.sub("", text)


def stands_for_number(text: str) -> bool:
    """Whether the text is one of the marks that are written in place of a number."""
    return text in DASHES or text in MISSING[1:] or SUPPRESSED.fullmatch(text) is not None
