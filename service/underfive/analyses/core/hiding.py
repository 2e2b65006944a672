"""Keeps the counts that `suppress` hides out of the messages about the input."""

from dataclasses import replace

from underfive.errors import Fault, InvalidInput
from underfive.vocabulary.messages import Message, msg

HIDDEN_FAULT = msg("The counts of this area are impossible. They are not shown, because small counts are hidden.")

_ABOUT_COUNTS = ("impossible_count", "out_of_range")
_PLACES = ("row", "line", "first", "last")


def without_small_numbers(text: str, largest: int) -> str:
    """The message with "9 or fewer" for each number that could be a hidden count."""
    if not isinstance(text, Message):
        return text
    few = msg("{largest} or fewer", largest=largest)

    def hidden(name: str, value: object) -> object:
        if isinstance(value, str):
            return without_small_numbers(value, largest)
        return few if isinstance(value, int | float) and value <= largest and name not in _PLACES else value

    return Message(text.template, {name: hidden(name, value) for name, value in text.parameters.items()})


def without_counts(error: InvalidInput) -> InvalidInput:
    """The refusal with the place of each impossible count, but not the count. A job keeps its refusal."""

    def hidden(fault: Fault) -> Fault:
        if fault.row is None or fault.code not in _ABOUT_COUNTS:
            return fault
        message = msg(
            "Row {row} has an impossible value in {field}. It is not shown, because small counts are hidden. "
            "Check that row, or run the request without `suppress` to see the value.",
            row=fault.row,
            field=fault.field,
        )
        return replace(fault, message=message)

    return InvalidInput([hidden(fault) for fault in error.faults], error.count)
