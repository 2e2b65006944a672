"""What to do about a stratum with only one cluster, for every method that computes a survey's variances."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from underfive.analyses.core import RARE, Options
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.stats.survey_variance import SingleClusterRule
from underfive.tables.schema.columns import as_text
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import joined, msg

_TREATMENTS = {
    "centre": msg("Each such cluster is compared with the overall mean, which tends to make the intervals too wide."),
    "certainty": msg("They add nothing to the sampling error, which is right only if each was certain to be selected."),
    "average": msg("Each is taken to add as much to the sampling error as the other strata do on average."),
    "error": msg("The variation between the clusters of these strata cannot be measured."),
}


class SurveyDesign(Options):
    """A request whose data may be a stratified cluster sample."""

    single_cluster_strata: Annotated[SingleClusterRule, RARE] = "centre"
    """What a stratum with one cluster adds to a variance. `centre`: its distance from the overall mean. `certainty`:
    nothing. `average`: the mean of the other strata. `error` refuses such a survey."""


def single_cluster_warnings(
    table: Table, strata_columns: Sequence[str], cluster_columns: Sequence[str], rule: SingleClusterRule
) -> list[Notice]:
    """A warning that names the strata with one cluster, or under the rule `error`, a refusal."""
    given = list(filter(table.has, strata_columns))
    strata = table.groups(*given)
    single = np.bincount(strata.index[table.groups(*given, *cluster_columns).first]) == 1
    if not (given and single.any()):
        return []
    names = [" / ".join(map(as_text, key)) for key in strata.keys[single].fillna("").to_numpy()]
    message = joined(
        [
            msg("These strata have only one cluster each: {strata}.", strata=listing(names)),
            _TREATMENTS[rule],
            msg("Join each of these strata with a similar one, or choose another rule with single_cluster_strata."),
        ]
    )
    if rule == "error":
        raise InvalidInput.of("lonely_strata", message, field=f"{table.field}.stratum")
    return [Notice("lonely_strata", message)]
