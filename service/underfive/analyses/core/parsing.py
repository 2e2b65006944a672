"""Checks a request's options, and words what is wrong with them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from underfive.analyses.core.encoding import models_in, types_in
from underfive.errors import Fault, InvalidInput, suggestion
from underfive.tables.schema.columns import shown
from underfive.tables.sources.references import REFERENCES
from underfive.vocabulary.messages import Message, joined, msg

M = TypeVar("M", bound=BaseModel)

_MOST_WORDED = 1000  # finding each one's nearest name is slow, and only a hundred are shown

_BOUNDS: dict[str, Callable[[float], Message]] = {
    "greater_than": lambda bound: msg("It should be greater than {bound:g}.", bound=bound),
    "greater_than_equal": lambda bound: msg("It should be greater than or equal to {bound:.16g}.", bound=bound),
    "less_than": lambda bound: msg("It should be less than {bound:.16g}.", bound=bound),
    "less_than_equal": lambda bound: msg("It should be less than or equal to {bound:.16g}.", bound=bound),
}
_KINDS = {
    "int": msg("It should be a whole number."),
    "int_from_float": msg("It should be a whole number."),
    "float": msg("It should be a number."),
    "finite_number": msg("It should be a finite number."),
    "bool": msg("It should be true or false."),
    "string": msg("It should be text."),
    "list": msg("It should be a list."),
    "dict": msg("It should be a JSON object."),
    "model": msg("It should be a JSON object."),
}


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
    words = _reason(error)
    if error["type"] == "literal_error" and isinstance(given, str):
        choices = [str(c) for kind in types_in(annotation) if get_origin(kind) is Literal for c in get_args(kind)]
        hint = suggestion(given, choices)
        words = joined([words, hint if hint.endswith("?") else ""])
    if isinstance(given, str | int | float):
        words = msg("{field} is {value}. {reason}", field=field, value=shown(given), reason=words)
    elif field:
        words = msg("{field}: {reason}", field=field, reason=words)
    return Fault("invalid_option", words, field or None)


def _reason(error: ErrorDetails) -> Message:
    """Why pydantic refused a value: in a validator's own words, in ours, or for rare faults in pydantic's."""
    context = error.get("ctx", {})
    own = next(iter(getattr(context.get("error"), "args", ())), None)
    if isinstance(own, Message):
        return own if own.endswith((".", "?")) else joined([own, "."], "")
    match error["type"].removesuffix("_parsing").removesuffix("_type"):
        case "literal_error":
            return msg("It should be one of: {choices}.", choices=context["expected"].replace("' or '", "', '"))
        case kind if kind in _BOUNDS:
            return _BOUNDS[kind](next(iter(context.values())))
        case kind if kind in _KINDS:
            return _KINDS[kind]
    words = error["msg"].removeprefix("Value error, ").replace("Input should", "It should").rstrip(".")
    return joined([words if words.endswith("?") else f"{words}."])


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
