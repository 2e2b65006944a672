"""The request of `estimate`: files, and what the user knows about each."""

import os
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, GetJsonSchemaHandler
from pydantic_core import core_schema

from underfive.analyses.core import DecimalYear, Indicator, Request
from underfive.analyses.shared.decisions import Rate
from underfive.analyses.shared.series.request import YearSpan
from underfive.estimate.kinds import Kind
from underfive.tables.sources.frames import Store, StoredFile
from underfive.tables.sources.inputs import Input, Pending, digest
from underfive.tables.sources.passed_on import Origin
from underfive.tables.sources.references import DatasetReference, PathReference
from underfive.vocabulary.messages import msg

MOST_FILES = 60


class About(BaseModel):
    """What a user can say about a file, besides how to read it."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    name: str | None = Field(default=None, min_length=1, max_length=200)
    """What to call it in the result. By default the name of the file."""
    kind: Kind | None = None
    """What it is. By default this is worked out from its headings and its title."""
    date: DecimalYear | None = None
    """The date of a census, or the year of counts that name none: `2014-03-29`, `2014-03` or a decimal year."""
    complete: bool = False
    """Whether it is a register that records nearly all deaths. Otherwise it informs trends and not levels."""
    indicator: Indicator | None = None
    """Which deaths or which rate it holds, where the file does not say."""
    survey: int | None = Field(default=None, ge=0)
    """For coordinates, the position in `files` of their survey, counted from 0, where that is unclear."""


class UploadedFile(About, DatasetReference):
    """An uploaded file. It also takes the options of any table."""


class LocalFile(About, PathReference):
    """A file on this machine, in Python and on the command line."""


@dataclass(frozen=True)
class GivenFile:
    """One of the request's files, and the store that it was found in."""

    said: UploadedFile | LocalFile
    stored: StoredFile
    store: Store

    @property
    def reference(self) -> dict[str, Any]:
        """The file as a table of another request."""
        said = self.said
        place = {"dataset": said.dataset} if isinstance(said, UploadedFile) else {"file": os.fspath(said.file)}
        return place | said.model_dump(exclude=set(About.model_fields), exclude_defaults=True)


@dataclass
class _PendingFile(Pending):
    said: UploadedFile | LocalFile

    def identity(self, field: str, store: Store) -> bytes:
        # The steps of a result name the uploads, so the same bytes under another id are another request.
        given = self.load(field, store)
        return self.said.identity(field, store) + digest([given.reference, self.said.model_dump(), given.stored.name])

    def load(self, field: str, store: Store) -> GivenFile:
        return GivenFile(self.said, self.said.stored(field, store), store)

    def origin(self, field: str, store: Store) -> Origin:
        return _without_about(self.said).origin(field, store)


def _without_about(said: UploadedFile | LocalFile) -> UploadedFile | LocalFile:
    return said.model_copy(update={name: field.default for name, field in About.model_fields.items()})


def _parse(value: object) -> Pending:
    if isinstance(value, str | os.PathLike):
        return _PendingFile(LocalFile(file=value))
    if not isinstance(value, dict):
        raise ValueError(msg('Upload each file to /v1/datasets, and give {{"dataset": id}}.'))
    return _PendingFile((LocalFile if "file" in value else UploadedFile).model_validate(value))


def _schema(handler: GetJsonSchemaHandler) -> dict[str, Any]:
    """Pydantic inlines a model that it is asked for alone, and links to the members of a union."""
    either = core_schema.union_schema([UploadedFile.__pydantic_core_schema__, core_schema.none_schema()])
    link: dict[str, Any] = handler(either)["anyOf"][0]
    return link


class EstimateRequest(Request):
    """Everything that a country has, in any order."""

    files: list[Annotated[GivenFile, Input(_parse, _schema)]] = Field(min_length=1, max_length=MOST_FILES)
    """Census tables or records, surveys, coordinates, counts, covariates, official figures and boundaries."""
    indicator: Indicator | None = None
    """The rate to estimate. By default the one that most files can give, and `u5mr` where several are equal."""
    years: YearSpan | None = None
    """The years to estimate. By default those of the data. Later years are projections."""
    title: str | None = Field(default=None, min_length=1, max_length=200)
    """The title of the result and of its brief."""
    target: Rate | None = None
    """A rate per 1,000 that every area should get below. By default the SDG's 25 for `u5mr` and 12 for `nmr`."""
