"""What the result says of each source: its bias, its share in the level, and a register's completeness."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.analyses.core import flag_lists
from underfive.analyses.routes.space_time.preparation import Prepared
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.analyses.shared.series.calendar import Calendar
from underfive.errors import Notice, listing
from underfive.methods.space_time import effects
from underfive.methods.space_time.bases import year_shares
from underfive.methods.space_time.completeness import Records, completeness
from underfive.methods.space_time.fit import Fit
from underfive.methods.space_time.source_errors import RECORDS
from underfive.methods.space_time.summaries import Groups, Rates
from underfive.tables.schema.table import WHOLE_AREA
from underfive.vocabulary.messages import msg

NOTABLE_RATIO = 1.2  # of the levels of two sources
_NOTABLE_SURVEY_BIAS = 0.05  # on the logit scale, where censuses set the level and leave it out of the intervals


@dataclass(frozen=True)
class SourceTables:
    tables: dict[str, pd.DataFrame]
    warnings: list[Notice]


def describe_sources(
    request: SpaceTimeRequest, prepared: Prepared, fit: Fit, calendar: Calendar, unscaled: Rates, rates: Rates
) -> SourceTables:
    """`rates` are `unscaled` after any scaling to official series."""
    rows = prepared.rows[prepared.rows["used"]].sort_index()
    table = rows.groupby("source", sort=False).agg(
        source_type=("source_type", "first"),
        observations=("value", "size"),
        first_date=("date", "min"),
        last_date=("date", "max"),
        level=("regional", lambda regional: "parent" if regional.all() else "area"),
        complete=("complete", "first"),
    )
    table["areas"] = rows.drop_duplicates(["source", "position", "area"])["source"].value_counts()
    table["complete"] = table["complete"].astype(object).where(table["source_type"].isin(RECORDS), None)
    table = table.join(_biases(request, prepared, fit, calendar, unscaled, rates))
    official = table["source_type"] == "official"
    if rates is not unscaled:
        table.loc[official, ["bias", "share"]] = 0, 1 / official.sum()
    complete, overall = _completeness(request, prepared, calendar, rates)
    table.loc[overall.index, ["bias", "bias_lower", "bias_upper"]] = (
        overall[["value", "lower", "upper"]].to_numpy(float) - 1
    )
    sharing = table.drop(prepared.roles.named("incomplete"))
    warnings = (
        _disagreement(request, sharing["bias"].dropna(), fit) + _incomplete(overall) + _few_sources(prepared, fit)
    )
    return SourceTables({"sources": table.reset_index(), "completeness": complete}, warnings)


def _biases(
    request: SpaceTimeRequest, prepared: Prepared, fit: Fit, calendar: Calendar, unscaled: Rates, rates: Rates
) -> pd.DataFrame:
    found, share = effects.source_biases(fit), effects.source_shares(fit)
    if rates is not unscaled:
        weights = prepared.areas.weights(prepared.weights, calendar.years)[0]
        nation = Groups(sparse.csr_array(np.ones((1, len(weights)))), weights)
        found, share = effects.scaled_biases(fit, nation.means(unscaled), nation.means(rates)), 0 * share
    limits = {"bias": 0, "bias_lower": -request.z, "bias_upper": request.z}
    columns = {name: np.expm1(np.minimum(found.value + z * found.se, 50)) for name, z in limits.items()}
    return pd.DataFrame(columns | {"share": share}, prepared.roles.names)


def _completeness(
    request: SpaceTimeRequest, prepared: Prepared, calendar: Calendar, rates: Rates
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`details.completeness`, and its rows for whole sources, indexed by source."""
    rows = prepared.fitted_rows.sort_index()
    rows = rows[rows["source"].isin(prepared.roles.named("incomplete"))]
    if prepared.roles.recorded_only or not len(rows):
        return pd.DataFrame(), pd.DataFrame(columns=["value", "lower", "upper"])
    own = rows[["source", "parent", "area"]].assign(row=np.arange(len(rows)))
    both = pd.concat([own[own["area"] != WHOLE_AREA], own.assign(parent=None, area=WHOLE_AREA)], ignore_index=True)
    group = both.groupby(["source", "parent", "area"], sort=False, dropna=False).ngroup().to_numpy()
    records = Records(
        rows["value"].to_numpy(float),
        (rows["exposure"] / rows["copies"]).to_numpy(float),
        prepared.shares(rows),
        year_shares(rows["date"].to_numpy(float), rows["span"].to_numpy(float), calendar.years),
    )
    estimable = np.array([not np.isnan(rates.central(year)).any() for year in range(len(calendar.years))])
    members = sparse.csr_array((np.ones(len(both)), (group, both["row"])))
    found, deaths = completeness(records, members, rates, estimable, request.confidence)
    table = both.iloc[np.unique(group, return_index=True)[1]].drop(columns="row")
    table = table.assign(deaths=deaths, value=found.value, lower=found.lower, upper=found.upper)
    table["flags"] = flag_lists(len(table), {"not_estimable": np.isnan(found.value)})
    return table, table[table["area"] == WHOLE_AREA].set_index("source")


