"""The requests that carry out the rules."""

import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from underfive.estimate import rules
from underfive.estimate.maps import boundaries_of
from underfive.estimate.study import Source, Study
from underfive.estimate.weights import weights_of
from underfive.tables.layout.headings import plain
from underfive.vocabulary.messages import msg

NOT_STATED = [97, 98, 99]
"""The usual codes for no answer. No woman has so many children, or is interviewed about them at that age."""
SURVEY_DESIGN_EFFECT = 1.5
_URBAN = re.compile(r"(?:(?:share|proportion|prop|part)_)?urba(?:n[oa]?|ine?)(?:_(?:share|proportion|prop))?")

Request = dict[str, Any]


class Earlier(str):
    """Stands for the id of an earlier step's result, until that step has run."""


@dataclass(frozen=True)
class Planned:
    rule: rules.Rule
    request: Request
    source: Source | None
    """The source that its table `data` holds, if it holds one."""


@dataclass
class _Steps:
    study: Study
    planned: list[Planned] = field(default_factory=list)

    def add(self, rule: rules.Rule, source: Source | None, **request: Any) -> Earlier:
        shared = self.study.request.model_dump(include={"confidence", "seed", "on_invalid"}, exclude_defaults=True)
        given = {name: value for name, value in request.items() if value is not None}
        self.planned.append(Planned(rule, given | shared, source))
        return Earlier(f"step {len(self.planned)}")


def plan_steps(study: Study) -> list[Planned]:
    """The steps for a study that has no open question."""
    steps = _Steps(study)
    {"counts": _counts_alone, "sub-area": _sub_area, "clusters": _clusters, "series": _series}[
        rules.choose_path(study)
    ](steps, study)
    return steps.planned


def _counts_alone(steps: _Steps, study: Study) -> None:
    source = study.measured[0]
    steps.add(rules.COUNT_RATES, source, data=source.table(), indicator=study.indicator)
    if len(source.areas) > 1:
        target = study.request.target
        steps.add(rules.SMOOTH_COUNTS, source, data=source.table(), indicator=study.indicator, target=target)


def _sub_area(steps: _Steps, study: Study) -> None:
    census, rates = study.sources_of("children")[0], study.sources_of("rates")[0]
    if census.allows_brass:
        steps.add(rules.CHECK_CENSUS, census, data=census.table(), survey_date=census.date)
    rows = _of_indicator(study, rates).rename(columns={"value": study.indicator, "se": f"{study.indicator}_se"})
    parents = _as_json(rows.filter(["area", "date", study.indicator, f"{study.indicator}_se"]))
    data = census.table(**({"columns": {"parent": None}} if rates.level == "nation" else {}))
    steps.add(rules.SCALE_FROM_REGIONS, census, data=data, parents=parents, target=study.request.target)
    why = msg("The rates of the areas are scaled from those of their regions, which does not use it.")
    study.leave_out(study.files_of("covariates", "neighbours", "births"), why)


def _clusters(steps: _Steps, study: Study) -> None:
    survey = study.sources_of("histories")[0]
    steps.add(
        rules.CLUSTER_MODEL,
        survey,
        **_survey_tables(study, survey) | _series_options(study),
        parent_data=_rates(study, [source for source in study.measured if source is not survey]),
        urban_shares=_urban_shares(study),
    )


def _urban_shares(study: Study) -> Request | None:
    """A covariate such as `urban`, from 0 to 1, also says how much each area's towns count."""
    for source in study.sources_of("covariates"):
        for heading, cells in source.file.contents.first_rows.items() if source.file.contents else ():
            if _URBAN.fullmatch(plain(str(heading))) and pd.to_numeric(cells, errors="coerce").between(0, 1).all():
                return source.table(columns={"value": heading})
    return None


def _series(steps: _Steps, study: Study) -> None:
    sources, inline = [], []
    for source in study.measured:
        if source.form == "rates" or (source.form == "counts" and "period" in source.rows and source.type != "survey"):
            inline.append(source)
            continue
        for name, result in _dated_rates(steps, study, source).items():
            complete = {"complete": True} if source.complete else {}
            sources.append({"result": result, "source": name[:200], "source_type": source.type} | complete)
    steps.add(
        rules.COMBINE,
        None,
        sources=sources or None,
        data=_rates(study, [source for source in inline if source.level == "area"]),
        parent_data=_rates(study, [source for source in inline if source.level != "area"]),
        indicator=study.indicator,
        **_series_options(study),
    )


