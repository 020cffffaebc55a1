"""Work orders, component lots, test results, replaced IDs and buyers' IDs. No stored row changes."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

ID = sa.String().with_variant(sa.String(collation="C"), "postgresql")


def upgrade() -> None:
    create_orders_and_formats()
    create_lots()
    create_results()
    extend_modules()


def create_orders_and_formats() -> None:
    op.create_table(
        "buyer_formats",
        sa.Column("id", ID, primary_key=True),
        sa.Column("definition", sa.String(), nullable=False),
    )
    op.create_table(
        "work_orders",
        sa.Column("id", ID, primary_key=True),
        sa.Column("plain_id", ID, nullable=False, unique=True, index=True),
        sa.Column("model", sa.String(), nullable=False),
        sa.Column("quantity", sa.Integer(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        *(sa.Column(name, sa.String(), nullable=False) for name in ("facts", "default_facts", "lots")),
        *(sa.Column(name, sa.String()) for name in ("customer", "purchase_order", "customer_part")),
    )


def create_lots() -> None:
    op.create_table(
        "lots",
        *(sa.Column(name, ID, primary_key=True) for name in ("part", "lot")),
        sa.Column("plain_lot", ID, nullable=False, index=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "module_lots",
        sa.Column("module", ID, sa.ForeignKey("modules.serial"), primary_key=True),
        sa.Column("part", ID, primary_key=True),
        sa.Column("lot", ID, nullable=False),
        sa.Index("ix_module_lots_lot_part", "lot", "part"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "lot_holds",
        *(sa.Column(name, ID, primary_key=True) for name in ("part", "lot")),
        sa.Column("reason", sa.String(), primary_key=True),
    )


def create_results() -> None:
    op.create_table(
        "results",
        sa.Column("serial", ID, sa.ForeignKey("modules.serial"), primary_key=True),
        sa.Column("test", ID, primary_key=True),
        sa.Column("at", sa.DateTime(timezone=True), primary_key=True, index=True),
        sa.Column("passed", sa.Boolean(), primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "required_tests",
        sa.Column("model", sa.String(), primary_key=True),
        sa.Column("test", ID, primary_key=True),
        sa.Column("in_force", sa.Boolean(), nullable=False),
    )


def extend_modules() -> None:
    # Plain SQL, because Alembic would copy the whole table to add a foreign key on SQLite.
    id = ID.compile(op.get_bind().dialect)
    op.execute(f"ALTER TABLE modules ADD COLUMN work_order {id} REFERENCES work_orders (id)")
    op.execute(f"ALTER TABLE modules ADD COLUMN buyer_format {id} REFERENCES buyer_formats (id)")
    for name in ("buyer_serial", "replaces", "replaced_by", "first_serial"):
        op.add_column("modules", sa.Column(name, ID))
    for name in ("work_order", "buyer_serial", "first_serial"):
        given = sa.text(f"{name} IS NOT NULL")
        op.create_index(
            f"ix_modules_{name}",
            "modules",
            [name],
            unique=name == "buyer_serial",
            sqlite_where=given,
            postgresql_where=given,
        )
