"""The births of each area, which turn rates into deaths and weigh the areas within a region."""

import numpy as np
import pandas as pd

from underfive.estimate.study import Source, Study
from underfive.methods.space_time.source_errors import RECORDS

_NEARLY_ALL = 0.9


def weights_of(study: Study) -> pd.DataFrame:
    """The table `weights`, from the source that knows the births best. It is empty where the model knows as much."""
    sources = [s for s in [*study.sources_of("births"), *study.measured] if s.level == "area" and _amount(s)]
    if not sources:
        return pd.DataFrame()
    most = max(len(source.areas) for source in study.measured)
    best = min(
        sources, key=lambda source: (len(source.areas) < _NEARLY_ALL * most, _doubt(source), -(source.date or 0))
    )
    if best.form == "counts" and best.type in RECORDS and not study.regions:
        return pd.DataFrame()
    rows, amount = best.rows, _amount(best)
    if "indicator" in rows:
        rows = rows[rows["indicator"].isin([study.indicator, None]) | ~rows["indicator"].eq(study.indicator).any()]
    if study.regions:
        rows = rows.assign(parent=[study.regions.get(area) for area in rows["area"]])
    yearly = rows[amount] / (rows["span"].fillna(1) if "span" in rows else 1)
    rows = rows.assign(amount=yearly, year=np.floor(rows["date"]) if amount == "births" and "date" in rows else np.nan)
    totals = rows.groupby(["parent", "area", "year"], dropna=False, sort=False)["amount"].sum().reset_index()
    return totals.rename(columns={"amount": "births" if amount == "births" else "weight"})


def _amount(source: Source) -> str | None:
    """Its column of births, or else of something in proportion to them."""
    names = ("size",) if source.form == "rates" or source.type == "summary_survey" else ("births", "size")
    return next((name for name in names if name in source.rows and source.rows[name].sum() > 0), None)


def _doubt(source: Source) -> int:
    """A table of births comes first, then a register, a census's births, a census's size and a survey's weights."""
    is_census = source.type == "census"
    order = [source.form == "births", source.type == "registration", is_census and _amount(source) == "births"]
    return [*order, source.type == "facility", is_census, True].index(True)
