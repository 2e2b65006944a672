"""Runs a plan's steps, and makes one result of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from underfive import progress
from underfive.analyses.core import Outcome, Uncertainty
from underfive.analyses.core.translation import message_in
from underfive.errors import Answer, Fault, InvalidInput, Notice
from underfive.estimate.maps import boundaries_of
from underfive.estimate.plan import make_plan, understood
from underfive.estimate.request import EstimateRequest
from underfive.estimate.result import Question
from underfive.estimate.steps import Earlier, Planned
from underfive.estimate.study import Study
from underfive.estimate.tables import main_tables
from underfive.estimate.wording import about_files, file_of, with_names
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import msg
from underfive.vocabulary.warnings import SEVERITIES, severity

MENDED_BY_SMOOTHING = {"few_deaths", "no_deaths", "few_women", "little_exposure"}
"""Warnings about an area's own rate, which say nothing of the estimates that a later step smooths."""

Result = dict[str, Any]


def run(request: EstimateRequest) -> Outcome:
    progress.report(0, msg("Reading the files"))
    study, steps = make_plan(request)
    if study.questions:
        raise InvalidInput([_as_fault(question) for question in study.questions])
    ids: dict[str, str] = {}
    done, warnings = [], list[Notice]()
    for at, step in enumerate(steps):
        sent = _with_ids(step.request, ids)
        last = at == len(steps) - 1
        with progress.part(0.1 + 0.3 * at / len(steps), 1 if last else 0.1 + 0.3 * (at + 1) / len(steps)):
            result = _run_step(study, step, sent)
        ids[f"step {at + 1}"] = result["id"]
        done.append({"method": step.rule.method, "why": step.rule.why, "request": sent, "result": result["id"]})
        warnings += _warnings_of(study, step, result, last)
    estimates, tables, more = main_tables(study, result)
    return Outcome(
        estimates=estimates,
        details={
            "title": request.title,
            "files": understood(study),
            "steps": done,
            "boundaries": study.map and boundaries_of(study.map) | {"area_property": study.area_property},
            **tables,
        },
        uncertainty=Uncertainty(
            **{part: [message_in(result, line) for line in lines] for part, lines in result["uncertainty"].items()}
        ),
        warnings=_in_order([*more, *study.warnings, *warnings]),
        options={"indicator": study.indicator, "target": _target(study, result)}
        | {name: result["options"][name] for name in ("years",) if name in result["options"]},
    )


def _target(study: Study, result: Result) -> float | None:
    target = result["options"].get("target")
    return target.get(study.indicator) if isinstance(target, dict) else target


def _as_fault(question: Question) -> Fault:
    """A question, for a caller who did not ask for the plan first."""
    answers = tuple(Answer(answer.label, answer.file or answer.request) for answer in question.answers)
    return Fault(question.code, question.message, question.field, answers=answers)


def _with_ids(value: Any, ids: Mapping[str, str]) -> Any:
    if isinstance(value, Earlier):
        return ids[value]
    if isinstance(value, dict):
        return {name: _with_ids(item, ids) for name, item in value.items()}
    return [_with_ids(item, ids) for item in value] if isinstance(value, list) else value


def _run_step(study: Study, step: Planned, request: Result) -> Result:
    try:
        return study.files[0].given.store.run(step.rule.method, request)
    except InvalidInput as error:
        faults = [
            replace(fault, message=_reworded(study, step, fault.message), field=_field(study, step, fault.field))
            for fault in error.faults
        ]
        raise InvalidInput(faults, error.count) from None


def _helping_files(study: Study, step: Planned) -> dict[str, Any]:
    """The files behind a step's tables other than `data`."""
    files = {"boundaries": "boundaries", "auxiliary": "covariates", "neighbours": "neighbours"}
    found = {field: file for field, form in files.items() for file in study.files_of(form)}  # type: ignore[arg-type]
    return found | ({"locations": step.source.coordinates} if step.source and step.source.coordinates else {})


def _field(study: Study, step: Planned, field: str | None) -> str:
    table = (field or "").partition(".")[0]
    if table in EstimateRequest.model_fields:
        return table
    file = _helping_files(study, step).get(table) or (step.source and file_of(field, step.source.files))
    return f"files.{file.at}" if file else "files"


def _reworded(study: Study, step: Planned, message: str, name_source: bool = True) -> str:
    message = with_names(message, {field: file.name for field, file in _helping_files(study, step).items()})
    if not step.source:
        return message
    named = about_files(message, step.source.files, step.source.name)
    return named if name_source or named.template != "{name}: {message}" else message  # type: ignore[attr-defined]


def _warnings_of(study: Study, step: Planned, result: Result, last: bool) -> list[Notice]:
    """The warnings of a step that bear on the final estimates."""
    notices = [Notice.restored(warning) for warning in result["warnings"]]
    kept = [notice for notice in notices if _matters(study, notice, last)]
    several = len(study.measured) > 1
    return [replace(notice, message=_reworded(study, step, notice.message, several)) for notice in kept]


def _matters(study: Study, notice: Notice, last: bool) -> bool:
    if notice.code == "zero_rates":  # It doubts a zero that a user typed, and ours come from counts.
        return bool(study.sources_of("rates"))
    if notice.code in ("outlier", "implausible_rate"):
        named = [name for name, terms in INDICATORS.items() if terms.name in notice.message]
        return not named or study.indicator in named
    return last or notice.code not in MENDED_BY_SMOOTHING


def _in_order(warnings: Sequence[Notice]) -> list[Notice]:
    """The most serious first, and each only once, whether or not the name of its file stands before it."""
    first: dict[tuple[str, str | None, str], Notice] = {}
    for warning in warnings:
        own = getattr(warning.message, "parameters", {}).get("message", warning.message)
        key = (warning.code, warning.area, own)
        if own != warning.message and key in first and first[key].message != own:
            key = (warning.code, warning.area, warning.message)
        first.setdefault(key, warning)
    return sorted(first.values(), key=lambda warning: SEVERITIES.index(severity(warning.code)))
