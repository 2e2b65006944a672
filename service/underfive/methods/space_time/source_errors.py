"""How wrong each type of source tends to be, as priors on the biases that a source has in all areas alike.

A source's log rate is the true one plus a usual bias, an offset, a drift and an error at each date. Sources of one type
share a further offset, and all share one more. Offsets and drifts follow Student's t, since a few sources are far out.
This is our addition to Dwyer-Lindgren (2012), after the data model of UN IGME.

References
----------
Alkema and New (2014), Global estimation of child mortality using a Bayesian B-spline bias-reduction model, Annals of
Applied Statistics 8, 2122-2149.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Literal, Self

import numpy as np

from underfive.methods.constants import constants
from underfive.methods.space_time.bases import DECADE, hats
from underfive.methods.space_time.layout import Term
from underfive.methods.space_time.reml import TAIL_DEGREES_OF_FREEDOM
from underfive.methods.stats.arrays import Floats, Ints

SHARED_BY_ALL = 0.05  # the standard deviation of a bias that no comparison of sources can show
RECORDS = ("registration", "facility")  # the types that count deaths as they occur, and may miss many
_SD_OVER_SCALE = np.sqrt(TAIL_DEGREES_OF_FREEDOM / (TAIL_DEGREES_OF_FREEDOM - 2))  # of Student's t
_NO_BIAS = 1e-4  # an offset this small moves nothing, and lets the source's share in the level be read off

Role = Literal["biased", "incomplete", "complete", "as_given"]
"""`biased` sources share in the level under their priors. An `incomplete` register informs trends alone, and a
`complete` one has no bias. A source `as_given` has no prior: it is right on average, but for Dwyer-Lindgren's γ."""


@dataclass(frozen=True)
class SourcePrior:
    """A row of data/source-errors.csv, which defines the fields. All but `row_years` are on the log scale."""

    mean: float = 0
    offset: float = 0
    drift: float = 0
    row: float = 0
    shared: float = 0
    area: float = 0
    row_years: float = 5

    @classmethod
    def of(cls, source_type: str) -> Self:
        names = " ".join(field.name for field in fields(cls))
        return cls(*constants("source-errors", names, source_type=source_type)[:, 0].tolist())


@dataclass(frozen=True)
class Source:
    """One census, survey or register."""

    type: str
    role: Role = "as_given"
    prior: SourcePrior = SourcePrior()
    stretch: float = 1
    """What a change of one in the log rate is on the model's scale: 1 / (1 − q) for a logit."""


def offset_term(source: int) -> str:
    """The name of the term that holds a source's own offset."""
    return f"offset of source {source}"


def _is_unchecked(own: Source, sources: Sequence[Source]) -> bool:
    """Whether a source may be far out with no other to show it. Its intervals must then allow for the tails.

    Real censuses' offsets have a standard deviation of 0.27, which is that of their Student's t. Those of surveys have
    0.11, which the scale alone allows for.
    """
    return own.role == "biased" and own.type != "survey" and sum(one.role != "incomplete" for one in sources) == 1


def bias_terms(source: Ints, time: Floats, sources: Sequence[Source]) -> tuple[list[Term], Floats]:
    """Shared columns for the sources' biases, and the usual bias of each line.

    `source` gives each line's position in `sources`, or -1 for a line that predicts the truth. `time` is in years.
    """
    terms, usual = [], np.zeros(len(source))
    for at, own in enumerate(sources):
        lines, prior = source == at, own.prior
        level, first, last = np.where(lines, 1.0, 0)[:, None], time[lines].min(), time[lines].max()
        usual[lines] = prior.mean * own.stretch
        offset = prior.offset * own.stretch * (_SD_OVER_SCALE if _is_unchecked(own, sources) else 1)
        terms.append(Term(offset_term(at), level, max(offset, _NO_BIAS), own.role == "biased"))
        if prior.drift and last > first:
            slope = level * (time[:, None] - (first + last) / 2) / DECADE
            terms.append(Term("drift", slope, prior.drift * own.stretch, heavy=True))
        if prior.row:
            by_date = level * hats(time, first, last, prior.row_years)
            terms.append(Term("error by date", by_date, prior.row * own.stretch))
    biased = [at for at, own in enumerate(sources) if own.role == "biased"]
    stretch = np.array([*(own.stretch for own in sources), 0])[source]
    for kind, sd in {sources[at].type: sources[at].prior.shared for at in biased}.items():
        if sd:
            alike = [at for at in biased if sources[at].type == kind]
            terms.append(Term("offset of a type", (stretch * np.isin(source, alike))[:, None], sd))
    if biased:
        terms.append(Term("offset of all types", (stretch * np.isin(source, biased))[:, None], SHARED_BY_ALL))
    return terms, usual
