"""The tables of the result, from those of the last step."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from underfive.analyses.core.encoding import models_in
from underfive.errors import Notice
from underfive.estimate import rules
from underfive.estimate.result import EstimateDetails
from underfive.estimate.study import Source, Study
from underfive.methods.space_time.source_errors import RECORDS
from underfive.tables.schema.table import WHOLE_AREA
from underfive.vocabulary.messages import msg

_OWN = ("title", "files", "steps", "boundaries")
_NUMBERS = ("value", "se", "lower", "upper", "date", "year")


def main_tables(study: Study, result: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[str, pd.DataFrame], list[Notice]]:
    """The estimates, the tables of `details` and any further warnings, for the study's indicator alone."""
    details = result["details"]
    tables = {}
    for name, field in EstimateDetails.model_fields.items():
        if name not in _OWN and details.get(name):
            rows, columns = _of_indicator(details[name], study.indicator), models_in(field.annotation)[0].model_fields
            if {column for column, own in columns.items() if own.is_required()} <= set(rows):
                tables[name] = rows.filter(list(columns))
    estimates = _of_indicator(result["estimates"], study.indicator).astype(dict.fromkeys(_NUMBERS, float))
    if rules.undated_path(study) != "counts":
        return estimates, tables, []
    return _with_counts(study.measured[0], estimates, tables, details)


def _of_indicator(rows: Sequence[Mapping[str, Any]], indicator: str | None) -> pd.DataFrame:
    kept = [row for row in rows if row.get("indicator") in (indicator, None)]
    return pd.DataFrame(kept, dtype=object)


def _with_counts(
    source: Source, estimates: pd.DataFrame, tables: dict[str, pd.DataFrame], details: Mapping[str, Any]
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame], list[Notice]]:
    """For a method on counts: the whole as a region, the deaths, and the caution that records may miss deaths."""
    counts = pd.DataFrame(details["areas"])[["births", "deaths"]].astype(float).rename(columns={"deaths": "recorded"})
    whole = pd.DataFrame(details.get("total") or estimates, dtype=object).assign(area=WHOLE_AREA, parent=None)
    regions = tables.get("parents", whole[:0])
    tables["parents"] = pd.concat([regions, whole], ignore_index=True).filter(list(estimates))
    if estimates["period"].nunique() <= 1:
        years = max(source.years[-1] - source.years[0] + 1, 1) if source.years else 1
        counted = counts.where(estimates["value"].notna(), 0, axis=0) / years
        in_region = counted.groupby(estimates["parent"]).sum().reindex(regions["area"]).set_axis(regions.index)
        own = [_deaths(estimates, counted)] * (len(estimates) > 1)
        tables["deaths"] = pd.concat([*own, _deaths(whole, counted.sum().to_frame().T)], ignore_index=True)
        tables["parent_deaths"] = _deaths(regions, in_region)
    if source.complete or source.type not in RECORDS:
        return estimates, tables, []
    message = msg(
        "These estimates rest only on recorded deaths ({sources}). If the records miss deaths, the true rates are "
        "higher, and the areas that record best may look worst. Add a survey, a census or an official series. If "
        "a register records nearly all deaths, declare it `complete`.",
        sources=source.name,
    )
    flagged = {name: _recorded_only(rows) if name != "decisions" else rows for name, rows in tables.items()}
    return _recorded_only(estimates), flagged, [Notice("recorded_only", message)]


def _deaths(rates: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    figures = {name: rates[name].astype(float) * counts["births"] / 1000 for name in ("value", "lower", "upper")}
    return rates[["parent", "area", "indicator", "year"]].assign(**counts, **figures, flags=rates["flags"])


def _recorded_only(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(flags=pd.Series([[*flags, "recorded_only"] for flags in rows["flags"]], rows.index, object))
