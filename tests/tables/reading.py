"""Reading bytes as a request's table, without a method."""

import hashlib
import io
from pathlib import Path

import pandas as pd
import pytest

from underfive.errors import UnderfiveError
from underfive.running.local import LocalStore
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import (
    AGE_GROUP,
    AREA,
    BIRTHS,
    CHILDREN_DEAD,
    CHILDREN_EVER_BORN,
    CHILDREN_SURVIVING,
    DEATHS,
    OPTIONAL_AREA,
    PARENT,
    SEX,
)
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.frames import StoredFile
from underfive.tables.sources.references import table_of

CASES = Path(__file__).parent / "downloads"
COUNTS = TableSpec("Counts.", [PARENT, AREA, BIRTHS, DEATHS], key=["parent", "area"], at_most={"deaths": "births"})
CENSUS = TableSpec(
    "A census table.",
    [
        PARENT,
        OPTIONAL_AREA,
        SEX,
        AGE_GROUP,
        Number("women", "Women."),
        CHILDREN_EVER_BORN,
        CHILDREN_DEAD,
        CHILDREN_SURVIVING,
    ],
    key=["parent", "area", "sex", "age_group"],
)


def stored(content, **options):
    content = content.encode() if isinstance(content, str) else content
    digest = hashlib.sha256(content).hexdigest
    return StoredFile("upload", len(content), digest, lambda: io.BytesIO(content), options)


class Uploads(LocalStore):
    """A server's store, whose data sets are in memory."""

    local = False

    def __init__(self, **files):
        super().__init__()
        self.files = files

    def dataset(self, dataset_id):
        return self.files.get(dataset_id) or super().dataset(dataset_id)


def load(table, spec, store=None):
    """The checked table, whole even if the method would stream it."""
    pending = table_of(spec).parse(table)
    loaded = pending.reference.reading(spec, "data", store or LocalStore()).table()
    loaded.raise_faults()
    return loaded


def read(content, spec=COUNTS, **options):
    return load({"dataset": "id", **options}, spec, Uploads(id=stored(content)))


def cells(table):
    return {name: [None if pd.isna(cell) else cell for cell in table[name].tolist()] for name in table.columns}


def told(table):
    return " ".join(notice.message for notice in table.notices)


def fault(content, spec=COUNTS, **options):
    with pytest.raises(UnderfiveError) as caught:
        read(content, spec, **options)
    return caught.value.faults[0]
