"""Brass's method within `sub-area`: on each parent's totals, and on each area as a check."""

from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.analyses.core import blank, estimate_rows
from underfive.analyses.routes.sub_area.counts import Counts
from underfive.analyses.routes.sub_area.parents import ParentRates
from underfive.analyses.routes.sub_area.request import SubAreaRequest
from underfive.analyses.shared.brass.estimation import run_brass
from underfive.analyses.shared.brass.grid import read_grid
from underfive.analyses.shared.brass.options import BRASS_RATES
from underfive.analyses.shared.census_findings import WORDING, check_quality
from underfive.analyses.shared.census_table import read_counts, survey_dates
from underfive.analyses.shared.given_estimates import find_rows
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.brass.groupings import REPRODUCTIVE_AGES
from underfive.methods.stats.arrays import Floats, ratio, totals
from underfive.methods.stats.comparison import agreement
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import joined, msg

_SUMMED = ("women", "births_last_year", "childless", "parity_not_stated")


def rates_by_brass(counts: Counts, request: SubAreaRequest) -> ParentRates:
    """Estimate each parent from the sum of its areas."""
    _require_women(
        counts,
        msg(
            "Add it, so that Brass's method can estimate the rates of the regions. Or give those rates in the "
            "table parents."
        ),
    )
    table = _parent_totals(counts, request)
    brass = run_brass(table, request.model_copy(update={"parity_ratios": "own"}))
    estimates = brass.estimates
    hidden = request.suppressed(brass.grid.counts.dead[brass.grid.rows[:, request.headline_columns]].sum(axis=1))
    rates = {}
    for name in BRASS_RATES:
        rows = estimates[estimates["indicator"] == name].reset_index(drop=True)
        rows["flags"] = [("suppressed",) if hide else flags for hide, flags in zip(hidden, rows["flags"], strict=True)]
        rates[name] = blank(rows, hidden, ["value", "se", "lower", "upper"])
    findings = without_small_counts(check_quality(read_counts(table, request.sex)).warnings, request)
    warnings = [
        replace(notice, message=msg("In the totals of the region: {warning}", warning=notice.message))
        if notice.area
        else notice
        for notice in (*findings, *brass.warnings)
    ]
    return ParentRates(rates, warnings)


def without_small_counts(findings: list[Notice], request: SubAreaRequest) -> list[Notice]:
    """Under suppression, the data checks' warnings without their figures, which may rest on a few deaths."""
    if not request.suppress:
        return findings
    return [
        replace(notice, message=joined([WORDING[notice.code].found, WORDING[notice.code].advice]))
        if notice.area
        else notice
        for notice in findings
    ]


def _require_women(counts: Counts, advice: str) -> None:
    if not counts.data.has("women"):
        message = msg("{table} needs a column {name}. {advice}", table="data", name="women", advice=advice)
        raise InvalidInput.of("missing_column", message, field="data.women")


def _parent_totals(counts: Counts, request: SubAreaRequest) -> Table:
    """A census table with the parents as its areas. Every area must have all seven age groups."""
    grid, groups, parents = read_grid(request.data, request), REPRODUCTIVE_AGES, counts.parents
    cell = (counts.parent[:, None] * len(groups) + np.arange(len(groups))).ravel()
    columns = {name: grid.column(name) for name in _SUMMED if counts.data.has(name)}
    columns |= {"children_ever_born": grid.counts.born[grid.rows], "children_dead": grid.counts.dead[grid.rows]}
    first = np.repeat(parents.first, len(groups))
    labels = {
        "area": counts.data.columns["parent"][first],
        "sex": counts.data.columns["sex"][first],
        "age_group": pd.Categorical(list(groups) * len(parents)),
    }
    sums = {name: totals(cell, values.ravel()) for name, values in columns.items()}
    if counts.data.has("date") or counts.data.has("year"):
        dates = pd.Series(survey_dates(grid.counts, request.survey_date)[0]).groupby(counts.parent).mean()
        sums["date"] = np.repeat(dates.to_numpy(), len(groups))
    return Table("data", counts.data.rows[first], labels | sums)


