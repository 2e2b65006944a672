"""The tables as the latest migration leaves them. Times are seconds since 1970."""

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData()


def _owned() -> list[sa.Column[Any]]:
    return [
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("owner", sa.String(100), nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
    ]


results = sa.Table(
    "results",
    metadata,
    *_owned(),
    sa.Column("method", sa.String(100), nullable=False),
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("body", sa.LargeBinary, nullable=False),
    sa.Column("request", sa.LargeBinary, nullable=False),
    sa.Index("results_by_owner", "owner", "created_at", "size"),
)

# Apart from `results`, since SQLite reads through a row's blobs to reach a later column.
titles = sa.Table(
    "titles",
    metadata,
    sa.Column("id", sa.String(32), sa.ForeignKey("results.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("title", sa.Text, nullable=False),
    sa.Column("folded", sa.Text, nullable=False),  # without case and accents, for searching
)

secrets = sa.Table(
    "secrets",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("value", sa.LargeBinary, nullable=False),
)

datasets = sa.Table(
    "datasets",
    metadata,
    *_owned(),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("sha256", sa.String(64), nullable=False),
    sa.Column("whole", sa.Boolean, nullable=False),  # false while its pieces are being written or deleted
    sa.Column("options", sa.JSON, nullable=False),
    sa.Column("summary", sa.JSON, nullable=False),
    sa.Index("datasets_by_owner", "owner", "created_at"),
)

dataset_pieces = sa.Table(
    "dataset_pieces",
    metadata,
    sa.Column("dataset_id", sa.String(32), sa.ForeignKey("datasets.id"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

keys = sa.Table(
    "keys",
    metadata,
    *_owned(),
    sa.Column("sha256", sa.String(64), nullable=False, unique=True),
    sa.Column("revoked_at", sa.Double),
)

jobs = sa.Table(
    "jobs",
    metadata,
    *_owned(),
    sa.Column("method", sa.String(100), nullable=False),
    sa.Column("status", sa.String(20), nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("phase", sa.Text),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("active_key", sa.String(64), unique=True),  # set until the job ends, so that a twin joins it
    sa.Column("result_id", sa.String(32)),
    sa.Column("finished_at", sa.Double),
    sa.Column("errors", sa.JSON),
    sa.Column("report", sa.JSON),
    sa.Column("request", sa.LargeBinary),
    sa.Index("jobs_by_owner", "owner", "created_at"),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("host", sa.Text, nullable=False),
    sa.Column("pid", sa.Integer, nullable=False),
    sa.Column("beats", sa.BigInteger, nullable=False),
)
