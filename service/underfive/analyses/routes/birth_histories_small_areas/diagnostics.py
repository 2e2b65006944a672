"""The result's account of its fit: the samples, the surveys' biases, the variances and what the intervals stand for."""

import numpy as np
import pandas as pd

from underfive.analyses.core import Uncertainty
from underfive.analyses.routes.birth_histories_small_areas.request import SmallAreasRequest
from underfive.analyses.routes.birth_histories_small_areas.sample import Sampled
from underfive.analyses.shared.histories.limits import MOTHERS_NOT_SEEN
from underfive.analyses.shared.histories.reading import Histories
from underfive.analyses.shared.series.areas import Areas
from underfive.analyses.shared.series.covariates import Covariates
from underfive.methods.cluster_model import checks
from underfive.methods.cluster_model.fit import Fit
from underfive.methods.cluster_model.urban import UrbanShares
from underfive.methods.space_time.effects import Estimated
from underfive.vocabulary.messages import msg


def tables(
    areas: Areas, sample: Sampled, covariates: Covariates, urban: UrbanShares, fit: Fit
) -> dict[str, pd.DataFrame]:
    clusters, keys, years = sample.clusters, areas.frame(), fit.design.years
    slopes = checks.shared_effects(fit, "covariates")
    own = keys.merge(pd.DataFrame({"year": years}), how="cross")
    sd = np.sqrt([*fit.trial.variances[:-1], fit.cluster_variance])
    return {
        "own_data": own.assign(share=checks.own_shares(fit)[sample.place].ravel()),
        "samples": keys.assign(
            clusters=sample.by_area(np.ones(len(clusters))),
            urban_clusters=sample.by_area(clusters.urban),
            deaths=sample.by_area(clusters.deaths.sum(axis=(1, 2))).round(6),
            urban_share=urban.mean[sample.place],
            urban_share_given=np.isinf(urban.size)[sample.place] & clusters.urban.any(),
        ),
        "coefficients": covariates.table(slopes.value, slopes.se),
        "components": pd.DataFrame(
            {"component": [*fit.design.layout.names[:-1], "cluster"], "sd": sd, "correlation": np.nan}
        ),
    }


def sources(request: SmallAreasRequest, histories: Histories, sample: Sampled, bias: Estimated) -> pd.DataFrame:
    """`SurveyUsed` rows."""
    clusters, rows = sample.clusters, []
    for at, survey in enumerate(sample.surveys):
        own = clusters.survey == at
        dates = clusters.years[clusters.months[own].any(axis=(0, 1))] + 0.5
        lower, value, upper = np.expm1(bias.value[at] + request.z * bias.se[at] * np.array([-1, 0, 1]))
        rows.append(
            {
                "source": histories.survey_names[survey] or msg("Survey {year}", year=int(dates[-1])),
                "source_type": "survey",
                "areas": len(set(clusters.area[own].tolist()) - {-1}),
                "observations": own.sum(),
                "first_date": dates[0],
                "last_date": dates[-1],
                "bias": value,
                "bias_lower": lower,
                "bias_upper": upper,
            }
        )
    return pd.DataFrame(rows)


def uncertainty(request: SmallAreasRequest, urban: UrbanShares, official: bool) -> Uncertainty:
    prior = request.source_prior("survey")
    includes = [
        msg("Chance in the clusters and their deaths, and what smoothing over areas and years leaves unknown."),
        msg("Uncertainty in the variances of the model."),
    ]
    excludes = [
        msg("A sudden change in a single area."),
        msg("Clusters that lie in another area than their coordinates say."),
        msg("The error of the ratios for HIV.") if request.hiv_ratios is not None else MOTHERS_NOT_SEEN,
    ]
    if np.isfinite(urban.size).any():
        includes.append(msg("The error of the urban shares that were estimated from the survey."))
    (includes if prior.area else excludes).append(msg("The bias of a source within one area."))
    if official:
        includes.append(msg("The stated error of the official series, which sets the level."))
    else:
        biases = msg("Biases in the level and the trend of each source, as large as is usual for its type.")
        (includes if prior.offset else excludes).append(biases)
    return Uncertainty(includes=includes, excludes=excludes)
