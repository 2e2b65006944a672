"""Reads each source as its method will, to learn its areas, its years and what is wrong with it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.routes import direct
from underfive.analyses.routes.birth_histories_complete.request import DATA as HISTORIES
from underfive.analyses.routes.space_time.request import DATA as SERIES
from underfive.analyses.routes.tabulations.request import DATA as WOMEN
from underfive.analyses.shared.census_table import CENSUS, CENSUS_TIMES, LONGEST_FIELDWORK
from underfive.analyses.shared.count_tables import KEYS, counts_once
from underfive.analyses.shared.covariates import AUXILIARY
from underfive.analyses.shared.histories.calendars import gregorian_offsets
from underfive.analyses.shared.histories.columns import DHS_PHASE, INTERVIEW
from underfive.analyses.shared.series.request import NEIGHBOURS
from underfive.errors import Answer, InvalidInput
from underfive.estimate.kinds import Form
from underfive.estimate.result import PossibleAnswer
from underfive.estimate.study import LEAVE_OUT, Source, Study
from underfive.estimate.wording import about_files, file_of
from underfive.methods.birth_histories.complete import middle_of
from underfive.methods.brass.groupings import GROUPINGS
from underfive.methods.stats.arrays import Floats
from underfive.tables.layout.times import years_of
from underfive.tables.schema.common import BIRTHS, OPTIONAL_AREA, PARENT, PERIOD, SEX, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Stream, Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.indicators import RATES
from underfive.vocabulary.messages import msg

_FAULTS_SHOWN = 5
_BRASS_RATES = ("u5mr", "imr", "cmr")
_BIRTHS = TableSpec("", [OPTIONAL_AREA, PARENT, SEX, PERIOD, YEAR, BIRTHS], key=["parent", "area", "sex", "year"])
_RATES = replace(SERIES, one_of=[["value"]], holds_areas=False)
_PLACES = TableSpec("", [*(c for c in WOMEN.columns if c.name in ("parent", "area", "weight"))], streams=True)


def read(study: Study, source: Source) -> list[Source]:
    """The source with its rows, or the several censuses that it holds. Nothing, if it raises a question."""
    with _faults_as_questions(study, source):
        return _READERS[source.form](study, source) or [source]
    return []


@contextmanager
def _faults_as_questions(study: Study, source: Source) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        skip = PossibleAnswer(
            label=msg("Leave out the rows that cannot be right"), file={}, request={"on_invalid": "skip"}
        )
        # Faults that one answer settles are one question.
        distinct = {str(fault.answers or fault.message): fault for fault in reversed(error.faults)}
        for fault in [fault for fault in error.faults if fault in distinct.values()][:_FAULTS_SHOWN]:
            file = file_of(fault.field, source.files)
            answers: list[Answer | PossibleAnswer] = [*(fault.answers or [skip] * bool(error.areas)), LEAVE_OUT]
            message = about_files(fault.message, source.files, source.name)
            study.ask(fault.code, file, message, answers, input="columns" if "column" in fault.code else "choice")


def loaded(source: Source, spec: TableSpec, indicator: str | None = None, **options: Any) -> Any:
    """The source as a `Table` or a `Stream`, with its faults noted and not raised."""
    pending = table_of(spec).parse(source.table(**options))
    pending.ask_for(indicator)
    return pending.load("data", source.file.given.store)


def _checked(study: Study, source: Source, table: Table, notices: bool = False) -> Table:
    """The table less the rows that may be skipped. With `notices`, no step will read it, so they are kept here."""
    try:
        table.raise_faults()
    except InvalidInput as error:
        if study.request.on_invalid != "skip" or not error.areas:
            raise
        table = table.without_rows(np.logical_or.reduce([problem.rows for problem in table.problems]))
    if notices:
        study.warnings += [replace(n, message=about_files(n.message, source.files, source.name)) for n in table.notices]
    return table


def _frame(table: Table, *names: str) -> pd.DataFrame:
    columns = {name: table[name] for name in ("parent", "area", *filter(table.has, names))}
    return pd.DataFrame({name: pd.Series(cells, dtype=cells.dtype) for name, cells in columns.items()})


def _both_sexes(source: Source, spec: TableSpec, indicator: str | None = None) -> Table:
    """The rows for both sexes together, which are added up where the table lacks them."""
    table: Table = loaded(source, spec, indicator)
    sexes = set(table["sex"]) - {None} if table.has("sex") else set()
    if len(sexes) < 2:
        return table
    source.add_options(sum_over=[*source.file.given.said.sum_over, "sex"])
    return loaded(source, spec, indicator)  # type: ignore[no-any-return]


def _timed(source: Source, table: Table, *names: str) -> pd.DataFrame:
    """The rows with a `date` wherever the table tells one, and a `span` for periods of several years."""
    rows = _frame(table, "span", *names).assign(date=table.get("date", np.nan))
    rows["date"] = rows["date"].fillna(pd.Series(table.get("year", np.nan) + 0.5))
    if table.has("period") and rows["date"].isna().all():
        years = np.array([years_of(label) or (np.nan, np.nan) for label in table["period"]], float)
        rows = rows.assign(date=(years.sum(axis=1) + 1) / 2, span=years[:, 1] - years[:, 0] + 1, period=table["period"])
    half = rows["span"].fillna(1) / 2 - 0.5 if "span" in rows else 0
    ends = pd.concat([rows["date"] - half, rows["date"] + half]).dropna()
    source.years = [int(ends.min()), int(ends.max())] if len(ends) else []
    return rows


def _with_given_year(source: Source) -> None:
    if (date := next((file.given.said.date for file in source.files if file.given.said.date), None)) is not None:
        source.add_options(fill={"year": int(date)})


def _stated(source: Source, table: Table) -> list[str]:
    """The rates that the table says it holds, or else the one that the user named."""
    named = set(table["indicator"]) if table.has("indicator") else {table.indicator}
    said = [file.given.said.indicator for file in source.files]
    return [name for name in RATES if name in named] or [str(name) for name in said if name][:1]


def _counts(study: Study, source: Source) -> None:
    _with_given_year(source)
    try:
        table = _both_sexes(source, direct.DATA, study.request.indicator)
    except InvalidInput:  # It may hold the deaths of another indicator, which is no fault of the file.
        if not study.request.indicator:
            raise
        table = _both_sexes(source, direct.DATA)
    counts_once(*KEYS, "indicator")(table)
    source.indicators = _stated(source, table)
    table = _checked(study, source, table)
    source.rows = _timed(source, table, "births", "deaths", "indicator")
    if source.type == "survey":
        source.rows["size"] = source.rows.pop("births") * table.get("weight", 1.0)


def _births(study: Study, source: Source) -> None:
    source.rows = _timed(source, _checked(study, source, _both_sexes(source, _BIRTHS), notices=True), "births")


def _rates(study: Study, source: Source) -> None:
    _with_given_year(source)
    wide = [name for name in RATES if name in source.file.contents.columns] if source.file.contents else []
    if wide and "value" not in source.file.columns:  # a column for each indicator
        wanted = next((name for name in (study.request.indicator, "u5mr", "imr") if name in wide), wide[0])
        if wanted in source.file.contents.headings:  # type: ignore[union-attr]
            source.add_options(columns={"value": wanted}, fill={"indicator": wanted})
    table = _checked(study, source, loaded(source, _RATES, study.request.indicator), notices=True)
    source.indicators = _stated(source, table)
    rows = _timed(source, table, *(name for name in _RATES.names if name not in ("year", "date", "span")))
    if "sex" in rows:
        rows = rows[rows["sex"].isin(["both", None]) | ~rows["sex"].eq("both").any()]
    source.rows = rows


def _children(study: Study, source: Source) -> list[Source] | None:
    table = _both_sexes(source, CENSUS)
    dates = np.where(np.isnan(table.get("date", np.nan)), table.get("year", np.nan) + 0.5, table.get("date", np.nan))
    known = np.unique(dates[np.isfinite(dates)])
    if table.has("year") and len(known) and np.ptp(known) > LONGEST_FIELDWORK:
        years = np.unique(table["year"][np.isfinite(table["year"])]).astype(int).tolist()
        censuses = [replace(source, name=f"{source.name} {year}") for year in years]
        for census, year in zip(censuses, years, strict=True):
            census.add_options(where={"year": year})
            _children(study, census)
        return censuses
    table = _checked(study, source, table)
    _date_census(source, float(known.mean()) if len(known) else None)
    groups = set(table["age_group"]) if table.has("age_group") else None
    has_parities = table.has("women") or table.has("mothers") or table.has("mean_children_ever_born")
    source.allows_brass = has_parities and (groups is None or set(GROUPINGS["age"].groups[:3]) <= groups)
    born = table.get("children_ever_born", np.nan)
    dead = table.get("children_dead", np.nan) if table.has("children_dead") else None
    rows = _frame(table, "age_group", "years_since_first_birth", "years_since_first_marriage").assign(
        size=born, deaths=born - table.get("children_surviving", np.nan) if dead is None else dead
    )
    source.rows = rows.assign(births=table["births_last_year"]) if table.has("births_last_year") else rows
    return None


def _women(study: Study, source: Source) -> None:
    """Only the places and the dates are read, since a census may list many millions of women."""
    spec = replace(_PLACES, columns=[*_PLACES.columns, *CENSUS_TIMES, replace(INTERVIEW, required=False), DHS_PHASE])
    reference = source.table()
    reference["columns"] = {
        n: h for n, h in (source.file.columns | reference.get("columns", {})).items() if n in spec.names
    }
    if "area" not in reference["columns"] and "v024" in (source.file.contents.headings if source.file.contents else ()):
        source.add_options(columns={"area": "v024"})
        reference["columns"]["area"] = "v024"
    stream: Stream = table_of(spec).parse(reference).load("data", source.file.given.store)  # type: ignore[assignment]
    pieces, dates = [], []
    for piece in stream.chunks():
        areas = piece.groups("parent", "area")
        pieces.append(areas.keys.assign(size=areas.sum(piece.get("weight", 1.0)), women=np.bincount(areas.index)))
        if _is_filled(piece, "interview_cmc"):
            dates.append(np.nanmean(_interview_dates(piece)))
            continue
        dates += [np.nanmean(piece[n]) + 0.5 * (n == "year") for n in ("date", "year") if _is_filled(piece, n)][:1]
    rows = pd.concat(pieces).dropna(subset="area").groupby(["parent", "area"], dropna=False, sort=False).sum()
    source.rows = rows.reset_index().astype({"parent": object, "area": object}).replace({"parent": {np.nan: None}})
    _date_census(source, float(np.mean(dates)) if dates else None)


def _interview_dates(table: Table) -> Floats:
    """As decimal years of the Gregorian calendar."""
    return middle_of(table["interview_cmc"] + gregorian_offsets(table, "auto")[0])


def _is_filled(table: Table, name: str) -> bool:
    return table.has(name) and bool(np.isfinite(table[name]).any())


def _date_census(source: Source, in_table: float | None) -> None:
    titled = source.file.contents.years if source.file.contents else []
    source.date = source.file.given.said.date or in_table or (titled[0] + 0.5 if len(titled) == 1 else None)
    source.years, source.indicators = [int(source.date)] * 2 if source.date else [], _BRASS_RATES


def _histories(study: Study, source: Source) -> None:
    columns = source.file.columns
    if "sex" in columns:
        source.add_options(columns={"sex": None})
    if "area" not in columns and "dhs_region" in columns and "area" not in source.file.given.said.columns:
        source.add_options(columns={"area": columns["dhs_region"]})
    table: Table = loaded(source, HISTORIES)
    table.raise_faults()
    interview = _interview_dates(table)
    table.raise_faults()
    source.date, source.years = float(interview.mean()), [int(interview.min()), int(interview.max())]
    source.indicators = RATES
    source.rows = _frame(table, "cluster_number", "cluster").assign(size=table.get("weight", 1.0))
    by = next(filter(table.has, ("survey", "dhs_phase")), None)
    surveys = [name for name in pd.unique(table[by]) if name is not None] if by else []
    source.parts = {f"{source.name} {name}": {by: name} for name in surveys if by} if len(surveys) > 1 else {}


def _covariates(study: Study, source: Source) -> None:
    source.rows = _frame(_checked(study, source, loaded(source, AUXILIARY)))


def _neighbours(study: Study, source: Source) -> None:
    table = _checked(study, source, loaded(source, NEIGHBOURS))
    others = pd.DataFrame({"parent": table.get("neighbour_parent", None), "area": table.get("neighbour", None)})
    rows = pd.concat([_frame(table), others.astype(object)]).dropna(subset="area")
    source.rows = rows.drop_duplicates("area") if rows["parent"].isna().any() else rows


_READERS: dict[Form, Callable[[Study, Source], list[Source] | None]] = {
    "histories": _histories,
    "women": _women,
    "children": _children,
    "counts": _counts,
    "births": _births,
    "rates": _rates,
    "covariates": _covariates,
    "neighbours": _neighbours,
}
