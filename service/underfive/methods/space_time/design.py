"""A model's columns.

    logit = Σ_k b_k(t)·(β_k + u_jk + v_jk) + s·(γ + w_j) + error        (Dwyer-Lindgren 2012, §3.2.1)

The time basis b has a spatial effect u and a local effect v for each area j. The survey's term s·(γ + w) is for sources
without a prior; the others have the biases of `source_errors` and `biases`. Covariates are our addition too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from underfive.methods.space_time import bases, biases
from underfive.methods.space_time.layout import FLAT, Layout, Term, Variance, lay_out_terms, stacked
from underfive.methods.space_time.lines import Lines
from underfive.methods.space_time.observations import Evidence
from underfive.methods.space_time.source_errors import bias_terms
from underfive.methods.stats.arrays import Bools, Floats, Ints

THESIS_BASES: dict[str, Callable[[Floats, int, int], Floats]] = {
    "linear": bases.linear,
    "periods_5": partial(bases.periods, length=5),
    "spline_2": partial(bases.natural_spline, spacing=2),
    "spline_5": partial(bases.natural_spline, spacing=5),
    "spline_10": partial(bases.natural_spline, spacing=10),
}
AREA_CURVES = 5
YEARS_FOR_A_CURVE = 4  # a short series has fewer: quicker waves are too slight to show in one area
NATIONAL_CURVES = 12
# UN IGME's curves for 109 countries depart from a straight line by an SD of 0.0026 for each year of their length.
# They are smoothed, so we take twice that.
BEND_A_YEAR = 0.005
SHOCK_SD = 0.05  # of a nation's log rate in single years, beyond chance: 0.02 in Brazil and 0.06 in Sweden
COVARIATE_SD = 0.5  # of the change in the logit for one standard deviation of a covariate: wide, but never singular


@dataclass(frozen=True)
class Model:
    name: str  # "smooth", or a key of THESIS_BASES
    first: int
    last: int
    correlated: bool = True  # whether errors run together over the years
    loggamma: bool = False  # whether precisions have the thesis's Gamma(1, 0.00005) prior
    weighted: bool = True  # whether errors follow `se`; in the thesis all are alike
    damped: bool = False  # whether trends slow down beyond the data
    area_curves: int = AREA_CURVES
    national_bend: float = Variance.typical  # the usual SD of the nation's curves
    national_shock: float = Variance.typical  # and that of its shocks

    @property
    def smooth(self) -> bool:
        return self.name == "smooth"

    def like_real_trends(self, years_of_data: int) -> "Model":
        """With the priors that real series suggest. They matter where the data have few dates."""
        return replace(
            self,
            damped=True,
            area_curves=min(math.ceil(years_of_data / YEARS_FOR_A_CURVE), AREA_CURVES),
            national_bend=min(BEND_A_YEAR * years_of_data, self.national_bend),
            national_shock=SHOCK_SD,
        )


@dataclass(frozen=True)
class ErrorClass:
    """Rows whose errors share one variance: e_t has variance φ·scale_t²."""

    rows: Ints
    variance: Variance


@dataclass(frozen=True)
class Design:
    """Tables with a row for each of the `Lines`. The shared effects are those of `shared`, then the covariates'."""

    layout: Layout
    lines: Lines
    line: Ints  # of each of the areas' rows
    region_line: Ints  # of each of the regions' rows
    local: Floats
    local_scale: Floats  # areas × local columns: a factor on each area's column
    shared: Floats
    unbiased: Floats  # `shared`, as it would be for a source without any bias
    usual_bias: Floats
    covariates: Floats
    errors: list[ErrorClass]
    years: slice  # the lines of the model's years
    damped_years: slice  # the same, with the trend read as the model projects it
    estimable: Bools  # years whose level the data fix at all
    survey_bias: Floats | None  # the weights of the shared effects that give γ, where the data fix it

    @property
    def basis(self) -> Floats:
        """The time basis b of each line."""
        return self.local[:, : len(self.layout.spatial)]


