"""Cross-validation by cluster, of the model and of simpler ones."""

import numpy as np
import pandas as pd

from underfive import progress
from underfive.analyses.routes.birth_histories_small_areas.request import SmallAreasRequest
from underfive.methods.cluster_model.checks import cross_validate, folds_of
from underfive.methods.cluster_model.design import lay_out
from underfive.methods.cluster_model.fit import Fit
from underfive.methods.space_time.graph import Graph
from underfive.vocabulary.messages import msg

FOLDS = 5


def cross_validation(request: SmallAreasRequest, fit: Fit, graph: Graph) -> pd.DataFrame:
    """`CrossValidation` rows."""
    clusters, covariates, prior = fit.clusters, fit.design.covariates, request.source_prior("survey")
    models = {"small_areas": (clusters, graph, covariates)}
    if covariates.shape[1]:
        models["without_covariates"] = clusters, graph, covariates[:, :0]
    models["national"] = clusters.in_one_area(), Graph.of(1, np.empty((0, 2), np.intp)), covariates[:1, :0]
    fold = folds_of(clusters, FOLDS, request.generator())
    found = {
        name: cross_validate(
            lay_out(own, fit.design.years, known, prior),
            own,
            on_map,
            fold,
            lambda: progress.report(0.5, msg("Cross-validating")),
        )
        for name, (own, on_map, known) in models.items()
    }
    rows = []
    for name, predicted in found.items():
        gain = predicted.log_score - found["national"].log_score
        rows.append(
            {
                "model": name,
                "clusters": len(clusters),
                "deaths": clusters.deaths.sum(),
                "expected": predicted.expected.sum(),
                "coverage": np.mean(np.abs(predicted.percentile - 0.5) <= request.confidence / 2),
                "log_score": predicted.log_score.sum(),
                "gain": gain.sum(),
                "gain_se": gain.std() * np.sqrt(len(gain)),
            }
        )
    return pd.DataFrame(rows)