def _dated_rates(steps: _Steps, study: Study, source: Source) -> dict[str, Earlier]:
    """The steps that turn one source into dated rates, and the last of them by the name of each source in it."""
    if source.form == "counts":
        return {source.name: steps.add(rules.COUNT_RATES, source, data=source.table(), indicator=study.indicator)}
    if source.form == "histories":
        parts = {name: {"where": where} for name, where in source.parts.items()} or {source.name: {}}
        return {
            name: steps.add(rules.SURVEY_RATES, source, **_survey_tables(study, source, **options))
            for name, options in parts.items()
        }
    data = source.table()
    if source.form == "women":
        data = {"result": steps.add(rules.TABULATE, source, data=data, missing=NOT_STATED, rescale_weights=True)}
    grouping = {"years_since_first_birth": "time_since_first_birth", "years_since_first_marriage": "marriage_duration"}
    other = None if "age_group" in source.rows else next((grouping[n] for n in grouping if n in source.rows), None)
    if not other:
        steps.add(rules.CHECK_CENSUS, source, data=data, survey_date=source.date)
    result = steps.add(
        rules.BRASS,
        source,
        data=data,
        survey_date=source.date,
        grouping=other,
        parity_ratios="parent" if len(source.areas) > 1 and rules.has_small_areas(source) else None,
        design_effect=SURVEY_DESIGN_EFFECT if source.type == "summary_survey" else None,
    )
    return {source.name: result}


def _survey_tables(study: Study, survey: Source, **options: Any) -> Request:
    if not (survey.coordinates and study.map):
        return {"data": survey.table(**options), "incomplete_births": "drop"}
    return {
        "data": survey.table(columns={"area": None, "parent": None}, **options),
        "incomplete_births": "drop",
        "locations": survey.coordinates.table(),
        "boundaries": boundaries_of(study.map),
        "area_property": study.area_property,
        "parent_property": study.parent_property,
    }


def _series_options(study: Study) -> Request:
    """The map, the weights, the covariates and the years, as every model of yearly series takes them."""
    years, listed = study.request.years, study.sources_of("neighbours")
    on_map = study.map is not None and study.neighbour_rows is None
    return {
        "boundaries": boundaries_of(study.map) if study.map and on_map else None,
        "area_property": study.area_property if on_map else None,
        "neighbours": listed[0].table() if listed else study.neighbour_rows,
        "weights": _as_json(weights_of(study)) or None,
        "auxiliary": _covariates(study),
        "years": years.model_dump() if years else None,
        "target": study.request.target,
    }


def _covariates(study: Study) -> Request | None:
    sources = study.sources_of("covariates")
    why = msg("Only one file of characteristics can be used. Put all their columns in one file.")
    study.leave_out([source.file for source in sources[1:]], why)
    return sources[0].table() if sources else None


def _of_indicator(study: Study, source: Source) -> pd.DataFrame:
    rows = source.rows
    named = "indicator" in rows and (rows["indicator"] == study.indicator).any()
    return (rows[rows["indicator"] == study.indicator] if named else rows).drop(columns="indicator", errors="ignore")


def _rates(study: Study, sources: list[Source]) -> list[Request] | None:
    """Several sources as the rows of one table."""
    frames = []
    for source in sources:
        rows = _of_indicator(study, source).drop(columns="period", errors="ignore")
        if "source" not in rows or source.type == "official":
            rows = rows.assign(source=source.name)
        if source.type:
            rows = rows.assign(source_type=source.type)
        frames += _as_json(rows.assign(complete=True) if source.complete else rows)
    return frames or None


def _as_json(rows: pd.DataFrame) -> list[Request]:
    cells = rows.dropna(axis=1, how="all").astype(object)
    listed: list[Request] = cells.where(cells.notna(), None).to_dict("records")
    return listed
