"""The labels of rows that are no area and no age group: `Total` and `Not stated`, in four languages."""

import re
from collections.abc import Sequence

import numpy as np

from underfive.tables.schema.columns import Mask

_FOOTNOTE_MARK = r"(?: ?(?:[*†‡¹²³⁴]+|[(\[]\w[)\]]|\w/))?"
"""What may follow a label, as in `Not stated (1)`."""

_TOTAL = (
    r"(?:grand? |sub[- ]?|sous[- ])?tota(?:l|ls|le|les|is|ux)(?:[\W_].*|\d)?|.*+(?:(?<=[ _]total)|(?<=\(total\)))"
    r"|t o t a l|ensemble(?: d[eu].*)?|overall"
    r"|(?:the )?whole country|all (?:years|months|causes|races)|france enti[eè]re|tout le pays|todo (?:el|o) pa[ií]s"
    r"|(?-i:All|ALL)|all (?:ages?|age groups|areas|districts|regions|provinces|states|counties|women|groups)"
    r"|toutes|tous (?:les )?[aâ]ges|tod[oa]s|todas (?:las edades|as idades)"
)
# Somme is also a department of France, and Tous a town in Spain.
_TOTAL_OR_PLACE = r"sum|somme|suma|soma|tous|na[ct]ional|country|pays|pa[ií]s"
_WHAT = (
    r"[aâ]ge|edad|idade|area|district|r[eé]gion|province|commune|distrito|prov[ií]ncia|munic[ií]pio|county|state"
    r"|municipality|place|residence|location|d[eé]partement|departamento|comuna|entidad|estado|uf|regi[oó]n|regi[aã]o"
    r"|lugar|residencia|lieu|sexo?|ano|año|year"
)
_NOT_STATED = (
    rf"(?:(?:{_WHAT}|of|de),? )*(?:un(?:allocated|assigned)|no consta|ign"
    r"|not[ _-](?:allocated|stated|known|reported|specified|declared)"
    r"|unknown|unstated|unspecified"
    r"|missing|don.?t know|non[ -](?:d[eé]clar|pr[eé]cis|renseign|sp[eé]cifi)[eé]e?s?|inconnue?s?|ind[eé]termin[eé]e?"
    r"|ne sait pas|(?:no|n[aã]o) (?:declarad|especificad|informad)[oa]s?|ignorad[oa]s?|descon(?:oc|hec)id[oa]s?"
    r"|(?:no|n[aã]o) sabe|sin (?:especificar|informaci[oó]n|dato)|sem (?:declara|informa)[cç][aã]o)"
    rf"(?:,? (?:{_WHAT}|of residence|de resid[eê]ncia))*(?: ?[-/] ?(?:\w\w|exterior)| ou exterior)?"
)
_ABROAD = (
    r"abroad|foreign|overseas residents?|non[- ]?r[eé]sidents?|(?:usual residence |resident )?outside .{3,40}|elsewhere"
    r"|(?:[aà] l.)?[eé]tranger|(?:residentes? )?(?:en el )?extranjero|estrangeiro|exterior"
    r"|no residentes?|otros pa[ií]ses"
)
_CODE = r"(?:[A-Z]{0,2}\d[\d.]* ?[-:]? ?|\.{2,} ?)?"
# As an area, ND may be North Dakota.
_SHORT = r"n[./ ]?[sdr]\.?|dk|nsp|unk|indeterminad[oa]|undetermined"


def _label(*patterns: str) -> re.Pattern[str]:
    return re.compile(f"(?:{'|'.join(patterns)}){_FOOTNOTE_MARK}", re.IGNORECASE)


TOTAL = _label(_TOTAL, _TOTAL_OR_PLACE)
"""For ages and headings, which are never places."""
TOTAL_OF_PLACES = _label(f"{_CODE}(?:{_TOTAL})")
ALL_GROUPS = _label(
    _TOTAL,
    r"(?:all|tod[oa]s|toutes|tous) \w.{0,40}",
    r"both(?:[ _]sexes)?|(?:les )?deux sexes|ambos(?: os| los)?(?: sexos)?|(?-i:_?T|HM)|men and women|persons",
)
"""For a column of groups, such as sex or cause of death."""
GROUP_OF_PEOPLE = _label(
    r"(?:(?:milieu|zon[ea]|[aá]rea) )?(?:urban[oa]?|urbaine?|rurale?)(?: areas?)?"
    r"|(?:fe)?males?|boys|girls|masculino?|f[eé]m[ie]nino?|gar[cç]ons|filles"
    r"|hommes|femmes|hombres|mujeres|homens|mulheres"
)
"""A part of an area's people."""
OF_WHICH = _label(r"(?:of (?:which|whom)|dont|de l[oa]s? cual(?:es)?|d[oa]s? qua(?:l|is)|davon|darunter)[ :].*")
GRAND_TOTAL = _label(r"(?:grand )?total(?: g[eé]n[eé]ral| geral| nacional)?|ensemble")
TOTAL_OR_PLACE = _label(_TOTAL_OR_PLACE)
NOT_STATED = _label(f"{_CODE}(?:{_NOT_STATED}|{_ABROAD})")
"""Events of unknown place, or of people who live abroad."""
TOTAL_OR_NOT_STATED = _label(TOTAL_OF_PLACES.pattern, NOT_STATED.pattern)
NUMBER_NOT_STATED = _label(_NOT_STATED, _SHORT)


def matching(pattern: re.Pattern[str], labels: Sequence[object]) -> Mask:
    """Which of these labels the pattern fits."""
    fits = pattern.fullmatch
    return np.array([isinstance(label, str) and fits(label.strip()) is not None for label in labels], bool)