def check_against_brass(
    counts: Counts, request: SubAreaRequest, estimates: pd.DataFrame, parents: pd.DataFrame
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """Each estimate beside Brass's for the same area, and both beside the region's (the paper's tables 2 and 3)."""
    keys = estimates[["area", "parent", "sex", "indicator"]]
    if request.brass_estimates is None:
        theirs, deaths, warnings = _run_on_each_area(counts, request, keys)
    else:
        theirs, warnings = _given(request.brass_estimates, request.sex, keys)
        deaths = counts.children.dead
    hidden = np.repeat(request.suppressed(deaths), len(keys) // len(deaths))
    theirs = blank(theirs, hidden, ["value", "lower", "upper"])
    regions = parents[["area", "sex", "indicator"]].rename(columns={"area": "parent"})
    parent_rate = parents["value"].to_numpy()[find_rows(keys, regions)]
    difference = estimates["value"] - theirs["value"]
    table = keys.assign(
        sub_area=estimates["value"],
        brass=theirs["value"],
        brass_lower=theirs["lower"],
        brass_upper=theirs["upper"],
        brass_date=theirs["date"],
        difference=difference,
        percent_difference=100 * ratio(difference, theirs["value"]),
        parent_rate=parent_rate,
        sub_area_less_parent=estimates["value"] - parent_rate,
        brass_less_parent=theirs["value"] - parent_rate,
        flags=[("suppressed",) if hide else flags for hide, flags in zip(hidden, theirs["flags"], strict=True)],
    )
    details = {
        "brass_check": table,
        "brass_agreement": _agreement(table, "sub_area", "brass"),
        "parent_agreement": _agreement(table, "sub_area_less_parent", "brass_less_parent"),
    }
    return details, warnings


def _run_on_each_area(
    counts: Counts, request: SubAreaRequest, keys: pd.DataFrame
) -> tuple[pd.DataFrame, Floats, list[Notice]]:
    """Brass's estimate for each key, the fewest deaths that either method uses in each area, and the warnings."""
    _require_women(counts, msg("Add it, or leave out the option {option}.", option="brass_check"))
    brass = run_brass(request.data, request)
    theirs = brass.estimates.take(find_rows(keys, brass.estimates[list(keys)])).reset_index(drop=True)
    deaths = brass.grid.counts.dead[brass.grid.rows[:, request.headline_columns]].sum(axis=1)
    return theirs, np.minimum(deaths, counts.children.dead), brass.warnings


def _given(table: Table, sex: str, keys: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The user's figure for each key, and a warning for the areas that have none."""
    known = pd.DataFrame({"area": table["area"], "sex": table.get("sex", sex)}, dtype=object)
    if table.has("parent"):
        known["parent"] = table["parent"]
    row = np.where(keys.duplicated([*known, "indicator"], keep=False), -1, find_rows(keys, known))
    rates = [np.append(table.get(name, np.nan), np.nan)[row] for name in BRASS_RATES]
    value = np.select([(keys["indicator"] == name).to_numpy() for name in BRASS_RATES], rates, np.nan)
    absent = keys["area"][row < 0].unique().tolist()
    message = msg(
        "The table brass_estimates has no figure for {areas}. Check the names. Where two regions have areas "
        "of the same name, add the column parent.",
        areas=listing(absent),
    )
    return estimate_rows(keys, keys["indicator"], value), [Notice("sources_not_compared", message)] * bool(absent)


def _agreement(table: pd.DataFrame, ours: str, theirs: str) -> pd.DataFrame:
    return pd.DataFrame(
        {"indicator": indicator, "sex": sex, "pairs": (rows[ours] - rows[theirs]).count()}
        | vars(agreement(rows[ours].to_numpy(), rows[theirs].to_numpy()))
        for (indicator, sex), rows in table.groupby(["indicator", "sex"], sort=False)
    )
