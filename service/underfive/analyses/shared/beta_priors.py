"""The ways to choose a prior, and the estimates that each gives."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from underfive.analyses.core import Options
from underfive.errors import InvalidInput
from underfive.methods.small_areas.beta_binomial import Priors, Smoothed, integrated, plug_in
from underfive.methods.small_areas.beta_fitting import fit_counts, fit_rates
from underfive.methods.stats.arrays import Floats, Ints
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import AREA, PARENT, PERIOD, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

REFERENCE = TableSpec(
    "Reliable rates of places like these areas, for the same indicator.",
    [AREA, PARENT, PERIOD, YEAR, Number("value", "The rate, per 1,000.", minimum=0.001, maximum=999)],
    key=["parent", "area", "period", "year"],
)


class Prior(Options):
    """Where the prior comes from: reference rates, a fit to the counts, or α and β outright."""

    reference: Annotated[Table, table_of(REFERENCE)] | None = None
    """Rates per 1,000 to fit the prior to. Without them, `fit` uses the counts in `data`."""
    fit: Literal["mle", "moments"] | None = None
    """Maximum likelihood, the default for `reference`, or the method of moments, which needs `reference`."""
    alpha: float | None = Field(default=None, ge=1e-3, le=1e12)
    """The deaths that the prior counts as. Its mean is alpha / (alpha + beta)."""
    beta: float | None = Field(default=None, ge=1e-3, le=1e12)
    """The survivors that the prior counts as."""

    @model_validator(mode="before")
    @classmethod
    def _default_fit(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("reference") is not None and given.get("fit") is None:
            return given | {"fit": "mle"}
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.alpha is None) != (self.beta is None):
            raise ValueError(msg("Give both alpha and beta, or neither."))
        if self.alpha is not None and self.fit:
            raise ValueError(msg("Give either alpha and beta, or reference and fit, but not both."))
        if self.fit == "moments" and self.reference is None:
            raise ValueError(
                msg('The method of moments needs reference rates. Add the table reference, or use "fit": "mle".')
            )
        return self

    @property
    def from_outside(self) -> bool:
        """Whether it owes nothing to the counts, and so serves all areas alike."""
        return self.alpha is not None or self.reference is not None


@dataclass(frozen=True)
class Fit:
    """The estimates under one choice of prior."""

    smoothed: Smoothed
    priors: Priors
    prior: Ints
    """Each area's prior."""


def smooth(choice: Prior, deaths: Floats, births: Floats, peers: Ints) -> Fit:
    """Estimate every area. Those with the same number in `peers` share a prior that is learnt from the counts."""
    if choice.alpha is not None and choice.beta is not None:
        concentration = np.array([choice.alpha + choice.beta])
        return under(Priors(choice.alpha / concentration, concentration), deaths, births)
    if choice.reference is not None:
        return under(_from_reference(choice.reference, choice.fit == "mle"), deaths, births)
    if choice.fit is None:
        return Fit(*integrated(deaths, births, peers), peers)
    priors = fit_counts(deaths, births, peers)
    return Fit(plug_in(deaths, births, peers, priors), priors, peers)


def under(priors: Priors, deaths: Floats, births: Floats) -> Fit:
    """Estimate every area under one known prior."""
    prior = np.zeros(len(deaths), np.intp)
    return Fit(plug_in(deaths, births, prior, priors), priors, prior)


def _from_reference(reference: Table, likelihood: bool) -> Priors:
    priors = fit_rates(reference["value"] / 1000, np.ones((1, len(reference)), bool), likelihood)
    if np.isnan(priors.concentration).any():
        message = msg(
            "No beta distribution fits the reference rates in {table}. At least two rates must differ, and they must "
            "not lie at opposite ends of the range from 0 to 1,000. Add more reference areas, or give alpha and beta.",
            table=reference.field,
        )
        raise InvalidInput.of("unusable_reference", message, field=reference.field)
    return priors
