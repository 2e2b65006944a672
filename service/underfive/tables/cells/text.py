"""A cell as text, and as a message quotes it."""

import unicodedata

from underfive.vocabulary.messages import msg

_UNSEEN = " \ufeff\u200b\u200e\u200f"


def as_text(cell: object) -> str:
    """A cell as text, without stray spaces; a whole number has no decimals."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell.replace("\xa0", " ")).strip(_UNSEEN).strip()
    if isinstance(cell, list | dict):
        raise ValueError(msg("{cell} is a list or an object. Give one value for each cell.", cell=shown(cell)))
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    text = repr(cell) if isinstance(cell, str) else str(cell)
    return text if len(text) <= 60 else f"{text[:57]}..."