def lay_out(model: Model, evidence: Evidence) -> Design:
    """The design of a model for these data."""
    years, areas = np.arange(model.first, model.last + 1.0), evidence.graph.areas
    lines, line = Lines.of(np.tile(years, 2), evidence)
    damped_years = slice(len(years), 2 * len(years))
    trend, area_terms, national = smooth_trend(model, lines, damped_years) if model.smooth else _thesis(model, lines)

    local = [(_under(f"unstructured {term.name}", term), np.ones(areas)) for term in area_terms]
    survey = _thesis_survey(lines, evidence)
    if survey.any():
        local.append((Term("survey bias by area", survey, Variance("survey bias by area")), np.ones(areas)))
    source_terms, usual_bias = bias_terms(lines.source, lines.time, evidence.sources)
    if model.smooth and (model.correlated or any(source.role != "as_given" for source in evidence.sources)):
        local += biases.area_biases(lines, evidence)
        source_terms += biases.biases_without_prior(lines, evidence)

    fixed = np.hstack([trend, survey])
    kept = _determined(fixed[lines.observed])
    shared = [Term("fixed", fixed @ kept, FLAT), *national, *source_terms]
    unbiased = np.hstack([trend @ kept[:-1], *(term.columns for term in national), 0 * stacked(source_terms)])
    errors = _error_classes(model, evidence)
    layout = lay_out_terms(
        [_under(f"spatial {term.name}", term) for term in area_terms],
        [term for term, _ in local],
        [*shared, Term("covariates", evidence.covariates, COVARIATE_SD)],
        [error.variance for error in errors],
    )
    gamma = np.pad(kept[-1], (0, len(layout.shared) - kept.shape[1]))
    return Design(
        layout=layout,
        lines=lines,
        line=line[: len(evidence.data)],
        region_line=line[len(evidence.data) :],
        local=stacked([term for term, _ in local]),
        local_scale=np.hstack([np.tile(factor[:, None], term.columns.shape[1]) for term, factor in local]),
        shared=stacked(shared),
        unbiased=unbiased,
        usual_bias=usual_bias,
        covariates=evidence.covariates,
        errors=errors,
        years=slice(len(years)),
        damped_years=damped_years,
        estimable=np.abs(fixed - fixed @ kept @ kept.T).max(axis=1)[: len(years)] < 1e-6,
        survey_bias=gamma if gamma @ gamma > 1 - 1e-9 else None,
    )


def _under(name: str, term: Term) -> Term:
    """The same columns, under a variance of this name."""
    return replace(term, prior=Variance(name))


def _thesis_survey(lines: Lines, evidence: Evidence) -> Floats:
    """The thesis's s, where surveys without a prior meet other sources without one."""
    given = {at: source.type for at, source in enumerate(evidence.sources) if source.role == "as_given"}
    surveys = [at for at, kind in given.items() if kind == "survey"]
    return lines.level(*surveys) * (len(surveys) < len(given))


def _thesis(model: Model, lines: Lines) -> tuple[Floats, list[Term], list[Term]]:
    basis = lines.mean(lambda time: THESIS_BASES[model.name](time, model.first, model.last))
    return basis, [Term(f"column {k + 1}", basis[:, [k]], FLAT) for k in range(basis.shape[1])], []


def smooth_trend(model: Model, lines: Lines, damped_years: slice) -> tuple[Floats, list[Term], list[Term]]:
    """A level, a slope and a few curves for each area; for the nation, more curves and a shock in any single year."""
    first, last = lines.years_of_data
    slowed = lines.time.copy()
    if model.damped:
        slowed[damped_years] = bases.damped(slowed[damped_years], first, last)
    trending = replace(lines, time=slowed)
    straight = trending.mean(lambda time: bases.linear(time, first, last))
    area_curves, national_curves = (
        trending.mean(partial(bases.curves, first=first, last=last, count=count))
        for count in (model.area_curves, NATIONAL_CURVES)
    )
    shapes = {"level": straight[:, :1], "slope": straight[:, 1:], "curves": area_curves}
    national = [Term("national curves", national_curves, Variance("national curves", model.national_bend))]
    if len(np.unique(np.floor(lines.time[lines.observed] + 0.5))) > 2:
        shocks = Variance("national shocks", model.national_shock)
        national.append(Term(shocks.name, lines.mean(bases.single_years), shocks))
    return straight, [Term(name, columns, FLAT) for name, columns in shapes.items()], national


def _determined(fixed: Floats) -> Floats:
    """The combinations of fixed effects that the data determine, as orthonormal columns."""
    _, strengths, directions = np.linalg.svd(fixed, full_matrices=False)
    kept: Floats = directions[strengths > 1e-6 * strengths[0]].T
    return kept


def _error_classes(model: Model, evidence: Evidence) -> list[ErrorClass]:
    """One class for each type of source, with and without `se`; or one for all, where errors are all alike."""
    data = evidence.data
    order = np.lexsort((data.time, data.source, data.area))
    if not model.weighted:
        return [ErrorClass(order, Variance("error"))]
    types, kind = np.unique([source.type for source in evidence.sources], return_inverse=True)
    code = (2 * kind[data.source] + ~np.isnan(data.se))[order]
    return [
        ErrorClass(
            order[code == own],
            Variance(f"{types[own // 2]} error over se", 1, anchored=True)
            if own % 2
            else Variance(f"{types[own // 2]} error"),
        )
        for own in np.unique(code)
    ]
