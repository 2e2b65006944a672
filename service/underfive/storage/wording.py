"""Messages within stored data, such as a job's errors, kept so that they can be shown in any language."""

from typing import Any

from underfive.vocabulary.messages import Message, restored, stored, translate

_MARK = "$message"


def with_templates(data: Any) -> Any:
    """Plain data in which each message has become its template and parameters."""
    if isinstance(data, Message):
        return {_MARK: stored(data)}
    if isinstance(data, dict):
        return {name: with_templates(value) for name, value in data.items()}
    return [with_templates(item) for item in data] if isinstance(data, list | tuple) else data


def translated(data: Any) -> Any:
    """What `with_templates` gave, in the current language. Text that version 0.1.0 stored stays English."""
    if isinstance(data, dict):
        if isinstance(data.get(_MARK), dict):
            return str(translate(restored(data[_MARK])))
        return {name: translated(value) for name, value in data.items()}
    return [translated(item) for item in data] if isinstance(data, list) else data
