"""Storing the lots and the test results that were read from a file."""

from collections.abc import Sequence
from datetime import date

import db
from cli.files.reading.entries import Entries
from cli.files.reading.lots import LotRow
from cli.files.reading.results import ResultRow
from cli.services.workspace import Workspace
from cli.text import counted
from codec import ErrorCode, Refused
from codec.errors import some


def store_lots(
    workspace: Workspace, entries: Entries[LotRow], reason: str | None, *, skip_unknown: bool
) -> db.RecordedLots:
    """Store all rows or none. Raises `Refused` if an ID is unknown, or a lot differs and there is no reason."""
    rows = [db.LotEntry(**row._asdict()) for row in entries.rows]
    done = db.add_lot_entries(
        workspace.store, rows, reason, file=entries.file.name, skip_unknown=skip_unknown
    )
    _report(workspace, done.warnings, done.skipped)
    return done


def store_results(
    workspace: Workspace, entries: Entries[ResultRow], time: date | None, *, skip_unknown: bool
) -> db.RecordedResults:
    """Store all rows or none. `time` is for rows that have none. Raises `Refused` if a row then lacks one."""
    # The time of the import will not do: an old file, imported again, would overrule a newer failure.
    if time is None and (untimed := [row.place for row in entries.rows if row.time is None]):
        cause = f"{entries.file} has no test time in {some(dict.fromkeys(untimed))}. Nothing was stored."
        remedy = "Add a column 'time', or give the time of these tests with --time 'YYYY-MM-DD HH:MM'."
        raise Refused(ErrorCode.COLUMNS, cause, remedy)
    rows = [
        db.ResultEntry(
            id=row.id, test=row.test, passed=row.passed, at=_tested_at(row) or time, place=row.place
        )
        for row in entries.rows
    ]
    done = db.add_results(workspace.store, rows, file=entries.file.name, skip_unknown=skip_unknown)
    _report(workspace, done.warnings, done.skipped)
    return done


def _tested_at(row: ResultRow) -> date | None:
    return row.time.date() if row.time and row.day_only else row.time


def _report(
    workspace: Workspace, warnings: Sequence[str], skipped: Sequence[db.LotEntry | db.ResultEntry]
) -> None:
    for warning in warnings:
        workspace.reporter.note(warning)
    if ids := dict.fromkeys(entry.id for entry in skipped):
        workspace.reporter.note(
            f"Left out {counted(len(ids), 'module')} that the store lacks: {some(ids)}."
            " Import the file again when they are in the store."
        )
