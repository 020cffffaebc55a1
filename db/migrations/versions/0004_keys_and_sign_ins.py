"""The tables of `serve`: keys, sign-ins, and the answers that make a retry safe. No stored row changes."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TIME = sa.DateTime(timezone=True)
IN_FORCE = sa.text("revoked IS NULL")


def upgrade() -> None:
    op.create_table(
        "access_keys",
        sa.Column("hash", sa.String(), primary_key=True),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("created", TIME, nullable=False),
        sa.Column("revoked", TIME),
        sa.Index("one_key_a_name", "name", unique=True, sqlite_where=IN_FORCE, postgresql_where=IN_FORCE),
    )
    op.create_table(
        "sign_ins",
        sa.Column("hash", sa.String(), primary_key=True),
        sa.Column("key_hash", sa.String(), sa.ForeignKey("access_keys.hash"), nullable=False),
        sa.Column("is_link", sa.Boolean(), nullable=False),
        sa.Column("expires", TIME, nullable=False),
    )
    op.create_table(
        "request_answers",
        sa.Column("caller", sa.String(), primary_key=True),
        sa.Column("idempotency_key", sa.String(), primary_key=True),
        sa.Column("request_hash", sa.String(), nullable=False),
        sa.Column("at", TIME, nullable=False, index=True),
        sa.Column("answer", sa.String(), nullable=False),
    )
