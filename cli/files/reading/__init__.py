"""The one reader of users' files. Each cell that is not empty is used, or is left out for a stated reason.

1. File to grid: `formats/` turns any file into sheets of text cells (`grid.py`).
2. Grid to tables: `tables.py` finds headers, headings and totals, and `columns.py` the field of each column.
3. Table to records: `records.py` makes one record for each module.

A service takes the records to the store. A `FileKind` (`fields.py`) says which fields to look for, so another kind
of file needs only another `FileKind`. An `Account` tells the user how the file was read.
"""

from collections.abc import Iterator
from pathlib import Path

from cli.files.reading.account import Account, where
from cli.files.reading.carton_names import CartonNames
from cli.files.reading.fields import FileKind, Headers
from cli.files.reading.formats import open_grid
from cli.files.reading.grid import MAX_CELLS, MAX_ROWS, Grid, Row, Sheet, too_large, too_many_rows
from cli.files.reading.options import ReadOptions
from cli.files.reading.pairs import paired
from cli.files.reading.records import Record, RecordMaker
from cli.files.reading.tables import SUMMARY, TableFinder
from codec import CodecError, ErrorCode, PaneltraceError, Refused, SettingsError
from codec.errors import excerpt, nearest

__all__ = ["Account", "FileKind", "ReadOptions", "Record", "read_records", "without_scanner_advice"]
_TABLE_SUFFIXES = (".csv", ".tsv", ".xls")


def read_records(file: Path, kind: FileKind, options: ReadOptions, account: Account) -> Iterator[Record]:
    """Yield a record for each module in a file, and fill in `account`.

    Raises `Refused` if the file is damaged, too large, empty or ambiguous, and `SettingsError` if it cannot be
    opened or an option is wrong. That can happen after the last record, so store nothing until all are read.
    """
    headers = Headers(kind, options.columns)
    limit_rows = not kind.every_scan
    with open_grid(
        file, encoding=options.encoding, is_familiar=headers.is_familiar, limit_rows=limit_rows
    ) as grid:
        account.format, account.several_sheets = grid.format, grid.several_sheets
        account.encoding, account.other_encoding = grid.encoding, grid.other_encoding
        account.may_be_scans = grid.format == "text" and file.suffix.lower() not in _TABLE_SUFFIXES
        count, size, cartons = 0, _Size(limit_rows), CartonNames(account, options.join_cartons)
        for sheet in _chosen_sheets(grid, options, account):
            before = count
            records = _sheet_records(
                sheet._replace(rows=size.filled_rows(sheet)), headers, options, account, cartons
            )
            for record in paired(records) if kind.joins_scans else records:
                if (count := count + 1) > MAX_ROWS and limit_rows:
                    raise too_many_rows()
                yield record
            if count == before and grid.several_sheets:
                account.sheets_left_out[sheet.name] = "has no serial IDs"
    cartons.finish()
    if not count and (summary := account.rows_left_out.get(SUMMARY)):
        cause = f"{file} has no column of serial IDs: {summary.examples[0]}."
        raise Refused(ErrorCode.COLUMNS, cause, "Head it 'serial', or give --column serial=LETTER.")
    if not count:
        raise Refused(ErrorCode.EMPTY, f"{file} has no rows of modules.", "Check that it is the right file.")


def without_scanner_advice(error: PaneltraceError, account: Account) -> PaneltraceError:
    """Reword an error about an ID for a table, where a cell is to be corrected and nothing is scanned again."""
    if account.is_scan_list or not isinstance(error, CodecError) or error.code == ErrorCode.SPREADSHEET:
        return error
    if error.code == ErrorCode.KEYBOARD:
        error.cause = f"'{excerpt(error.text)}' is not a serial ID."
    elif error.code == ErrorCode.FAB:
        name = excerpt(error.text)
        error.cause = (
            f"'{name}' is not a serial ID. If it is the carton of the IDs under it, write 'Carton: {name}'."
        )
    elif error.code == ErrorCode.TOO_LONG:
        error.cause = "The cell is too long to be a serial ID."
    guess = f"Did you mean {error.suggestion}? " if error.suggestion else ""
    error.remedy = f"{guess}Correct the cell or delete the row. If the wrong column was read, give --column."
    return error


class _Size:
    """A few bytes of a workbook can repeat a row or a cell a million times, so these are counted as they come."""

    def __init__(self, limit_rows: bool) -> None:
        self.limit_rows = limit_rows
        self.rows = self.cells = 0

    def filled_rows(self, sheet: Sheet) -> Iterator[Row]:
        for row in sheet.rows:
            self.cells += len(row.cells)
            if self.cells > MAX_CELLS:
                raise too_large(f"The file is too large: its rows have over {MAX_CELLS:,} cells.")
            if row.error or any(row.cells):
                if row.number * len(row.cells) > MAX_CELLS:
                    cause = f"{where(sheet.name, row.number)}: the sheet spans over {MAX_CELLS:,} cells."
                    raise Refused(ErrorCode.TOO_LARGE, cause, "Delete any stray cell far from the table.")
                self.rows += 1
                if self.rows > MAX_ROWS and self.limit_rows:
                    raise too_many_rows()
                yield row


def _chosen_sheets(grid: Grid, options: ReadOptions, account: Account) -> Iterator[Sheet]:
    wanted = {name.strip().casefold(): name for name in options.worksheets}
    names = []
    for sheet in grid.sheets:
        names.append(sheet.name)
        if wanted and sheet.name.strip().casefold() not in wanted:
            account.sheets_left_out[sheet.name] = "is not named by --worksheet"
        elif sheet.hidden and not wanted:
            account.sheets_left_out[sheet.name] = "is hidden"
        else:
            yield sheet
    for key in wanted.keys() - {name.strip().casefold() for name in names}:
        account.sheets_left_out.clear()
        remedy = (
            nearest(wanted[key], names) if any(names) else "Leave out --worksheet: this file has no sheets."
        )
        raise SettingsError(ErrorCode.USAGE, f"There is no sheet '{excerpt(wanted[key])}'.", remedy)


def _sheet_records(
    sheet: Sheet, headers: Headers, options: ReadOptions, account: Account, cartons: CartonNames
) -> Iterator[Record]:
    maker: RecordMaker | None = None
    for table, row in TableFinder(sheet, headers, options, account).table_rows():
        if maker is None or maker.layout is not table.layout:
            if maker:
                maker.finish()
            maker = RecordMaker(table, headers, options, account, cartons)
            account.is_scan_list = account.may_be_scans and not table.layout.titles
        yield from maker.records(table, row)
    if maker:
        maker.finish()
