"""The labels of rows that are no area and no age group: `Total` and `Not stated`, in four languages."""

import re
from collections.abc import Sequence

import numpy as np

from underfive.tables.columns import Mask

_TOTAL = (
    r"(?:grand? |sub[- ]?|sous[- ])?tota(?:l|ls|les|is|ux)(?:[ :(*].*)?|.*+(?:(?<=[ _]total)|(?<=\(total\)))"
    r"|ensemble(?: d[eu].*)?|sum|somme"
    r"|(?-i:All|ALL)|all (?:ages?|age groups|areas|districts|regions|women|groups)|tous|toutes|tous (?:les )?[aâ]ges"
    r"|tod[oa]s|todas (?:las edades|as idades)"
)
_NOT_STATED = (
    r"(?:age |[aâ]ge |edad |idade )?(?:not[ _-](?:stated|known|reported|specified|declared)"
    r"|unknown|unstated|unspecified"
    r"|missing|don.?t know|non[ -](?:d[eé]clar|pr[eé]cis|renseign|sp[eé]cifi)[eé]e?s?|inconnue?s?|ind[eé]termin[eé]e?"
    r"|ne sait pas|(?:no|n[aã]o) (?:declarad|especificad|informad)[oa]s?|ignorad[oa]s?|descon(?:oc|hec)id[oa]s?"
    r"|(?:no|n[aã]o) sabe|sin (?:especificar|informaci[oó]n|dato)|sem (?:declara|informa)[cç][aã]o)"
)
# As an area, ND may be North Dakota.
_SHORT = r"n[./ ]?[sdr]\.?|dk|nsp|unk"

TOTAL = re.compile(_TOTAL, re.IGNORECASE)
NOT_STATED = re.compile(_NOT_STATED, re.IGNORECASE)
TOTAL_OR_NOT_STATED = re.compile(f"{_TOTAL}|{_NOT_STATED}", re.IGNORECASE)
NUMBER_NOT_STATED = re.compile(f"{_NOT_STATED}|{_SHORT}", re.IGNORECASE)


def matching(pattern: re.Pattern[str], labels: Sequence[object]) -> Mask:
    """Which of these labels the pattern fits."""
    fits = pattern.fullmatch
    return np.array([isinstance(label, str) and fits(label.strip()) is not None for label in labels], bool)
