"""The grid of text cells that every file format is turned into, and the limits on its size.

>>> column_letters(27), column_index("AB")
('AB', 27)
"""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from codec import ErrorCode, PaneltraceError, Refused

MAX_FILE_BYTES = 256 << 20
MAX_UNPACKED_BYTES = 512 << 20
# Two million modules, and room for their headers and totals.
MAX_ROWS = 2_100_000
MAX_COLUMNS = 16_384
MAX_CELLS = 100_000_000
MAX_LINE_LENGTH = 1 << 20


class Number(str):
    """A cell that a workbook holds as a number, so that leading zeros may be gone."""


class DateCell(str):
    """A cell that a workbook holds as a date or a time, written in ISO form."""


class ErrorCell(str):
    """A cell with no value: an error such as #REF!, or a formula whose result was not saved."""


UNSAVED_FORMULA = ErrorCell("a formula with no saved value")


class Row(NamedTuple):
    """`merged` are the columns whose text comes from a merged cell that starts in a row above."""

    number: int
    cells: list[str]
    error: PaneltraceError | None = None
    hidden: bool = False
    merged: frozenset[int] = frozenset()

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    """A text file is one sheet with no name. `rows` must be read before the next sheet is asked for."""

    name: str
    rows: Iterable[Row]
    hidden: bool = False


class Grid(NamedTuple):
    """A whole file. `other_encoding` is set if the text would read as well in that encoding."""

    format: str
    sheets: Iterable[Sheet]
    several_sheets: bool = False
    encoding: str | None = None
    other_encoding: str | None = None


class Merges:
    """Copies the text of each merged cell down its first column, as rows pass from top to bottom."""

    def __init__(self) -> None:
        self._starts: dict[int, list[tuple[int, int]]] = {}
        self._open: dict[int, tuple[int, str]] = {}

    def add(self, *, first_row: int, last_row: int, column: int) -> None:
        if last_row > first_row:
            self._starts.setdefault(first_row, []).append((column, last_row))

    def fill(self, row: Row) -> Row:
        if self._open:
            self._open = {column: merge for column, merge in self._open.items() if merge[0] >= row.number}
            for column, (_, text) in self._open.items():
                put(row.cells, column, text)
            row = row._replace(merged=frozenset(self._open))
        for column, last_row in self._starts.pop(row.number, ()):
            if text := row.cell(column):
                self._open[column] = (last_row, text)
        return row

    def filled(self, rows: Iterable[Row]) -> Iterator[Row]:
        return map(self.fill, rows)


def put(cells: list[str], column: int, text: str) -> None:
    """Set a cell, and add empty cells before it as needed. Raises `Refused` past the last column."""
    if column < len(cells):
        cells[column] = text
        return
    if column >= MAX_COLUMNS:
        raise too_large(f"A row has over {MAX_COLUMNS:,} columns.")
    cells.extend([""] * (column - len(cells)))
    cells.append(text)


def too_large(cause: str) -> Refused:
    return Refused(ErrorCode.TOO_LARGE, cause, "Split it into smaller files.")


def too_many_rows() -> Refused:
    return too_large(f"The file is too large: it has over {MAX_ROWS:,} rows.")


def text_cell(text: str) -> str:
    return text.strip().removeprefix("'")


def number_cell(value: float) -> Number:
    return Number(int(value) if 1e15 < value < 1e30 else str(value).removesuffix(".0"))


def date_cell(moment: datetime) -> DateCell:
    return DateCell(moment.isoformat(" ", "seconds").removesuffix(" 00:00:00"))


def excel_date_cell(days: float, from_1904: bool) -> str:
    """Return a number that Excel shows as a date. Below 1 it is a time of day."""
    if not 0 <= days < 2_900_000:
        return number_cell(days)
    start = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    moment = start + timedelta(seconds=round(days * 86_400))
    return DateCell(moment.time()) if days < 1 else date_cell(moment)


def column_letters(column: int) -> str:
    """Return a spreadsheet's name for a column. Columns count from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1
