"""The columns of a birth history, under our names and those of DHS and MICS."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.tables.schema import common
from underfive.tables.schema.columns import Choice, Column, Number, Text, as_text
from underfive.tables.schema.spec import Reshape, TableSpec

_CODE_BEFORE_LABEL = re.compile(r"^\[?\d+[\].:)]\s+(?=\D)")
_WIDE = re.compile(r"(b[3457])[_$.](\d{1,2})", re.IGNORECASE)


@dataclass(frozen=True)
class Answer(Choice):
    """An answer as a code, a label, or both, as in `1. yes`."""

    def parse(self, cell: object) -> str:
        return super().parse(_CODE_BEFORE_LABEL.sub("", as_text(cell)).removesuffix(".0"))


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
SURVEY = Text("survey", "Tells pooled surveys apart. Without it `dhs_phase` does.", required=False)
DHS_PHASE = Text(
    "dhs_phase", "DHS country and phase (`v000`), which gives the calendar.", required=False, aliases=("v000",)
)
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
        "unknown": ("8", "9", "dk", "don't_know", "missing", "no_response", "manquant", "non_réponse", "nsp"),
    },
    blank=True,
    aliases=("b5", "BH5"),
)
AGE_AT_DEATH = Number(
    "age_at_death_months",
    "The age at death in completed months (`b7`, `BH9C`). Blank for a living child.",
    whole=True,
    maximum=99_999,
    blank=True,
    aliases=("b7", "BH9C"),
)
WEIGHT = replace(common.WEIGHT, aliases=("v005", "wmweight"))
CLUSTER = replace(common.CLUSTER, aliases=("v021", "v001", "PSU", "HH1", "WM1"))
STRATUM = replace(common.STRATUM, aliases=("v022", "v023"))
HOUSEHOLD = Text("household", "The household, within its cluster.", required=False, aliases=("v002", "HH2", "WM2"))
WOMAN = Text("woman", "The woman, within her household.", required=False, aliases=("v003", "LN", "WM3", "caseid"))
AGE = Number("age", "The woman's age in completed years (`v012`).", maximum=999, aliases=("v012",))
EVER_BORN = replace(
    common.CHILDREN_EVER_BORN,
    description="Her children ever born alive (`v201`).",
    whole=True,
    blank=True,
    aliases=("v201", "ceb"),
)

IDENTITY = [SURVEY, DHS_PHASE, CLUSTER, HOUSEHOLD, WOMAN]
HISTORY = [*IDENTITY, BORN, INTERVIEW, ALIVE, AGE_AT_DEATH, WEIGHT]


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