def _disagreement(request: SpaceTimeRequest, bias: pd.Series, fit: Fit) -> list[Notice]:
    if request.census_level and (survey := effects.survey_bias(fit)) is not None:
        gap, se = survey.value[0], survey.se[0]
        if abs(gap) > min(max(2 * se, _NOTABLE_SURVEY_BIAS), np.log(NOTABLE_RATIO)):
            message = msg(
                "The surveys differ from the other sources by about {gap:+.0%}. The estimates follow the other "
                "sources, and the intervals leave this difference out.",
                gap=np.expm1(gap),
            )
            return [Notice("sources_disagree", message)]
    if len(bias) < 2 or 1 + bias.max() <= NOTABLE_RATIO * (1 + bias.min()):
        return []
    message = msg(
        "The sources disagree: {low} lies about {gap:.0%} below {high}. They differ from the estimates by "
        "{low_bias:+.0%} and {high_bias:+.0%}. Check both, and leave out a source that is known to be faulty.",
        low=bias.idxmin(),
        high=bias.idxmax(),
        gap=1 - (1 + bias.min()) / (1 + bias.max()),
        low_bias=bias.min(),
        high_bias=bias.max(),
    )
    return [Notice("sources_disagree", message)]


def _incomplete(overall: pd.DataFrame) -> list[Notice]:
    return [
        Notice(
            "incomplete_register",
            msg(
                "{source} records about {value:.0%} of the estimated deaths ({lower:.0%} to {upper:.0%}). It was used "
                "for trends, and not for the level of any area. If it records nearly all deaths, declare it "
                "`complete`.",
                source=source,
                **row[["value", "lower", "upper"]],
            ),
        )
        for source, row in overall.dropna(subset="value").iterrows()
    ]


def _few_sources(prepared: Prepared, fit: Fit) -> list[Notice]:
    roles, evidence, rows = prepared.roles, fit.posed.evidence, prepared.fitted_rows
    rows = rows[~rows["source"].isin(roles.named("incomplete"))]
    warnings, alone = [], not (evidence.sources_meet or (rows["regional"].any() and rows["source"].nunique() > 1))
    if rows["regional"].all() and len(prepared.areas) > 1:
        message = msg(
            "No source tells the level of any single area: there are only figures for larger areas, and records that "
            "may miss deaths. The areas within a region therefore get much the same rate, with wide intervals. Add a "
            "census, a survey by area, or covariates."
        )
        warnings.append(Notice("level_from_regions", message))
    elif alone and roles.named("as_given") and not roles.recorded_only:
        message = msg(
            "No area has more than one source, so the bias of a source in an area cannot be told from the true level "
            "of that area. The intervals leave that bias out and are too narrow. Add a second source if you can."
        )
        warnings.append(Notice("single_source", message))
    elif alone and roles.named("biased"):
        message = msg(
            "No area has a second source to check the first against. The intervals allow for the usual bias of such a "
            "source, but this one may be worse. Add a second source if you can."
        )
        warnings.append(Notice("single_source", message))
    if evidence.sources and not len(prepared.official):
        thesis_survey = fit.design.survey_bias is not None
        rows = rows[rows["source_type"] != "survey"] if thesis_survey else rows
        if len(rows) and rows["indirect"].all():
            warnings.append(level_from_brass(rows["source"].unique().tolist()))
    return warnings


def level_from_brass(sources: list[str]) -> Notice:
    """The warning for estimates whose level no direct source confirms."""
    message = msg(
        "The level of these estimates comes only from Brass's indirect method ({sources}), which can be far "
        "from the truth. Add a survey with complete birth histories if you can.",
        sources=listing(sources),
    )
    return Notice("level_from_brass", message)
