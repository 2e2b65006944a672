"""The labels of rows that are no area and no age group: `Total` and `Not stated`, in four languages."""

import re
from collections.abc import Sequence

import numpy as np

from underfive.tables.schema.columns import Mask

_FOOTNOTE_MARK = r"(?: ?(?:[*†‡¹²³⁴]+|[(\[]\w[)\]]|\w/))?"
"""What may follow a label, as in `Not stated (1)`."""

_TOTAL = (
    r"(?:grand? |sub[- ]?|sous[- ])?tota(?:l|ls|le|les|is|ux)(?:[\W_].*|\d)?|.*+(?:(?<=[ _]total)|(?<=\(total\)))"
    r"|t o t a l|ensemble(?: d[eu].*)?|overall|whole country|tout le pays|todo (?:el|o) pa[ií]s"
    r"|(?-i:All|ALL)|all (?:ages?|age groups|areas|districts|regions|provinces|states|counties|women|groups)"
    r"|toutes|tous (?:les )?[aâ]ges|tod[oa]s|todas (?:las edades|as idades)"
)
# Somme is also a department of France, and Tous a town in Spain.
_TOTAL_OR_PLACE = r"sum|somme|suma|soma|tous|na[ct]ional|country|pays|pa[ií]s"
_WHAT = r"[aâ]ge|edad|idade|area|district|r[eé]gion|province|commune|distrito|prov[ií]ncia|munic[ií]pio"
_NOT_STATED = (
    rf"(?:(?:{_WHAT}) )?(?:not[ _-](?:stated|known|reported|specified|declared)"
    r"|unknown|unstated|unspecified"
    r"|missing|don.?t know|non[ -](?:d[eé]clar|pr[eé]cis|renseign|sp[eé]cifi)[eé]e?s?|inconnue?s?|ind[eé]termin[eé]e?"
    r"|ne sait pas|(?:no|n[aã]o) (?:declarad|especificad|informad)[oa]s?|ignorad[oa]s?|descon(?:oc|hec)id[oa]s?"
    r"|(?:no|n[aã]o) sabe|sin (?:especificar|informaci[oó]n|dato)|sem (?:declara|informa)[cç][aã]o)"
    rf"(?: (?:{_WHAT}))?"
)
# As an area, ND may be North Dakota.
_SHORT = r"n[./ ]?[sdr]\.?|dk|nsp|unk"


def _label(*patterns: str) -> re.Pattern[str]:
    return re.compile(f"(?:{'|'.join(patterns)}){_FOOTNOTE_MARK}", re.IGNORECASE)


TOTAL = _label(_TOTAL, _TOTAL_OR_PLACE)
"""For ages and headings, which are never places."""
TOTAL_OF_PLACES = _label(_TOTAL)
TOTAL_OR_PLACE = _label(_TOTAL_OR_PLACE)
NOT_STATED = _label(_NOT_STATED)
TOTAL_OR_NOT_STATED = _label(_TOTAL, _NOT_STATED)
NUMBER_NOT_STATED = _label(_NOT_STATED, _SHORT)


def matching(pattern: re.Pattern[str], labels: Sequence[object]) -> Mask:
    """Which of these labels the pattern fits."""
    fits = pattern.fullmatch
    return np.array([isinstance(label, str) and fits(label.strip()) is not None for label in labels], bool)
