"""A model's columns, and the variance that each one's effects have.

    logit = Σ_k b_k(t)·(β_k + u_jk + v_jk) + s·(γ + w_j) + error        (Dwyer-Lindgren 2012, §3.2.1)

*Local* columns have an independent effect for each area j: first the time basis b (v), then biases such as w. The time
basis also has a *spatial* effect (u). *Shared* columns have one effect for all areas: the national trend and biases.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from underfive.methods.space_time import bases
from underfive.methods.space_time.observations import SOURCE_TYPES, SURVEY, Observations
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

THESIS_BASES: dict[str, Callable[[Floats, int, int], Floats]] = {
    "linear": bases.linear,
    "periods_5": partial(bases.periods, length=5),
    "spline_2": partial(bases.natural_spline, spacing=2),
    "spline_5": partial(bases.natural_spline, spacing=5),
    "spline_10": partial(bases.natural_spline, spacing=10),
}
AREA_CURVES = 5
NATIONAL_CURVES = 12
FLAT = -1  # in place of a variance's position: a fixed effect

Terms = list[tuple[str, Floats]]
"""Blocks of columns, each under the name of the variance that its effects share."""


@dataclass(frozen=True)
class Model:
    name: str  # "smooth", or a key of THESIS_BASES
    first: int
    last: int
    correlated: bool = True  # whether errors follow `se` and run together over the years
    loggamma: bool = False  # whether precisions have the thesis's Gamma(1, 0.00005) prior

    @property
    def smooth(self) -> bool:
        return self.name == "smooth"


@dataclass(frozen=True)
class ErrorClass:
    """Rows whose errors share one variance: e_t has variance φ·scale_t²."""

    rows: Ints
    source_type: int | None  # None where errors are independent, and all alike
    has_se: bool


@dataclass(frozen=True)
class Design:
    """Rows that share a source and a time share their columns, so each distinct line is held once."""

    line: Ints  # each observation's line in `local` and `shared`
    local: Floats
    local_scale: Floats  # areas × local columns: a factor on each area's column
    shared: Floats
    spatial_variance: Ints  # for each column, a position in `variances`
    local_variance: Ints
    shared_variance: Ints
    variances: list[str]  # the last are those of `errors`
    errors: list[ErrorClass]
    scale: Floats  # of each observation's error
    area_by_year: Floats  # the time basis, in each year of the model
    shared_by_year: Floats  # the shared columns in each year, without any bias
    estimable: Bools  # years whose level the data fix at all
    survey_bias: Floats | None  # the weights of the shared effects that give γ, where the data fix it

    @property
    def fixed_columns(self) -> int:
        return int((self.shared_variance == FLAT).sum())


@dataclass(frozen=True)
class _Lines:
    """The model's years, which belong to no source, followed by the distinct rows of the data."""

    time: Floats
    source: Ints
    source_type: Ints
    inherited: Bools

    @property
    def observed(self) -> Bools:
        return self.source >= 0

    def span(self, source: int) -> tuple[float, float]:
        return self.time[self.source == source].min(), self.time[self.source == source].max()

    def level(self, source: int) -> Floats:
        return np.where(self.source[:, None] == source, 1.0, 0.0)

    def slope(self, source: int) -> Floats:
        return self.level(source) * (self.time[:, None] - np.mean(self.span(source))) / bases.DECADE


def lay_out(model: Model, data: Observations, areas: int) -> Design:
    """The design of a model for these data."""
    line, lines = _distinct_lines(model, data)
    years = ~lines.observed
    trend, area_terms, shared_terms = _smooth_trend(lines) if model.smooth else _thesis_trend(model, lines)
    local_terms = [(f"unstructured {name}", columns) for name, columns in area_terms]
    survey = (lines.source_type == SURVEY).astype(float)[:, None]
    mixed = 0 < survey[lines.observed].mean() < 1
    if mixed:
        local_terms.append(("survey bias by area", survey))
    local_scale = np.ones((areas, sum(columns.shape[1] for _, columns in local_terms)))
    if model.smooth and model.correlated:
        for source, term in _series_errors(lines, data):
            local_terms.append(term)
            local_scale = np.column_stack([local_scale, _noisiness(data, source, areas)])
        shared_terms += _source_errors(lines)
    fixed = np.hstack([trend, survey * mixed])
    kept = _determined(fixed[lines.observed])
    known = np.abs(fixed - fixed @ kept @ kept.T).max(axis=1) < 1e-6
    errors = _error_classes(model, data)
    names: list[str] = []
    spatial_variance = _number([(f"spatial {name}", columns) for name, columns in area_terms], names)
    local_variance = _number(local_terms, names)
    shared_variance = np.concatenate([np.full(kept.shape[1], FLAT), _number(shared_terms, names)])
    local = np.hstack([columns for _, columns in local_terms])
    shared = np.hstack([fixed @ kept, *(columns for _, columns in shared_terms)])
    gamma = np.pad(kept[-1], (0, shared.shape[1] - kept.shape[1]))
    return Design(
        line,
        local,
        local_scale,
        shared,
        spatial_variance,
        local_variance,
        shared_variance,
        names + [_error_name(error) for error in errors],
        errors,
        np.sqrt(data.copies) * (np.nan_to_num(data.se, nan=1) if model.correlated else 1),
        local[years, : len(spatial_variance)],
        shared[years],
        known[years],
        gamma if gamma @ gamma > 1 - 1e-9 else None,
    )


