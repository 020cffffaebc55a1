"""Binary Excel workbooks (.xlsb).

Calamine reads the values. It does not report merged cells, hidden rows or error cells, and it takes memory for
a sheet's whole rectangle. So the records of each sheet ([MS-XLSB] 2.1.4) are first searched for these.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time
from pathlib import Path
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from cli.files.reading.formats.xlsx import related_parts
from cli.files.reading.grid import (
    MAX_ROWS,
    DateCell,
    ErrorCell,
    Grid,
    Merges,
    Row,
    Sheet,
    date_cell,
    number_cell,
    put,
    text_cell,
    too_many_rows,
)
from codec import ErrorCode, Refused

MAX_SHEET_AREA = 12_000_000

_ROW_HEADER, _SHEET_ENTRY, _MERGED_CELL = 0, 156, 176
_VALUE_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)
_HIDDEN_ROW = 0x10
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


@dataclass
class _Marks:
    rows: int = 0
    merges: Merges = field(default_factory=Merges)
    hidden: set[int] = field(default_factory=set)
    errors: dict[int, list[tuple[int, ErrorCell]]] = field(default_factory=dict)


def xlsb_grid(file: Path, archive: ZipFile) -> Grid:
    parts = related_parts(archive, "xl/workbook.bin")
    marks, hidden = {}, {}
    for kind, data in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET_ENTRY:
            relation, end = _string(data, 8)
            name, _ = _string(data, end)
            hidden[name] = data[0] != 0
            part_kind, member = parts.get(relation, ("", ""))
            if part_kind == "worksheet":
                marks[name] = _find_marks(name, archive.read(member))
    if sum(sheet.rows for sheet in marks.values()) > MAX_ROWS:
        raise too_many_rows()
    sheets = [
        Sheet(
            name,
            marks[name].merges.filled(_rows(file, name, marks[name])) if name in marks else (),
            is_hidden,
        )
        for name, is_hidden in hidden.items()
    ]
    return Grid("XLSB", sheets, several_sheets=len(sheets) > 1)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record's type and its size are each written seven bits to a byte."""
    position = 0
    while position < len(data):
        numbers = [0, 0]
        for which in (0, 1):
            for shift in (0, 7, 14, 21):
                byte, position = data[position], position + 1
                numbers[which] |= (byte & 0x7F) << shift
                if byte < 0x80:
                    break
        kind, size = numbers
        yield kind, data[position : position + size]
        position += size


def _string(data: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + 2 * max(struct.unpack_from("<i", data, start)[0], 0)
    return data[start + 4 : end].decode("utf-16-le"), end


def _find_marks(name: str, sheet: bytes) -> _Marks:
    marks, row, height, width = _Marks(), 0, 0, 0
    for kind, data in _records(sheet):
        if kind == _ROW_HEADER:
            row = struct.unpack_from("<I", data)[0] + 1
            marks.rows += 1
            if data[11] & _HIDDEN_ROW:
                marks.hidden.add(row)
        elif kind in _VALUE_CELLS:
            (column,) = struct.unpack_from("<I", data)
            height, width = max(height, row), max(width, column + 1)
            if kind in _ERROR_CELLS:
                marks.errors.setdefault(row, []).append((column, ErrorCell(_ERRORS.get(data[8], "#N/A"))))
        elif kind == _MERGED_CELL:
            top, bottom, left = struct.unpack_from("<III", data)
            marks.merges.add(first_row=top + 1, last_row=bottom + 1, column=left)
    if height * width > MAX_SHEET_AREA:
        cause = f"Sheet '{name}' is too large: it spans over {MAX_SHEET_AREA:,} cells."
        raise Refused(
            ErrorCode.TOO_LARGE, cause, "Delete any stray cell far from the table, or save it as .xlsx."
        )
    return marks


def _rows(file: Path, name: str, marks: _Marks) -> Iterator[Row]:
    try:
        with file.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            sheet = book.get_sheet_by_name(name)
    except CalamineError as error:
        raise ValueError(error) from error
    # Calamine starts at the first row, but at the first column that is in use.
    margin = [""] * sheet.start[1] if sheet.start else []
    for number, values in enumerate(sheet.iter_rows() if sheet.start else (), 1):
        yield _row(number, margin + [_text(value) for value in values], marks)
    for number in list(marks.errors):
        yield _row(number, [], marks)


def _row(number: int, cells: list[str], marks: _Marks) -> Row:
    for column, error in marks.errors.pop(number, ()):
        put(cells, column, error)
    return Row(number, cells, hidden=number in marks.hidden)


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return date_cell(value)
    if isinstance(value, date | time):
        return DateCell(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number_cell(value)
    return text_cell(str(value))
