"""The headings that people give their columns, in English, French, Spanish and Portuguese."""

import csv
import re
import unicodedata
from functools import cache
from importlib.resources import files

LEVELS = ("level_1", "level_2", "level_3")
"""Kinds of area, largest first. Such a column is `area` or `parent`, depending on what stands beside it."""

_SMALL_WORDS = {"the", "of", "s", "de", "du", "des", "d", "l", "la", "del", "do", "da", "dos", "das"}
_COUNTING_WORDS = {"number", "num", "no", "n", "nb", "nbre", "nombre", "numero", "total", "name", "nom", "nome"}
# Only units that leave the meaning alone: "Births (thousands)" must not pass for births.
_QUALIFIERS = re.compile(
    r"usual|residence|resident|mother|occurrence|registration|birth|death|labels?|code|id|def|nac|lieu|domicile|mere|naissance"
    r"|deces|libelle|residencia|habitual|madre|ocurrencia|registro|nacimiento|defuncion|codigo|cod|resid|mae"
    r"|ocorrencia|nascimento|obito"
)
"""Words that may follow the name of a place or a year, as in "Area of usual residence"."""
_CODE_WORDS = {"code", "codes", "id", "cod", "codigo", "iso", "fips", "codgeo", "dguid"}
_SAID_TWICE = re.compile(r" ?/ ?|: ?")
"""Parts a heading in two languages, or a code and its label, as in "SEX: Sex"."""
_HARMLESS_UNIT = re.compile(r"_(?:(?:per|pour|por)_(?:1_?000|mille|mil)(?:_live)?(?:_births)?|years|ans|anos|code)$")


def without_accents(text: str) -> str:
    """The text in plain letters, where it has Latin ones."""
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def plain(name: str) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "_", without_accents(name).casefold().replace("%", "_percent_")).strip("_")


def meanings(heading: str) -> list[str]:
    """Our names, or the level of area, that a heading may stand for."""
    if known := _vocabulary().get(gist(heading)):
        return known
    if len(sides := _SAID_TWICE.split(heading[:200])) == 2:
        first, second = map(meanings, sides)
        if (first == second) or (second and sides[0].isupper()):
            return second
    rest = gist("_".join(word for word in plain(heading[:200]).split("_") if not _QUALIFIERS.fullmatch(word)))
    forms = (rest, rest.removesuffix("s"), rest.removesuffix("es"), re.sub("ies$", "y", rest)) if rest else ()
    found = next(filter(None, map(_vocabulary().get, forms)), [])
    return [name for name in found if name in ("area", "year", *LEVELS)]


def is_code(heading: str) -> bool:
    """Whether a heading says that its column holds codes."""
    return not _CODE_WORDS.isdisjoint(plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:200])).split("_"))


def names_a_place(text: str) -> bool:
    """Whether a text has a word for a kind of area, as "Northern Region" has."""
    kinds = {"area", *LEVELS}
    return any(not kinds.isdisjoint(meanings(word)) for word in plain(text[:300]).split("_") if len(word) > 2)


def gist(heading: str) -> str:
    """A heading without the words that don't tell one column from another."""
    words = _HARMLESS_UNIT.sub("", plain(heading[:200])).split("_")
    return "".join(word for word in words if word not in _SMALL_WORDS and word not in _COUNTING_WORDS)


@cache
def _vocabulary() -> dict[str, list[str]]:
    lines = (files("underfive.tables.layout") / "data/column_names.csv").read_text("utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    known = {gist(row["name"]): [row["name"]] for row in rows if row["name"] not in LEVELS}
    for row in rows:
        for heading in row["headings"].split("|"):
            if row["name"] not in (names := known.setdefault(gist(heading), [])):
                names.append(row["name"])
    return known
