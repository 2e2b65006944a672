"""Other sources' figures beside the Brass series, as the UN Statistics Division compares them on one time plot."""

from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.analyses.shared.brass.estimation import Brass
from underfive.analyses.shared.brass.options import BRASS_RATES
from underfive.analyses.shared.given_estimates import INDICATOR, LOWER, TIMES, UPPER, VALUE, described, find_rows
from underfive.errors import Notice, listing
from underfive.methods.brass.indices import interpolated
from underfive.methods.stats.arrays import ratio
from underfive.tables.schema.columns import Text
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT, SEX
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import msg

OTHER_SOURCES = TableSpec(
    "Dated rates from surveys, other censuses or the UN, to show beside the series. They change no estimate.",
    [
        OPTIONAL_AREA,
        replace(PARENT, blank=True),
        SEX,
        Text("source", "The source's name.", required=False),
        *TIMES,
        replace(INDICATOR, description="What `value` is. By default `u5mr`."),
        replace(VALUE, required=False),
        LOWER,
        UPPER,
        *(
            replace(
                VALUE, name=name, description=f"{INDICATORS[name].name} per 1,000, in place of `value`.", required=False
            )
            for name in BRASS_RATES
        ),
    ],
    one_of=[["value", *BRASS_RATES], ["date", "year"]],
)


def beside_other_sources(brass: Brass, table: Table, name: str) -> tuple[pd.DataFrame, list[Notice]]:
    """`details.other_sources`, and warnings for figures that could not be compared. `name` serves unnamed rows."""
    rows, fit, areas = _figures(table.fill("source", name), brass), brass.fits[0], brass.grid.keys
    keys = ["area", "sex", "parent"] if table.has("parent") and areas["parent"].notna().all() else ["area", "sex"]
    area = np.where(areas.duplicated(keys, keep=False), -1, np.arange(len(areas)))
    area = np.append(area, -1)[find_rows(rows, areas[keys])]
    rows["parent"] = np.where(area >= 0, areas["parent"].to_numpy()[area], rows["parent"])
    dates = np.where(fit.flags["young_mothers"] | fit.flags["long_recall"], np.nan, fit.series["date"])
    ours = np.full(len(rows), np.nan)
    for rate in BRASS_RATES:
        at = (rows["indicator"] == rate).to_numpy() & (area >= 0)
        ours[at] = interpolated(dates[area[at]], fit.series[rate][area[at]], rows["date"].to_numpy()[at])
    notices = []
    if np.isnan(dates).all():
        message = msg("The other sources could not be compared, because the census has no date. Give survey_date.")
        notices.append(Notice("sources_not_compared", message))
    elif unknown := rows["area"][area < 0].unique().tolist():
        message = msg(
            "The other sources could not be compared for {areas}, because no single area of the data has that name "
            "and sex.",
            areas=listing(unknown),
        )
        notices.append(Notice("sources_not_compared", message))
    return rows.assign(brass=ours, percent_difference=100 * (ratio(ours, rows["value"]) - 1)), notices


def _figures(table: Table, brass: Brass) -> pd.DataFrame:
    """A row for each figure. A table without areas is about the census's only area, if it has just one."""
    keys = described(table, brass.options.sex).drop(columns="period").assign(source=table["source"])
    table.refuse(keys["date"].isna().to_numpy(), "missing_value", "date", msg("The row has no date and no year."))
    table.raise_faults()
    if not table.has("area") and brass.grid.keys["area"].nunique() == 1:
        keys["area"] = brass.grid.keys["area"].iat[0]
    limits = {name: table.get(name, np.nan) for name in ("value", "lower", "upper")}
    frames = [keys.assign(indicator=table.get("indicator", "u5mr"), **limits)]
    frames += [keys.assign(indicator=name, value=table[name]) for name in filter(table.has, BRASS_RATES)]
    rows = pd.concat(frames, ignore_index=True)
    rows = rows[rows["value"].notna() & rows["indicator"].isin(BRASS_RATES)]
    return rows.sort_values(["area", "source", "indicator", "date"], ignore_index=True)
