"""What a `birth-histories/complete` result passes on: its sample sizes and its replicates."""

import pandas as pd

from underfive.analyses.core.contract import PassesOn, Stored, frame_of, with_columns_of
from underfive.analyses.shared.histories.replicates import kept_replicates
from underfive.methods.stats.survey_variance import design_effect
from underfive.tables.cells.dates import decimal_year


def _sizes(result: Stored) -> pd.DataFrame:
    """The children at risk, and those over the design effect of each indicator, pooled over areas and dates."""
    rows, exposure = frame_of(result["estimates"]), frame_of(result["details"]["exposure"])
    if rows.empty or exposure.empty:
        return pd.DataFrame()
    rows = with_columns_of(rows, exposure[["parent", "area", "sex", "date", "children"]])
    value, se, births = (rows[name].to_numpy(float) for name in ("value", "se", "children"))
    own = pd.Series(design_effect(value / 1000, se / 1000, births), rows.index)
    effect = own.where(own > 0).groupby(rows["indicator"]).transform("mean")
    if result["options"]["estimator"] == "window":
        last = max(decimal_year(survey["fieldwork"][-7:]) for survey in result["details"]["surveys"])
        # No window reaches past the last interview.
        rows["span"] = (2 * (last - rows["date"].astype(float))).clip(1, result["options"]["window_years"])
    return rows.assign(births=births, effective_births=births / effect.fillna(1))


PASSES_ON = PassesOn(source_type="survey", sizes=_sizes, replicates=kept_replicates)
