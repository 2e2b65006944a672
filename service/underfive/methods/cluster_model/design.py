"""The model's columns.

    log hazard = age × residence + national trend of the age class + x'β + area's level, trend and age pattern
                 + survey's bias + cluster                                              (Wu and others 2021, §2)

Each effect of an area is spatial plus unstructured. The trends and the surveys' biases are those of `space_time`.
Departures: the areas' age patterns, and the priors on the surveys' biases, are our additions.
"""

from dataclasses import dataclass

import numpy as np

from underfive.methods.cluster_model.counts import AGE_CLASS, BANDS, Clusters
from underfive.methods.space_time.design import COVARIATE_SD, Model, smooth_trend
from underfive.methods.space_time.layout import Layout, Term, Variance, lay_out_terms, stacked
from underfive.methods.space_time.lines import Lines
from underfive.methods.space_time.source_errors import Source, SourcePrior, bias_terms
from underfive.methods.stats.arrays import Bools, Floats, Ints

# Standard deviations on the log scale, all assumed. The first are wide: they only keep an age without deaths finite.
AGE_SD, RESIDENCE_SD, SLOPE_SD = 3.0, 1.0, 1.0
AGE_BY_RESIDENCE_SD, CLASS_SLOPE_SD, RESIDENCE_SLOPE_SD = 0.2, 0.2, 0.1
TYPICAL_SD = {  # where the weak prior of each estimated variance peaks
    "level": 0.2,
    "slope": 0.06,
    "curves": 0.03,
    "age pattern": 0.07,
    "national curves by age": 0.05,
}
AGE_CONTRAST = np.array([-1.0, 0, 1])  # of each class: an area's age pattern tilts its hazards from birth to five
# Where mortality is 10% higher, that of newborns is about 8% higher and that after infancy 12%. Our own round figures.
AGE_LOADING = np.array([0.8, 1.05, 1.2])
CLASS_CURVES = 4
USUAL_HAZARD = np.array([30, 3, 1, 0.6, 0.4, 0.3]) / 1000  # a month, in each band; the centre of the wide prior


@dataclass(frozen=True)
class Columns:
    """The columns for some sets of years. Rural comes before urban. The covariates' columns are not among them."""

    local: Floats  # sets × bands × years × local columns
    shared: Floats  # sets × residences × bands × years × shared columns
    offset: Floats  # sets × bands × years

    def take(self, sets: slice) -> "Columns":
        return Columns(self.local[sets], self.shared[sets], self.offset[sets])


@dataclass(frozen=True)
class Design:
    layout: Layout
    years: Ints  # of the estimates
    seen: Columns  # a set for each survey, over the years of the data
    true: Columns  # over `years`, without any bias: with straight trends, and with those that are projected
    covariates: Floats  # areas × covariates, centred and scaled
    is_bias: Bools  # which of the shared columns, without the covariates, are the surveys' biases


def lay_out(clusters: Clusters, years: Ints, covariates: Floats, prior: SourcePrior) -> Design:
    """The design for estimates of these years. `prior` says how wrong a survey tends to be."""
    surveys, areas = clusters.surveys, len(covariates)
    lines = _lines(clusters, years)
    model = Model("smooth", int(years[0]), int(years[-1])).like_real_trends(len(clusters.years))
    straight, shapes, national = smooth_trend(model, lines, slice(len(years), 2 * len(years)))
    biases, usual_bias = bias_terms(lines.source, lines.time, [Source("survey", "biased", prior)] * surveys)

    # Every array below broadcasts to lines × residences × bands × columns.
    band, age_class = np.eye(BANDS), np.eye(len(AGE_CONTRAST))[AGE_CLASS]
    urban, slope = np.array([-0.5, 0.5])[:, None, None], straight[:, None, None, 1:]
    curves = national[0].columns[:, None, None, None, :CLASS_CURVES]

    def term(name: str, columns: Floats, prior: Variance | float, heavy: bool = False) -> Term:
        whole = np.broadcast_to(columns, (len(lines.time), 2, BANDS, columns.shape[-1]))
        return Term(name, whole.reshape(len(lines.time) * 2 * BANDS, -1), prior, heavy)

    def estimated(name: str, columns: Floats, kind: str = "") -> Term:
        return term(name, columns, Variance(f"{kind} {name}".strip(), TYPICAL_SD[name]))

    by_area = {shape.name: shape.columns[:, None, None] * AGE_LOADING[AGE_CLASS, None] for shape in shapes}
    by_area = {**by_area, "age pattern": AGE_CONTRAST[AGE_CLASS, None]} if areas > 1 else {"level": by_area["level"]}
    spatial, local = (
        [
            estimated(name, columns, kind) if areas > 1 else term(name, columns, 1e-4)
            for name, columns in by_area.items()
        ]
        for kind in ("spatial", "unstructured")
    )
    if areas > 1 and prior.area:
        variance = Variance("survey series offset", prior.area, anchored=True)
        local += [term("survey bias by area", lines.level(at)[:, None, None], variance) for at in range(surveys)]
    shared = [
        term("age", band, AGE_SD),
        term("residence", urban, RESIDENCE_SD),
        term("age by residence", urban * age_class, AGE_BY_RESIDENCE_SD),
        term("slope", slope, SLOPE_SD),
        term("slope by age", slope * age_class, CLASS_SLOPE_SD),
        term("slope by residence", slope * urban, RESIDENCE_SLOPE_SD),
        *(term(own.name, own.columns[:, None, None], own.prior) for own in national),
        estimated("national curves by age", (age_class[..., None] * curves).reshape(len(slope), 1, BANDS, -1)),
        *(term(own.name, own.columns[:, None, None], own.prior, own.heavy) for own in biases),
    ]
    errors = [Variance("deaths", 1, held=True)]
    layout = lay_out_terms(spatial, local, [*shared, Term("covariates", covariates, COVARIATE_SD)], errors)

    def columns(line: Ints) -> Columns:
        own, common = (stacked(terms).reshape(len(slope), 2, BANDS, -1)[line] for terms in (local, shared))
        offset = np.log(USUAL_HAZARD)[:, None] + usual_bias[line][:, None]
        return Columns(np.moveaxis(own[:, :, 0], 1, 2).copy(), np.moveaxis(common, 1, 3).copy(), offset)

    true = columns(np.arange(2 * len(years)).reshape(2, -1))
    is_bias = layout.shared.of(*(own.name for own in biases))[: true.shared.shape[-1]]
    return Design(layout, years, columns(_line_of(clusters, lines)), true, covariates, is_bias)


def _lines(clusters: Clusters, years: Ints) -> Lines:
    """The years of the estimates twice, then each year that each survey covers."""
    covered = np.zeros((clusters.surveys, len(clusters.years)), bool)
    np.logical_or.at(covered, clusters.survey, clusters.months.any(axis=1))
    survey, year = covered.nonzero()
    time, source = np.concatenate([years, years, clusters.years[year]]), np.pad(survey + 1, (2 * len(years), 0)) - 1
    return Lines(time.astype(float), np.ones(len(time)), source, np.zeros(len(time), bool))


def _line_of(clusters: Clusters, lines: Lines) -> Ints:
    """Surveys × years of the data. A year that a survey does not cover takes the nearest that it does."""
    distance = np.abs(clusters.years[:, None] - lines.time)
    return np.array([np.where(lines.source == at, distance, np.inf).argmin(axis=1) for at in range(clusters.surveys)])
