"""Deleting what is too old to keep."""

import time
from dataclasses import dataclass

import sqlalchemy as sa

from underfive.storage import datasets, schema
from underfive.storage.database import Database

DAY = 86_400
UNFINISHED_UPLOAD_SECONDS = 6 * 3600


@dataclass(frozen=True)
class Expired:
    """The ids of what is to go."""

    results: list[str]
    datasets: list[str]
    jobs: list[str]


def expired(database: Database, days: float | None) -> Expired:
    """What is older than `days`, and in any case the pieces of uploads and deletions that a crash cut short."""
    now = time.time()
    before = -1 if days is None else now - days * DAY
    broken = ~schema.datasets.c.whole & (schema.datasets.c.created_at < now - UNFINISHED_UPLOAD_SECONDS)
    conditions = {
        schema.results: schema.results.c.created_at < before,
        schema.datasets: broken | (schema.datasets.c.whole & (schema.datasets.c.created_at < before)),
        schema.jobs: schema.jobs.c.finished_at < before,
    }
    with database.read() as connection:
        return Expired(*(list(connection.scalars(sa.select(t.c.id).where(old))) for t, old in conditions.items()))


def delete(database: Database, old: Expired) -> None:
    """Delete it, a row at a time so that requests are not kept waiting."""
    for table, ids in ((schema.results, old.results), (schema.jobs, old.jobs)):
        for row_id in ids:
            with database.write() as connection:
                connection.execute(table.delete().where(table.c.id == row_id))
        if ids:
            database.erase_deleted(table)
    for dataset_id in old.datasets:
        with database.write() as connection:
            connection.execute(schema.datasets.update().where(schema.datasets.c.id == dataset_id).values(whole=False))
        datasets.remove(database, dataset_id)
