"""The columns of a birth history, under our names and those of DHS and MICS."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.tables.schema import common
from underfive.tables.schema.columns import Cells, Choice, Column, Number, Text, as_text
from underfive.tables.schema.spec import Reshape, TableSpec

_CODE_BEFORE_LABEL = re.compile(r"^\[?\d+[\].:)]\s+(?=\D)")
_NO_ANSWER = ("8", "9", "dk", "don't_know", "missing", "no_response", "manquant", "non_réponse", "nsp")
_WIDE = re.compile(r"(b[34567])[_$.](\d{1,2})", re.IGNORECASE)


@dataclass(frozen=True)
class Answer(Choice):
    """An answer as a code, a label, or both, as in `1. yes`."""

    def parse(self, cell: object) -> str:
        return super().parse(_CODE_BEFORE_LABEL.sub("", as_text(cell)).removesuffix(".0"))


@dataclass(frozen=True)
class DesignCode(Text):
    """A code of the sample's design. It stays in the table even if it is all blank, which shows it unused."""

    def read(self, cells: pd.Series) -> Cells:
        return replace(super().read(cells), blank=np.zeros(len(cells), bool))


def _optional(name: str, description: str, *aliases: str) -> Text:
    """A survey's variable that some of the pooled surveys may lack, and that may serve as the area too."""
    return Text(name, description, required=False, blank=True, shares=True, aliases=aliases)


def _age(name: str, description: str, *aliases: str) -> Number:
    return Number(name, description, whole=True, maximum=99_999, required=False, blank=True, aliases=aliases)


SEX = Answer(
    "sex",
    "The child's sex: `male` or 1, `female` or 2. Each sex then gets its own rates.",
    choices={
        "male": ("1", "m", "males", "boy", "boys", "masculin", "garçon", "masculino", "hombre", "niño"),
        "female": (
            "2",
            "f",
            "females",
            "girl",
            "girls",
            "féminin",
            "feminin",
            "fille",
            "femenino",
            "feminino",
            "mujer",
            "niña",
        ),
        "both": (),
    },
    required=False,
    blank=True,
)
SURVEY = Text("survey", "Tells pooled surveys apart. Without it `dhs_phase` does.", required=False, shares=True)
DHS_PHASE = _optional("dhs_phase", "DHS country and phase (`v000`), which gives the calendar.", "v000")
BORN = Number(
    "birth_cmc",
    "The month of birth, as 12 × (year − 1900) + month (`b3`, `BH4C`). Blank for a woman with no children.",
    whole=True,
    maximum=99_999,
    blank=True,
    aliases=("b3", "BH4C"),
)
INTERVIEW = Number(
    "interview_cmc",
    "The month of the interview, as 12 × (year − 1900) + month (`v008`, `WDOI`).",
    whole=True,
    maximum=99_999,
    aliases=("v008", "WDOI"),
)
ALIVE = Answer(
    "alive",
    "Whether the child is alive (`b5`, `BH5`): `yes` or 1; `no`, 0 or 2.",
    choices={
        "yes": ("1", "y", "true", "alive", "oui", "si", "sí", "sim", "vivant", "vivante", "vivo", "viva"),
        "no": ("0", "2", "n", "false", "dead", "non", "nao", "decede", "decedee", "muerto", "muerta", "morto", "morta"),
        "unknown": _NO_ANSWER,
    },
    blank=True,
    aliases=("b5", "BH5"),
)
AGES_AT_DEATH = [
    _age(
        "age_at_death_months",
        "The age at death in completed months (`b7`, `BH9C`). Blank for a living child.",
        "b7",
        "BH9C",
    ),
    _age(
        "age_at_death_code", "The age at death as a DHS codes it (`b6`): 100 + days, 200 + months or 300 + years.", "b6"
    ),
    Answer(
        "age_at_death_unit",
        "The unit of `age_at_death_number` (`BH9U`): `days` or 1, `months` or 2, `years` or 3.",
        choices={
            "days": ("1", "day", "jour", "jours", "dia", "dias"),
            "months": ("2", "month", "mois", "mes", "meses"),
            "years": ("3", "year", "an", "ans", "annee", "annees", "ano", "anos"),
            "unknown": ("7", "inconsistent", "special", "incoherent", *_NO_ANSWER),
        },
        required=False,
        blank=True,
        aliases=("BH9U",),
    ),
    _age("age_at_death_number", "The age at death in that unit (`BH9N`). From 97 up it means not known.", "BH9N"),
    _age("age_at_death_days", "The age at death in completed days, at least for deaths in the first month."),
]
WEIGHT = replace(common.WEIGHT, aliases=("v005", "wmweight", "perwt"))
CLUSTER = DesignCode(
    "cluster",
    common.CLUSTER.description,
    required=False,
    blank=True,
    shares=True,
    aliases=("v021", "v001", "PSU", "HH1", "WM1"),
)
CLUSTER_NUMBER = _optional(
    "cluster_number",
    "The survey's number for the cluster (`v001`, `HH1`), as in `locations`. It stands in for an unused `cluster`.",
    "v001",
    "HH1",
    "WM1",
)
STRATUM = _optional("stratum", common.STRATUM.description, "v022", "v023")
DHS_DOMAIN = _optional("dhs_domain", "The DHS sample domain (`v023`). It stands in for an unused `stratum`.", "v023")
DHS_REGION = _optional("dhs_region", "The survey's region (`v024`, `HH7`).", "v024", "HH7")
DHS_RESIDENCE = _optional(
    "dhs_residence",
    "Urban or rural (`v025`, `HH6`). With `dhs_region` it stands in for an unused `stratum`.",
    "v025",
    "HH6",
    "residence",
)
HOUSEHOLD = _optional("household", "The household, within its cluster.", "v002", "HH2", "WM2")
WOMAN = _optional("woman", "The woman, within her household.", "v003", "LN", "WM3", "caseid")
AGE = Number("age", "The woman's age in completed years (`v012`).", maximum=999, shares=True, aliases=("v012",))