def _distinct_lines(model: Model, data: Observations) -> tuple[Ints, _Lines]:
    inherited = data.copies > 1
    time = np.unique(data.time, return_inverse=True)[1]
    key = (time * (data.source.max() + 1) + data.source) * 2 + inherited
    _, first, line = np.unique(key, return_index=True, return_inverse=True)
    years = np.arange(model.first, model.last + 1.0)
    none = np.full(len(years), -1)
    return len(years) + line, _Lines(
        np.concatenate([years, data.time[first]]),
        np.concatenate([none, data.source[first]]),
        np.concatenate([none, data.source_type[first]]),
        np.concatenate([none >= 0, inherited[first]]),
    )


def _thesis_trend(model: Model, lines: _Lines) -> tuple[Floats, Terms, Terms]:
    basis = THESIS_BASES[model.name](lines.time, model.first, model.last)
    return basis, [(f"column {k + 1}", basis[:, [k]]) for k in range(basis.shape[1])], []


def _smooth_trend(lines: _Lines) -> tuple[Floats, Terms, Terms]:
    """A level, a slope and a few curves for each area; for the nation, more curves and a shock in any single year."""
    times = lines.time[lines.observed]
    first, last = int(np.floor(times.min())), int(np.ceil(times.max()))
    straight = bases.linear(lines.time, first, last)
    area_terms = [
        ("level", straight[:, :1]),
        ("slope", straight[:, 1:]),
        ("curves", bases.curves(lines.time, first, last, AREA_CURVES)),
    ]
    shared_terms = [("national curves", bases.curves(lines.time, first, last, NATIONAL_CURVES))]
    if len(np.unique(np.floor(times + 0.5))) > 2:
        shared_terms.append(("national shocks", bases.single_years(lines.time)))
    return straight, area_terms, shared_terms


def _series_errors(lines: _Lines, data: Observations) -> Iterator[tuple[int, tuple[str, Floats]]]:
    """An offset and a drift for each area and source. They can be told from the truth only where sources meet."""
    compared, heirs = data.sources_meet, np.unique(data.area[data.copies > 1])
    # An heir differs from its former area. Unless heirs have data of their own, such a term would take their level.
    inherited = lines.inherited & (2 * np.isin(heirs, data.area[data.copies == 1]).sum() >= len(heirs))
    for source in np.unique(data.source):
        kind = SOURCE_TYPES[lines.source_type[lines.source == source][0]]
        shapes = {"offset": lines.level(source), "drift": lines.slope(source)}
        terms = [(f"inherited {name}", column * inherited[:, None]) for name, column in shapes.items()]
        if compared:
            terms += [(f"{kind} series {name}", column) for name, column in shapes.items()]
        yield from ((source, term) for term in terms if term[1].any())


def _noisiness(data: Observations, source: int, areas: int) -> Floats:
    """The size of each area's offset and drift in a source, against a typical area's.

    Half of their variance is taken to follow the series' squared standard errors, and half to be the same everywhere.
    A series that several areas inherited has it that many times over, so that together they count once.
    """
    rows = (data.source == source) & ~np.isnan(data.se)
    area, log_se = data.area[rows], np.log(data.se[rows])
    excess = ratio(totals(area, log_se, areas), totals(area, np.ones(len(area)), areas)) - ratio(
        log_se.sum(), len(area)
    )
    copies = np.ones(areas)
    np.maximum.at(copies, data.area[data.source == source], data.copies[data.source == source])
    size: Floats = np.sqrt(copies * (1 + np.exp(2 * np.nan_to_num(excess))) / 2)
    return size


def _source_errors(lines: _Lines) -> Terms:
    """A source's error in level and in trend that all areas share, where overlapping sources show its size."""
    sources = np.unique(lines.source[lines.observed])
    start, end = np.array([lines.span(source) for source in sources]).T
    kind = np.array([lines.source_type[lines.source == source][0] for source in sources])
    overlap = np.minimum.outer(end, end) - np.maximum.outer(start, start)
    np.fill_diagonal(overlap, -np.inf)
    terms: Terms = []
    if (overlap[kind[:, None] == kind] >= 0).any():
        terms += [("source offset", lines.level(source)) for source in sources]
    if (overlap >= 2).any():
        terms += [("source drift", lines.slope(source)) for source in sources]
    return terms


def _determined(fixed: Floats) -> Floats:
    """The combinations of fixed effects that the data determine, as orthonormal columns."""
    _, strengths, directions = np.linalg.svd(fixed, full_matrices=False)
    kept: Floats = directions[strengths > 1e-6 * strengths[0]].T
    return kept


def _number(terms: Terms, names: list[str]) -> Ints:
    """Each column's position among the variances, adding new names to the list."""
    each = [name for name, columns in terms for _ in range(columns.shape[1])]
    names += dict.fromkeys(each)
    return np.array([names.index(name) for name in each], np.intp)


def _error_classes(model: Model, data: Observations) -> list[ErrorClass]:
    order = np.lexsort((data.time, data.source, data.area))
    if not model.correlated:
        return [ErrorClass(order, None, has_se=False)]
    kind = (2 * data.source_type + ~np.isnan(data.se))[order]
    return [ErrorClass(order[kind == code], int(code // 2), bool(code % 2)) for code in np.unique(kind)]


def _error_name(error: ErrorClass) -> str:
    if error.source_type is None:
        return "error"
    return f"{SOURCE_TYPES[error.source_type]} error" + (" over se" if error.has_se else "")
