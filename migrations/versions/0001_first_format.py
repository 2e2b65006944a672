"""Results, data sets, keys, jobs and workers."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def owned() -> list[sa.Column]:
    return [
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("owner", sa.String(100), nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
    ]


def upgrade() -> None:
    op.create_table(
        "results",
        *owned(),
        sa.Column("method", sa.String(100), nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Column("request", sa.LargeBinary, nullable=False),
    )
    op.create_index("results_by_owner", "results", ["owner", "created_at", "size"])
    op.create_table(
        "datasets",
        *owned(),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("sha256", sa.String(64), nullable=False),
        sa.Column("whole", sa.Boolean, nullable=False),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("summary", sa.JSON, nullable=False),
    )
    op.create_index("datasets_by_owner", "datasets", ["owner", "created_at"])
    op.create_table(
        "dataset_pieces",
        sa.Column("dataset_id", sa.String(32), sa.ForeignKey("datasets.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "keys",
        *owned(),
        sa.Column("sha256", sa.String(64), nullable=False, unique=True),
        sa.Column("revoked_at", sa.Double),
    )
    op.create_table(
        "jobs",
        *owned(),
        sa.Column("method", sa.String(100), nullable=False),
        sa.Column("status", sa.String(20), nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("phase", sa.Text),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("active_key", sa.String(64), unique=True),
        sa.Column("result_id", sa.String(32)),
        sa.Column("finished_at", sa.Double),
        sa.Column("errors", sa.JSON),
        sa.Column("report", sa.JSON),
        sa.Column("request", sa.LargeBinary),
    )
    op.create_index("jobs_by_owner", "jobs", ["owner", "created_at"])
    op.create_table(
        "workers",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("host", sa.Text, nullable=False),
        sa.Column("pid", sa.Integer, nullable=False),
        sa.Column("beats", sa.BigInteger, nullable=False),
    )
