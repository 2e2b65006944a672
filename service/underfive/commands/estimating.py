"""The work of `underfive estimate`."""

import argparse
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import orjson

from underfive.commands.arguments import pairs, request_in, with_settings
from underfive.commands.running import CommandStore, answer
from underfive.errors import Fault, InvalidInput
from underfive.estimate import METHOD
from underfive.estimate.plan import plan_of
from underfive.vocabulary.messages import joined, msg, tr, translate

_ANSWERS_SHOWN = 8
_DATE = "2019-08-24"


def estimate(options: argparse.Namespace) -> int:
    """Compute the estimates or their plan, and print or write it."""
    request = _request(options)
    if options.plan:
        plan = plan_of(CommandStore(), request)
        as_json = options.format == "json"
        print(orjson.dumps(plan, option=orjson.OPT_SERIALIZE_NUMPY).decode() if as_json else _plan_text(plan))
        return 0
    try:
        answer(options, METHOD, request)
    except InvalidInput as error:
        raise InvalidInput([_with_flags(fault) for fault in error.faults], error.count) from None
    return 0


def _request(options: argparse.Namespace) -> dict[str, Any]:
    saved = request_in(options.files[0]) if options.files else None
    request = saved if saved and "files" in saved else {"files": []}
    named = [("", str(path)) for path in options.files[request is saved :]]
    named += [*pairs(options.table, "--table KIND=FILE")]
    if options.boundaries and str(options.boundaries) not in (path for _, path in named):
        named.append(("boundaries", str(options.boundaries)))
    first = len(request["files"])
    request["files"] += [{"file": path} | ({"kind": kind} if kind else {}) for kind, path in named]
    places = {name: f"files.{at}" for at, (_, path) in enumerate(named, first) for name in (Path(path).name, path)}
    return with_settings(METHOD, request, [_by_position(setting, places) for setting in options.set])


def _by_position(setting: str, places: Mapping[str, str]) -> str:
    name = max((name for name in places if setting.startswith(f"{name}.")), key=len, default=None)
    return places[name] + setting.removeprefix(name) if name else setting


def _with_flags(fault: Fault) -> Fault:
    """A question with the flag that gives each of its answers."""
    answers = [(one.label, one.options) for one in fault.answers]
    return replace(fault, message=joined([fault.message, *_answer_lines(fault.field or "", answers)], "\n"))


def _answer_lines(field: str, answers: Sequence[tuple[str, Mapping[str, Any]]]) -> list[str]:
    file = ".".join(field.split(".")[:2])
    lines = [f"  --set {field}={_DATE}"] if field.endswith(".date") else []
    shown = answers if len(answers) <= _ANSWERS_SHOWN else [*answers[: _ANSWERS_SHOWN - 3], *answers[-3:]]
    for label, options in shown:
        place = "" if options.keys() <= METHOD.request.model_fields.keys() - {"indicator"} else f"{file}."
        flags = " ".join(f"--set {shlex.quote(f'{place}{name}={text}')}" for name, text in _settings(options))
        lines.append(joined(["  ", msg("{name}: {message}", name=label, message=flags)], ""))
    return lines


def _settings(options: Mapping[str, Any]) -> list[tuple[str, str]]:
    flat = []
    for name, value in options.items():
        flat += [(f"{name}.{key}", item) for key, item in value.items()] if isinstance(value, dict) else [(name, value)]
    return [(name, value if isinstance(value, str) else orjson.dumps(value).decode()) for name, value in flat]


def _plan_text(plan: Mapping[str, Any]) -> str:
    lines = [tr("Files")]
    lines += [f"  {file['name']} – {file['label']}. {file['description']}" for file in plan["files"]]
    if plan["steps"]:
        lines += ["", tr("Steps"), *(f"  {at}. {s['method']} – {s['why']}" for at, s in enumerate(plan["steps"], 1))]
    if plan["questions"]:
        lines += ["", tr("Questions")]
    for question in plan["questions"]:
        answers = [(one["label"], one["file"] or one["request"]) for one in question["answers"]]
        lines += [question["message"], *map(translate, _answer_lines(question["field"], answers))]
    for warning in plan["warnings"]:
        print(tr("Warning: {message}", message=warning["message"]), file=sys.stderr)
    return "\n".join(lines)
