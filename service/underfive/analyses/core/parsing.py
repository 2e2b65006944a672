"""Checks a request's options, and words what is wrong with them."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from underfive.analyses.core.encoding import models_in, types_in
from underfive.errors import Fault, InvalidInput, suggestion
from underfive.refusals import reason
from underfive.tables.schema.columns import shown
from underfive.tables.sources.references import REFERENCES
from underfive.vocabulary.messages import joined, msg

M = TypeVar("M", bound=BaseModel)

_MOST_WORDED = 1000  # finding each one's nearest name is slow, and only a hundred are shown


def parse(model: type[M], payload: object) -> M:
    """The payload as a model, or `InvalidInput` with every fault."""
    if not isinstance(payload, dict):
        raise InvalidInput.of("invalid_request", msg('The request must be a JSON object, such as {{"data": [...]}}.'))
    try:
        return model.model_validate(payload)
    except ValidationError as error:
        found = error.errors(include_url=False)
        faults = {_fault(model, item): None for item in found[:_MOST_WORDED]}
        raise InvalidInput(list(faults), len(faults) + len(found[_MOST_WORDED:])) from None


def _fault(model: type[BaseModel], error: ErrorDetails) -> Fault:
    unknown = error["type"] == "extra_forbidden"
    path, annotation = _follow(model, error["loc"][:-1] if unknown else error["loc"])
    if unknown:
        name = str(error["loc"][-1])
        field = ".".join([*path, name])
        hint = suggestion(name, dict.fromkeys(n for kind in _models(annotation) for n in kind.model_fields))
        return Fault("unknown_option", joined([msg("There is no option {name}.", name=shown(field)), hint]), field)
    field, given = ".".join(path), error["input"]
    if error["type"] == "missing":
        return Fault("missing_option", msg("{field} is required. Add it to the request.", field=field), field)
    words = reason(error)
    if error["type"] == "literal_error" and isinstance(given, str):
        choices = [str(c) for kind in types_in(annotation) if get_origin(kind) is Literal for c in get_args(kind)]
        hint = suggestion(given, choices)
        words = joined([words, hint if hint.endswith("?") else ""])
    if isinstance(given, str | int | float):
        words = msg("{field} is {value}. {reason}", field=field, value=shown(given), reason=words)
    elif field:
        words = msg("{field}: {reason}", field=field, reason=words)
    return Fault("invalid_option", words, field or None)


def _follow(model: type[BaseModel], location: Sequence[int | str]) -> tuple[list[str], Any]:
    """The path as the user wrote it, without pydantic's names for the members of a union, and the type there."""
    path: list[str] = []
    annotation: Any = model
    for step in location:
        fields = [kind.model_fields[str(step)] for kind in _models(annotation) if step in kind.model_fields]
        if fields:
            annotation = fields[0].annotation
        elif isinstance(step, str) and _is_union_member(step, annotation):
            continue
        path.append(str(step))
    return path, annotation


def _is_union_member(step: str, annotation: Any) -> bool:
    names = {getattr(kind, "__name__", "") for kind in types_in(annotation)}
    return "[" in step or step.removeprefix("constrained-") in names


def _models(annotation: Any) -> Iterable[type[BaseModel]]:
    return models_in(annotation) or REFERENCES.values()
