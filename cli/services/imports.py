"""Importing a file of modules that were labelled elsewhere."""

from datetime import date
from pathlib import Path

import db
from cli.files.reading import read_records
from cli.files.reading.cells import Record
from cli.files.reading.dates import readings
from cli.files.rows import HOLD_SEPARATOR
from cli.services.reporter import CountedItems
from cli.services.workspace import Workspace
from codec import ErrorCode, Refused
from codec.errors import excerpt


def import_file(
    workspace: Workspace,
    file: Path,
    *,
    model: str | None = None,
    fab: str | None = None,
    as_of: date | None = None,
    encoding: str | None = None,
    dry_run: bool = False,
) -> db.Imported:
    """Store all rows of the file, or none if any is bad. `model` and `fab` are for rows that lack them."""
    catalog, reporter = workspace.catalog, workspace.reporter
    chosen = catalog.model(model) if model else None
    region = catalog.factory(fab).region if fab else ""
    with reporter.progress("Rows") as advance:
        records = CountedItems(read_records(file, catalog, reporter.note, encoding), advance)
        rows = (_row(record, region) for record in records)
        return db.import_modules(
            workspace.store, rows, model=chosen, as_of=as_of, dry_run=dry_run, source=file.name
        )


def _row(record: Record, region: str) -> db.ImportRow | db.BadRow:
    if record.error:
        # The rest of such a file may be huge, and is not worth reading.
        if record.error.code == ErrorCode.TOO_LONG:
            raise record.error
        return db.BadRow(record.place, record.error)
    cell = record.cells.get
    dates = readings(day) if (day := cell("date")) else ()
    if day and not dates:
        return db.BadRow(
            record.place, Refused(ErrorCode.DATE, f"'{excerpt(day)}' is no date.", "Write it as YYYY-MM-DD.")
        )
    holds = cell("holds")
    return db.ImportRow(
        record.place,
        cell("serial", ""),
        cell("customer_serial", ""),
        cell("model", ""),
        dates,
        cell("fab") or cell("region") or region,
        cell("carton", ""),
        cell("carton_state", "").lower() == "open",
        cell("state", "").lower() == "void",
        tuple(holds.split(HOLD_SEPARATOR)) if holds else (),
    )
