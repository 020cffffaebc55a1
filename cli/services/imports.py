"""Importing a file of modules that were labelled elsewhere: the last step, from records to the store."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import db
from cli.files.hold_cells import split_lots
from cli.files.reading import Account, ReadOptions, Record, read_records, without_scanner_advice
from cli.files.reading.buyer_ids import with_formats
from cli.files.reading.dates import month_and_day, readings
from cli.files.reading.entries import SHOWN_PER_CODE, nothing_imported
from cli.files.reading.ids import BUYER_SERIAL
from cli.files.reading.module_fields import day_in_id, packing_list
from cli.files.reading.options import parse_columns
from cli.files.reading.states import condition, is_open_carton, is_yes
from cli.services.reporter import CountedItems, Reporter
from cli.services.workspace import Workspace
from cli.text import counted
from codec import ErrorCode, PaneltraceError, Refused
from codec.errors import excerpt, some


@dataclass(frozen=True)
class FileImport:
    """What an import did, and how its file was read. With a `refusal`, nothing was stored.

    `bad` has the first few bad rows of each error code, in the order of the file.
    """

    imported: db.Imported
    account: Account
    bad: Sequence[db.BadRow] = ()
    refusal: Refused | None = None


def import_file(
    workspace: Workspace,
    file: Path,
    *,
    model: str | None = None,
    fab: str | None = None,
    as_of: date | None = None,
    encoding: str | None = None,
    columns: Sequence[str] = (),
    worksheets: Sequence[str] = (),
    fill_down: bool | None = None,
    join_cartons: bool = False,
    dry_run: bool = False,
) -> FileImport:
    """Store all rows of the file, or none if any is bad. `model` and `fab` are for rows that lack them.

    Raises `Refused` if the file as a whole cannot be read, or can be read in two ways.
    """
    catalog, reporter = workspace.catalog, workspace.reporter
    chosen = catalog.model(model) if model else None
    region = catalog.factory(fab).region if fab else ""
    # Buyers' IDs must be noticed even if this site file lacks their format, or they would be issued again.
    stored = db.formats_in_store(workspace.store)
    kind, account = packing_list(with_formats(catalog, stored)), Account()
    options = ReadOptions(
        encoding=encoding,
        columns=parse_columns(columns, kind),
        worksheets=worksheets,
        fill_down=fill_down,
        join_cartons=join_cartons,
    )
    with ExitStack() as stack:
        progress = _Progress(reporter, stack)
        records = progress.reading(read_records(file, kind, options, account))
        done = db.import_modules(
            workspace.store,
            (_row_or_error(record, region) for record in records),
            model=chosen,
            as_of=as_of,
            dry_run=dry_run,
            source=file.name,
            bad_per_code=SHOWN_PER_CODE,
            on_stored=progress.stored,
        )
    for warning in account.warnings():
        reporter.note(warning)
    if done.bad:
        lacking = {one.name for one in stored} - {one.name for one in catalog.formats.values()}
        return _refused(done, account, file, progress.row_count, sorted(lacking))
    for warning in _warnings(done):
        reporter.note(warning)
    return FileImport(done, account)


def _warnings(done: db.Imported) -> Iterator[str]:
    if short := done.short_cartons:
        yield (
            f"{counted(len(short), 'carton')} {'is' if len(short) == 1 else 'are'} less than half full:"
            f" {some(short)}. Check that the file gives every module's carton."
        )
    if orders := done.missing_orders:
        yield (
            f"The work order is left out of {counted(sum(orders.values()), 'row')}, because this store lacks"
            f" {some(orders)}, and the file has no order's quantity or customer."
            " To keep them, use 'work-order create', and import the file again."
        )
    if done.implied:
        yield (
            f"Some relabelled modules have an old or a new ID with no row of its own: {some(done.implied)}."
            " Such an ID is stored with only what it spells. Import its row to add the rest."
        )


class _Progress:
    """Shows the rows as they are read, and then as they are stored."""

    def __init__(self, reporter: Reporter, stack: ExitStack) -> None:
        self.reporter, self.stack = reporter, stack
        self.row_count = 0
        self.advance = stack.enter_context(reporter.progress("Reading rows"))

    def reading(self, records: Iterator[Record]) -> Iterator[Record]:
        counted_records = CountedItems(records, self.advance)
        yield from counted_records
        self.row_count = counted_records.count
        self.stack.close()
        self.advance = self.stack.enter_context(
            self.reporter.progress("Checking and storing", self.row_count)
        )

    def stored(self, count: int) -> None:
        self.advance(count)


def row_number(place: str) -> int:
    return int(place.rpartition(" ")[2])


def _row_or_error(record: Record, region: str) -> db.ImportRow | db.BadRow:
    if record.error:
        # The rest of such a file may be huge, and is not worth reading.
        if record.error.code == ErrorCode.TOO_LONG:
            raise record.error
        return db.BadRow(record.place, record.error)
    try:
        return _row(record, region)
    except PaneltraceError as error:
        return db.BadRow(record.place, error)


def _row(record: Record, region: str) -> db.ImportRow:
    cell = record.cells.get
    day = cell("date")
    void, holds = condition(record.cells) if cell("state") or cell("holds") or cell("void") else (False, ())
    return db.ImportRow(
        place=record.place,
        serial=cell("serial", ""),
        customer_serial=cell("customer_serial", ""),
        model=cell("model", ""),
        dates=readings(day) or _no_year(day, cell("serial", "")) if day else (),
        fab=cell("fab") or cell("region") or region,
        carton=cell("carton", ""),
        carton_open="carton_state" in record.cells and is_open_carton(record.cells["carton_state"]),
        void=void,
        holds=holds,
        date_guessed="date_guessed" in record.cells and is_yes(record.cells, "date_guessed"),
        buyer_serial=cell("buyer_serial", ""),
        work_order=cell("work_order", ""),
        lots=tuple(split_lots(lots)) if (lots := cell("lots")) else (),
        replaces=cell("replaces", ""),
        replaced_by=cell("replaced_by", ""),
    )


def _no_year(cell: str, serial: str) -> tuple[date, ...]:
    """A date with no year cannot settle the decade. It still has to agree with the ID."""
    given = month_and_day(cell)
    if given is None:
        raise Refused(ErrorCode.DATE, f"'{excerpt(cell)}' is not a date.", "Write it as YYYY-MM-DD.")
    if (made := day_in_id(serial)) and (made.month, made.day) != given:
        cause = f"The date {excerpt(cell)} does not agree with {serial}, which says ...{str(made)[3:]}."
        raise Refused(ErrorCode.MISMATCH, cause, "Correct the date or the ID.")
    return ()


def _refused(
    done: db.Imported, account: Account, file: Path, row_count: int, lacking: Sequence[str]
) -> FileImport:
    """`lacking` are the formats that the store has, and the site file does not."""
    counts = Counter(done.bad_counts)
    bad = sorted(done.bad, key=lambda one: (one.place.rpartition(" ")[0], row_number(one.place)))
    bad = [one._replace(error=without_scanner_advice(one.error, account)) for one in bad]
    remedy = "Correct them, and import the whole file again."
    date_column = next((use for uses in account.tables for use in uses if use.field == "date"), None)
    if date_column and any(str(one.error.cause).startswith("The date ") for one in bad):
        ignore = f"give --column ignore={date_column.column} to leave it out"
        remedy += f" If column {date_column} is not the day of manufacture, {ignore}."
        if counts[ErrorCode.MISMATCH] == counts.total() > row_count / 2:
            bad, remedy = bad[:1], f"Column {date_column} does not hold the day of manufacture: {ignore}."
    if lacking and any(use.field == BUYER_SERIAL for uses in account.tables for use in uses):
        remedy += (
            f" The store has buyers' IDs in the format {some(lacking)}: use a site file that defines it."
        )
    if counts[ErrorCode.FORMAT]:
        remedy += " To leave the buyers' IDs out, give --column buyer_serial=none."
    cause = nothing_imported(file, account, counts, shown=len(bad))
    return FileImport(done, account, bad=bad, refusal=Refused(ErrorCode.BAD_ROWS, cause, remedy))
