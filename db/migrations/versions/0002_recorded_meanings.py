"""The store records what the codes of its modules mean, and which dates have a guessed decade.

The names of driver ICs and locations are only in site files. So their codes go into `earlier_codes` with no
meaning, and get one when a site file that has it first opens the store.
"""

from collections.abc import Callable

import sqlalchemy as sa
from alembic import context, op

revision = "0002"
down_revision = "0001"

STEP = 50_000
NAMED = ("source_ic", "gate_ic", "cell_location", "module_location")
# The code and the meaning of each field that a module's row already explains.
KNOWN = {
    "serial_length": ("''", "CAST(length(serial) AS VARCHAR)"),
    "customer_code": ("''", "substr(customer_serial, 3, 5)"),
    "customer_revision": ("customer_revision", "CASE WHEN zbd THEN 'ZBD' ELSE 'not ZBD' END"),
    "cell_line": ("substr(customer_serial, 13, 1)", "CAST(cell_line AS VARCHAR)"),
    "module_line": ("substr(customer_serial, 16, 1)", "CAST(module_line AS VARCHAR)"),
    "fab": ("region", "fab"),
    "origin": ("region", "origin"),
}
# Schema 0001 did not record whether an import had dates, so every imported date may be a guess.
# The built-in N116BGE-EA2 was made for only ten years, and so its decade is certain.
MARK_GUESSES = sa.text(
    "UPDATE modules SET earliest_year = CASE"
    " WHEN model = 'N116BGE-EA2' AND date BETWEEN '2010-01-01' AND '2019-12-31' THEN 2010 ELSE 2001 END"
    " WHERE source <> 'issued' AND number BETWEEN :first AND :last"
)
# A nameplate that is still queued, for a module that has been packed since, would be a second one.
WITHDRAW_NAMEPLATES = (
    "UPDATE job_labels SET state = 'withdrawn' WHERE state = 'queued' AND EXISTS ("
    "SELECT 1 FROM jobs, event_subjects s, events e WHERE jobs.id = job_labels.job"
    " AND s.subject = job_labels.subject AND s.role = 'item' AND e.id = s.event"
    " AND e.kind IN ('packed', 'imported-carton') AND e.at > jobs.at)"
)


def upgrade() -> None:
    for name in NAMED:
        op.add_column("modules", sa.Column(f"{name}_name", sa.String()))
    op.add_column("modules", sa.Column("earliest_year", sa.Integer()))
    key = ("model", "field", "code")
    meanings = op.create_table(
        "meanings",
        *(sa.Column(name, sa.String(), primary_key=True) for name in (*key, "meaning")),
        sa.Column("in_use", sa.Boolean(), nullable=False),
    )
    earlier_codes = op.create_table(
        "earlier_codes",
        *(sa.Column(name, sa.String(), primary_key=True) for name in key),
        sa.Column("meaning", sa.String()),
        sa.Column("from_site_file", sa.Boolean(), nullable=False),
    )
    known, codes = read_modules(context.config.attributes["progress"])
    op.bulk_insert(meanings, [dict(zip((*key, "meaning"), row, strict=True), in_use=True) for row in known])
    op.bulk_insert(earlier_codes, [dict(zip(key, row, strict=True), from_site_file=False) for row in codes])
    op.execute(WITHDRAW_NAMEPLATES)


def read_modules(progress: Callable[[int, int], None]) -> tuple[set[tuple[str, ...]], set[tuple[str, ...]]]:
    """Return the meanings that the rows hold, and the codes that have none. Also marks the guessed dates."""
    connection = op.get_bind()
    total = connection.scalar(sa.text("SELECT max(number) FROM modules")) or 0
    columns = [
        f"{code} AS {field}_code, {meaning} AS {field}_meaning" for field, (code, meaning) in KNOWN.items()
    ]
    kinds = sa.text(
        f"SELECT DISTINCT model, {', '.join([*NAMED, *columns])} FROM modules WHERE number BETWEEN :first AND :last"
    )
    known: set[tuple[str, ...]] = set()
    codes: set[tuple[str, ...]] = set()
    for first in range(1, total + 1, STEP):
        step = {"first": first, "last": first + STEP - 1}
        connection.execute(MARK_GUESSES, step)
        for row in connection.execute(kinds, step).mappings():
            known |= {(row["model"], field, row[f"{field}_code"], row[f"{field}_meaning"]) for field in KNOWN}
            codes |= {(row["model"], field, row[field]) for field in NAMED}
        progress(min(step["last"], total), total)
    return {row for row in known if None not in row}, {row for row in codes if None not in row}
