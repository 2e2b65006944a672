"""What part each source plays in the level of the estimates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.errors import Notice, listing
from underfive.methods.space_time.source_errors import RECORDS, Role, Source, SourcePrior
from underfive.vocabulary.messages import msg

_HIGHEST_RATE = 0.6  # beyond this, a source's bias on the logit scale is taken no wider


@dataclass(frozen=True)
class Roles:
    names: pd.Index  # of the fitted sources, in alphabetical order
    sources: list[Source]
    recorded_only: bool  # whether nothing but records that may be incomplete tells the level
    warnings: list[Notice]

    def named(self, *roles: Role) -> list[str]:
        return [name for name, source in zip(self.names, self.sources, strict=True) if source.role in roles]


def assign_roles(request: SpaceTimeRequest, rows: pd.DataFrame, official: bool) -> Roles:
    """From the rows to be fitted. `official` says whether an official series will set the level."""
    table = rows.groupby("source").agg(
        type=("source_type", "first"),
        typed=("typed", "first"),
        complete=("complete", "first"),
        regional=("regional", "all"),
        value=("value", "mean"),
    )
    records = table["type"].isin(RECORDS)
    role = pd.Series(
        np.select([~table["typed"], ~records, table["complete"]], ["as_given", "biased", "complete"], "incomplete"),
        table.index,
        object,
    )
    only_records = bool((role == "incomplete").all())
    if request.census_level:
        role[:] = "as_given"
    elif only_records and not official:
        best = table.sort_values(["regional", "type"], ascending=[True, False]).iloc[0]
        role[(table["type"] == best["type"]) & (table["regional"] == best["regional"])] = "as_given"
    types_meet = table["type"][role != "incomplete"].nunique() > 1
    sources = [
        Source(
            kind,
            own,
            request.source_prior(kind, types_meet) if own in ("biased", "incomplete") else SourcePrior(),
            1 / (1 - min(value / 1000, _HIGHEST_RATE)),
        )
        for kind, own, value in zip(table["type"], role, table["value"], strict=True)
    ]
    if (role == "incomplete").all():  # the official series will replace the level, so any register may lend one
        sources[0] = replace(sources[0], prior=replace(sources[0].prior, offset=0))
    recorded_only = only_records and not official
    return Roles(table.index, sources, recorded_only, _warnings(request, table, recorded_only))


def _warnings(request: SpaceTimeRequest, table: pd.DataFrame, recorded_only: bool) -> list[Notice]:
    def names(which: pd.Series) -> str:
        return listing(table.index[which].tolist())

    warnings = []
    if recorded_only:
        message = msg(
            "These estimates rest only on recorded deaths ({sources}). If the records miss deaths, the true rates are "
            "higher, and the areas that record best may look worst. Add a survey, a census or an official series. If "
            "a register records nearly all deaths, declare it `complete`.",
            sources=listing(table.index.tolist()),
        )
        warnings.append(Notice("recorded_only", message))
    if not (table["typed"].all() or request.census_level):
        message = msg(
            "Some rows do not say what type of source they come from ({sources}). They were taken to have no bias, "
            "which few real sources achieve, so the intervals are probably too narrow. Add a column `source_type`.",
            sources=names(~table["typed"]),
        )
        warnings.append(Notice("untyped_source", message))
    if (declared := table["complete"] & (table["type"] == "facility")).any():
        message = msg(
            "{sources} was declared complete, but health facilities rarely see every death. The estimates follow its "
            "level, and are probably too low.",
            sources=names(declared),
        )
        warnings.append(Notice("facility_deaths", message))
    if (declared := table["complete"] & ~table["type"].isin(RECORDS)).any():
        message = msg(
            "Only a register can be declared complete. {sources} is not one, and may still be biased.",
            sources=names(declared),
        )
        warnings.append(Notice("unused_option", message))
    if request.level == "all" and "level" in request.model_fields_set and request.census_level:
        message = msg(
            "In the models of Dwyer-Lindgren (2012), censuses and registers set the level. To let every source share "
            "in it, fit only the model `smooth`."
        )
        warnings.append(Notice("unused_option", message))
    return warnings