STRATA = [STRATUM, DHS_DOMAIN, DHS_REGION, DHS_RESIDENCE]
HISTORY = [SURVEY, DHS_PHASE, CLUSTER, CLUSTER_NUMBER, HOUSEHOLD, WOMAN, BORN, INTERVIEW, ALIVE, *AGES_AT_DEATH, WEIGHT]


def one_row_per_birth(theirs: Sequence[str]) -> Reshape | None:
    """Unfold a DHS women's file (`b3_01`, `b3_02`, …). A childless woman keeps one row, with no birth in it."""
    wide = {(found[1].lower(), int(found[2])): name for name in theirs if (found := _WIDE.fullmatch(name))}
    stems = sorted({stem for stem, _ in wide})
    slots = sorted({slot for _, slot in wide})
    if "b3" not in stems or "b3" in map(str.lower, theirs):
        return None
    others = [name for name in theirs if not _WIDE.fullmatch(name)]

    def apply(frame: pd.DataFrame) -> pd.DataFrame:
        cells = {
            stem: np.column_stack(
                [
                    frame[wide[stem, slot]].to_numpy() if (stem, slot) in wide else np.full(len(frame), np.nan)
                    for slot in slots
                ]
            )
            for stem in stems
        }
        filled = np.logical_or.reduce(
            [pd.notna(values) & (values != "") & (values != " ") for values in cells.values()]
        )
        filled[:, 0] |= ~filled.any(axis=1)
        woman, slot = np.nonzero(filled)
        mothers = frame.drop(columns=list(wide.values())).take(woman)
        return mothers.assign(**{stem: values[woman, slot] for stem, values in cells.items()})

    return Reshape(theirs, [*others, *stems], apply)


def history_table(description: str, columns: Sequence[Column], holds_areas: bool = False) -> TableSpec:
    """The declaration of a table of births, with these columns before the usual ones."""
    return TableSpec(description, [*columns, *HISTORY], reshape=one_row_per_birth, holds_areas=holds_areas)
