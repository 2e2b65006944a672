"""From files to a plan: what each file is, what must be asked, and which methods will run."""

from collections import Counter
from typing import Any

from underfive.analyses.core.parsing import parse
from underfive.analyses.core.runner import with_data
from underfive.analyses.core.translation import translated_details
from underfive.errors import listing
from underfive.estimate import settling
from underfive.estimate.areas import match_sources
from underfive.estimate.kinds import COLUMNS, FORMS, FORMS_OF_KIND, KINDS
from underfive.estimate.recognition import recognise
from underfive.estimate.request import EstimateRequest
from underfive.estimate.result import NeededColumn, UnderstoodFile
from underfive.estimate.sources import gather_sources
from underfive.estimate.steps import Planned, plan_steps
from underfive.estimate.study import File, Study
from underfive.methods.space_time.source_errors import RECORDS
from underfive.tables.sources.frames import Store
from underfive.vocabulary.columns import COLUMN_LABELS
from underfive.vocabulary.messages import joined, msg

_MOST_HEADINGS = 300


def make_plan(request: EstimateRequest) -> tuple[Study, list[Planned]]:
    """The files as they were understood, and the steps. There are no steps while a question is open."""
    study = Study(request, _named_files(request))
    recognise(study)
    gather_sources(study)
    if study.measured:
        settling.settle_indicator(study)
    if any(source.type != "official" for source in study.measured):
        settling.settle_dates(study)
        settling.settle_censuses(study)
        match_sources(study)
    elif not study.questions:
        cause = msg(
            "No file holds data that can be used to estimate child mortality. Add a census, a survey, or births and "
            "deaths by area."
        )
        study.ask("no_source", None, joined([cause, *(warning.message for warning in study.warnings[:3])]))
    return study, [] if study.questions else plan_steps(study)


def plan_of(store: Store, payload: object) -> dict[str, Any]:
    """The answer of `POST /v1/estimate/plan`, in the current language."""
    study, steps = make_plan(with_data(parse(EstimateRequest, payload), store))
    plan = {
        "ready": not study.questions,
        "indicator": study.indicator,
        "title": study.request.title,
        "kinds": [{"kind": kind, "label": label} for kind, label in KINDS.items()],
        "files": [file.model_dump() for file in understood(study)],
        "questions": [question.model_dump() for question in study.questions],
        "steps": [{"method": step.rule.method, "why": step.rule.why, "request": step.request} for step in steps],
        "warnings": [warning.stored() for warning in dict.fromkeys(study.warnings)],
    }
    return translated_details(plan)


def _named_files(request: EstimateRequest) -> list[File]:
    names = [given.said.name or given.stored.name or f"{at + 1}" for at, given in enumerate(request.files)]
    times = Counter(names)
    return [
        File(at, given, name if times[name] == 1 else f"{name} ({at + 1})")
        for at, (given, name) in enumerate(zip(request.files, names, strict=True))
    ]


def understood(study: Study) -> list[UnderstoodFile]:
    """What each file was taken to be."""
    return [_understood(study, file) for file in study.files]


def _understood(study: Study, file: File) -> UnderstoodFile:
    sources = [source for source in study.sources if file in source.files]
    source, years = next(iter(sources), None), [year for source in sources for year in source.years]
    form = file.form or next(iter(FORMS_OF_KIND.get(file.kind or "", ())), None)
    if form in ("births", "deaths") and file.given.said.kind not in (None, form):
        form = "counts"  # The user may yet point out the other column.
    names = {name.rstrip("?"): not name.endswith("?") for name in (COLUMNS[form] if form else ())}
    indicators = list(source.indicators) if source else []
    headings = file.contents.headings[:_MOST_HEADINGS] if file.contents and form != "boundaries" else []
    columns = file.columns | (source.options.get("columns", {}) if source else {})
    return UnderstoodFile(
        file=file.at,
        name=file.name,
        kind=file.kind,
        label=KINDS[file.kind] if file.kind else msg("Not recognised"),
        description=joined([FORMS[file.form] if file.form else "", file.unused or _use(study, file)]),
        used=bool(file.form and not file.unused),
        indicator=study.indicator if study.indicator in indicators else next(iter(indicators), None),
        complete=source.complete if source and source.type in RECORDS else None,
        date=source.date if source else None,
        areas=len(source.areas) if source else None,
        first_year=min(years, default=None),
        last_year=max(years, default=None),
        headings=headings,
        columns={name: heading for name, heading in columns.items() if name in names and heading in headings},
        needs=[NeededColumn(name=name, label=COLUMN_LABELS[name], required=needed) for name, needed in names.items()],
    )


def _use(study: Study, file: File) -> str:
    source = next((source for source in study.sources if file in source.files), None)
    if source is None:
        return ""
    others = [other.name for other in source.files if other is not file]
    return joined(
        [
            msg("It is joined to {names}.", names=listing(others, 3)) if others else "",
            msg("It is used to weigh the areas and to count their deaths.") if source.form == "births" else "",
            msg("Its clusters are placed on the map by their coordinates.") if source.coordinates else "",
            msg("It describes the regions.") if source.level == "region" else "",
            msg("It describes the whole country.") if source.level == "nation" else "",
        ]
    )
