"""Uploaded files: store, list, describe, delete."""

import hashlib
import re
from collections.abc import Mapping
from functools import cache
from typing import IO, Annotated, Any

import pandas as pd
from fastapi import APIRouter, Path, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException

from underfive.analyses.core import Record
from underfive.analyses.core.parsing import parse
from underfive.analyses.suitability import Suited, suited_to
from underfive.api.context import OwnLibrary, limited
from underfive.api.paging import Limit, Offset, Page, page_of
from underfive.api.work import computed
from underfive.errors import InvalidInput
from underfive.running import tasks
from underfive.settings import MB
from underfive.storage.owned import iso_time
from underfive.storage.seekable import open_seekable
from underfive.storage.wording import translated
from underfive.tables.files import FileSummary, ReadOptions
from underfive.tables.sources.frames import StoredFile
from underfive.vocabulary.messages import joined, msg

router = APIRouter(tags=["Data sets"])

DatasetId = Annotated[str, Path(description="The data set's id.")]

_MULTIPART_OVERHEAD = 4096
_HOW = msg("Send the file as multipart/form-data in the field `file`, as `curl -F file=@counts.csv` does.")
_COMPRESS = msg("Compress the file with gzip or zip.")


class StoredDataset(Record):
    """An uploaded file."""

    id: str
    """Give any table as `{"dataset": id}` to use the file."""
    url: str
    """Its link, to be appended to the service's base URL."""
    name: str
    """The file's name."""
    size: int
    """Its bytes."""
    sha256: str
    """The hash of its bytes."""
    created_at: str
    """When it was stored, in ISO 8601 and UTC."""


class Dataset(FileSummary, StoredDataset):
    """An uploaded file, and what was read in it."""


def _listed(row: Mapping[Any, Any]) -> dict[str, Any]:
    return dict(row) | {"url": f"/v1/datasets/{row['id']}", "created_at": iso_time(row["created_at"])}


def _upload_body() -> dict[str, Any]:
    file = {"type": "string", "format": "binary", "description": "CSV, a workbook, Stata, SPSS, Parquet or a map."}
    options = ReadOptions.model_json_schema()["properties"]
    schema = {"type": "object", "required": ["file"], "properties": {"file": file, **options}}
    return {"required": True, "content": {"multipart/form-data": {"schema": schema}}}


@router.post("/v1/datasets", status_code=201, openapi_extra={"requestBody": _upload_body()})
async def upload_dataset(request: Request, library: OwnLibrary) -> Dataset:
    """Store a file, which may be inside gzip or zip. The reply shows what was read and what was assumed: check it."""
    form = await _form(limited(request, "max_upload_bytes", _COMPRESS, _MULTIPART_OVERHEAD))
    try:
        if not isinstance(upload := form.get("file"), UploadFile):
            raise InvalidInput.of("missing_file", joined([msg("The request holds no file."), _HOW]), field="file")
        options = parse(ReadOptions, {name: value for name, value in form.items() if name != "file" and value != ""})
        dataset_id = await run_in_threadpool(library.datasets.add_unseen, _as_file(upload, options))
    finally:
        await form.close()
    try:
        summary = await computed(request, tasks.described, dataset_id)
        await run_in_threadpool(library.datasets.show, dataset_id, summary)
    except Exception:
        await run_in_threadpool(library.datasets.discard, dataset_id)
        raise
    return await run_in_threadpool(get_dataset, library, dataset_id)


async def _form(request: Request) -> FormData:
    """The parts, with the file in a nameless temporary file: one that breaks off leaves nothing behind."""
    try:
        return await request.form(max_files=1, max_fields=20, max_part_size=_MULTIPART_OVERHEAD)
    except (HTTPException, ValueError):
        raise InvalidInput.of(
            "invalid_upload", joined([msg("The body is not one uploaded file."), _HOW]), field="file"
        ) from None


def _as_file(upload: UploadFile, options: ReadOptions) -> StoredFile:
    def read_at(position: int, most: int) -> bytes:
        upload.file.seek(position)
        return upload.file.read(most)

    def opened() -> IO[bytes]:
        return open_seekable(read_at, upload.size or 0)

    @cache
    def sha256() -> str:
        digest, stream = hashlib.sha256(), opened()
        while block := stream.read(MB):
            digest.update(block)
        return digest.hexdigest()

    name = "".join(filter(str.isprintable, re.split(r"[\\/]", upload.filename or "")[-1]))[-200:]
    return StoredFile(name or "upload", upload.size or 0, sha256, opened, options.said())


@router.get("/v1/datasets", response_model=Page[StoredDataset])
def list_datasets(library: OwnLibrary, limit: Limit = 50, offset: Offset = 0) -> Any:
    """Your uploads, newest first."""
    return page_of(library.datasets, _listed, limit, offset)


@router.get("/v1/datasets/{id}")
def get_dataset(library: OwnLibrary, id: DatasetId) -> Dataset:
    """An upload's columns and first rows, and what was assumed in reading it."""
    row = _listed(library.datasets.get(id, *library.datasets.listed, "summary"))
    return Dataset.model_validate(translated(row.pop("summary")) | row)


@router.get("/v1/datasets/{id}/methods")
def suggest_methods(library: OwnLibrary, id: DatasetId) -> list[Suited]:
    """The methods that suit an upload's columns, the closest fit first."""
    summary = library.datasets.get(id, "summary")["summary"]
    return suited_to(pd.DataFrame(summary["preview"], columns=summary["columns"], dtype=object))


@router.delete("/v1/datasets/{id}", status_code=204)
def delete_dataset(library: OwnLibrary, id: DatasetId) -> None:
    """Delete an upload, bytes and all. Results that were computed from it stay."""
    library.datasets.delete(id)
