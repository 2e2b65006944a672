"""The apostrophe that keeps a spreadsheet from running a CSV file's text as a formula."""

import re

_RISKY = re.compile(r"'*[=+\-@\t\r]")


def guarded(text: str) -> str:
    """The text, behind an apostrophe if it starts as a formula does."""
    return f"'{text}" if _RISKY.match(text) else text


def unguarded(text: str) -> str:
    """Undo `guarded`, and the `="007"` with which other programs keep a code's zeros."""
    if text.startswith("'") and _RISKY.match(text):
        return text[1:]
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text
