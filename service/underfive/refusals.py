"""Why pydantic refused a value, in words that can be translated."""

from collections.abc import Callable, Mapping
from typing import Any

from underfive.errors import Fault
from underfive.vocabulary.messages import Message, joined, msg

_BOUNDS: dict[str, Callable[[float], Message]] = {
    "greater_than": lambda bound: msg("It should be greater than {bound:g}.", bound=bound),
    "greater_than_equal": lambda bound: msg("It should be greater than or equal to {bound:.16g}.", bound=bound),
    "less_than": lambda bound: msg("It should be less than {bound:.16g}.", bound=bound),
    "less_than_equal": lambda bound: msg("It should be less than or equal to {bound:.16g}.", bound=bound),
}
_LENGTHS: dict[str, Callable[[int], Message]] = {
    "too_short": lambda count: msg("The number of its items should be at least {count:,}.", count=count),
    "too_long": lambda count: msg("The number of its items should be at most {count:,}.", count=count),
    "string_too_short": lambda count: msg("The number of its characters should be at least {count:,}.", count=count),
    "string_too_long": lambda count: msg("The number of its characters should be at most {count:,}.", count=count),
}
_KINDS = {
    "int": msg("It should be a whole number."),
    "int_from_float": msg("It should be a whole number."),
    "float": msg("It should be a number."),
    "finite_number": msg("It should be a finite number."),
    "bool": msg("It should be true or false."),
    "string": msg("It should be text."),
    "list": msg("It should be a list."),
    "tuple": msg("It should be a list."),
    "dict": msg("It should be a JSON object."),
    "model": msg("It should be a JSON object."),
}


def reason(error: Mapping[str, Any]) -> Message:
    """One of pydantic's errors as a sentence: a validator's own, or else ours."""
    context = error.get("ctx", {})
    if own := next(iter(getattr(context.get("error"), "args", ())), None):
        return joined([own, "" if str(own).endswith((".", "?")) else "."], "")
    match error["type"].removesuffix("_parsing").removesuffix("_type"):
        case "literal_error":
            return msg("It should be one of: {choices}.", choices=context["expected"].replace("' or '", "', '"))
        case "string_pattern_mismatch":
            return msg("It should match the pattern {pattern}.", pattern=context["pattern"])
        case kind if kind in _BOUNDS:
            return _BOUNDS[kind](next(iter(context.values())))
        case kind if kind in _LENGTHS:
            return _LENGTHS[kind](context.get("min_length", context.get("max_length")))
        case kind:
            return _KINDS.get(kind, msg("It does not have the form that is expected."))


def refusal(field: str, error: Mapping[str, Any], code: str = "invalid_option") -> Fault:
    """The fault of a query's parameter or of a setting. It does not quote the value, which may be a password."""
    return Fault(code, msg("{field}: {reason}", field=field, reason=reason(error)), field)
