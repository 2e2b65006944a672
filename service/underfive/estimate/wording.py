"""Messages about a step's tables, reworded to name the user's files."""

from collections.abc import Mapping, Sequence

from underfive.estimate.study import File
from underfive.vocabulary.messages import Message, joined, msg


def file_of(field: str | None, files: Sequence[File]) -> File:
    """The file that a field such as `data.join.1.births` lies in."""
    return next((file for at, file in enumerate(files) if f"{field}.".startswith(f"data.join.{at}.")), files[0])


def about_files(text: str, files: Sequence[File], name: str | None = None) -> str:
    """The message with the files' names in place of `data`, or else after the name of the files."""
    name = name or files[0].name
    named = with_names(text, {"data": name} | {f"data.join.{at}": file.name for at, file in enumerate(files)})
    if any(file.name in named for file in files) or name in named:
        return named
    return msg("{name}: {message}", name=name, message=named)


def with_names(text: str, names: Mapping[str, str]) -> str:
    """The message with other names for the tables that it speaks of."""
    if not isinstance(text, Message):
        return text

    def renamed(parameter: str, value: object) -> object:
        if isinstance(value, Message):
            return with_names(value, names)
        return names.get(value, value) if parameter in ("table", "field", "other") and isinstance(value, str) else value

    return Message(text.template, {name: renamed(name, value) for name, value in text.parameters.items()})


def with_life_table_hint(message: Message, file: File) -> Message:
    """The message, and where to take a file that holds a population."""
    if not (file.contents and "population" in file.contents.measures):
        return message
    return joined([message, msg("For deaths and population by age, use the method for life tables instead.")])
