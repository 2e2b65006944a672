"""Finds fonts for users' scripts. DejaVu Sans comes with matplotlib, and has Latin, Greek, Cyrillic and Arabic."""

import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from matplotlib.font_manager import findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font

USUAL = "DejaVu Sans"


def fonts_for(texts: Iterable[str]) -> tuple[list[str], set[str]]:
    """The families that these texts need, and the letters that no font here can draw."""
    wanted = {letter for text in texts for letter in text if unicodedata.category(letter)[0] in "LMNPS"}
    families, missing = [USUAL], wanted - _letters(str(fontManager.findfont(USUAL)))
    for path in _noto_files() if missing else ():
        if missing & _letters(path):
            families.append(_registered(path))
            missing -= _letters(path)
        if not missing:
            break
    return families, missing


@cache
def _noto_files() -> list[str]:
    """The system is asked, because matplotlib's own list lacks the fonts that were installed after it was made."""
    files = [Path(path) for path in findSystemFonts()]
    regular = [path for path in files if path.name.startswith("Noto") and path.stem.endswith("-Regular")]
    return [str(path) for path in sorted(regular, key=lambda path: (not path.name.startswith("NotoSans"), path.name))]


@cache
def _letters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, FT2Font(path).get_charmap()))
    except (OSError, RuntimeError):  # a damaged file
        return frozenset()


@cache
def _registered(path: str) -> str:
    fontManager.addfont(path)
    return FT2Font(path).family_name
