"""Faults and warnings about the rows of a fit."""

import numpy as np
import pandas as pd

from underfive.analyses.shared.given_estimates import proportion_warnings
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.stats.arrays import Bools
from underfive.vocabulary.messages import msg


def refuse_repeats(rows: pd.DataFrame) -> None:
    """Rows that met only through `splits`, a shared source name or an area given with and without its parent."""
    if len(repeated := rows[rows.duplicated(["position", "area", "source", "date"])]):
        area, source, date = repeated.iloc[0][["area", "source", "date"]]
        message = msg(
            "{area} has two values from {source} for {date:g}. Drop one, or give their sources different names.",
            area=area,
            source=source,
            date=date,
        )
        raise InvalidInput.of("repeated_row", message, field="data", area=area)


def zero_warnings(rows: pd.DataFrame, used: Bools) -> list[Notice]:
    warnings = []
    if (moved := rows["area"][used & rows["value"].isin([0, 1000])]).size:
        message = msg(
            "{count:,} rates are 0 or 1,000, in {areas}. They were used as counts of deaths among their births. This "
            "is right unless a zero stands for a missing value.",
            count=len(moved),
            areas=listing(moved.unique().tolist()),
        )
        warnings.append(Notice("zero_rates", message))
    if (lost := rows["area"][~used]).size:
        message = msg(
            "{count:,} rates are 0 or 1,000, in {areas}. They were left out because their number of births is not "
            "known, which makes the estimates of these areas too high. Add a column `births`.",
            count=len(lost),
            areas=listing(lost.unique().tolist()),
        )
        warnings.append(Notice("zero_rates_left_out", message))
    return warnings


def value_warnings(rows: pd.DataFrame, indicator: str, correlated: bool) -> list[Notice]:
    warnings = [
        notice
        for source, values in rows.groupby("source")["value"]
        for notice in proportion_warnings(str(source), values.to_numpy(float), indicator)
    ]
    rows = rows[rows["source_type"] != "official"]
    se = rows["logit_se"].to_numpy(float)
    if correlated and 0 < np.isnan(se).sum() < len(se):
        message = msg(
            "{count:,} rows of {sources} have no standard error, so they were all taken to be equally precise. Give "
            "`se` or `births` where you can.",
            count=np.isnan(se).sum(),
            sources=listing(rows["source"][np.isnan(se)].unique().tolist()),
        )
        warnings.append(Notice("missing_se", message))
    return warnings
