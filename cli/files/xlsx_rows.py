"""Writing rows to an XLSX workbook, as a stream.

xlsxwriter makes the workbook, its styles and the heading of each sheet. The rows are put into that as XML, because
xlsxwriter's work for each cell would make an export eight times as slow as CSV.
"""

import io
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache
from html import escape
from itertools import chain, count, islice
from pathlib import Path
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

Cells = Iterable[str | int]

# The most UTF-16 units in a cell.
_LONGEST_TEXT = 32767
# From this size in bytes, a sheet may need the 64-bit form of ZIP.
_LARGE_SHEET = 2_000_000_000
# Characters that XML cannot hold, or would change, are written as _xHHHH_. So is the _ of text that looks like that.
_NOT_XML = "\x00-\x08\x0b-\x1f\ufffe\uffff"
_TO_ESCAPE = re.compile(f"[{_NOT_XML}]|_(?=x[0-9A-Fa-f]{{4}}[_{_NOT_XML}])")
# The row under the heading has one empty text cell, which shows where the rows go and the number of their style.
_SAMPLE_ROW = re.compile(r'<row r="2"[^>]*><c r="A2" s="(\d+)"/></row>')
_SHEET_PART = "xl/worksheets/sheet{}.xml"


class _Rows(NamedTuple):
    """The XML of one sheet's rows, in a temporary file, and the name of their last cell."""

    xml: IO[bytes]
    last_cell: str


def write_xlsx(file: Path, columns: Sequence[str], rows: Iterable[Cells], sheet_rows: int) -> None:
    """Write a sheet for each `sheet_rows` rows, heading included. Text stays text, and is never a formula."""
    _, text_style, _ = _SAMPLE_ROW.split(_empty_workbook(columns, 1).read(_SHEET_PART.format(1)).decode())
    with ExitStack() as scratch:
        sheets = {}
        for number, part in enumerate(_in_parts(rows, sheet_rows - 1), 1):
            xml = scratch.enter_context(tempfile.TemporaryFile())
            sheets[_SHEET_PART.format(number)] = _Rows(xml, _write_rows(xml, len(columns), part, text_style))
        empty = _empty_workbook(columns, len(sheets))
        with ZipFile(file, "w", ZIP_DEFLATED) as book:
            for name in empty.namelist():
                if name in sheets:
                    _add_sheet(book, name, empty.read(name).decode(), sheets[name])
                else:
                    book.writestr(name, empty.read(name))


def _in_parts(rows: Iterable[Cells], size: int) -> Iterator[Iterable[Cells]]:
    """Yield at least one part. Each must be read to its end before the next is asked for."""
    rest = iter(rows)
    yield islice(rest, size)
    for first in rest:
        yield chain([first], islice(rest, size - 1))


def _empty_workbook(columns: Sequence[str], sheets: int) -> ZipFile:
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        text, bold = book.add_format({"num_format": "@"}), book.add_format({"bold": True})
        for _ in range(sheets):
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 1)
            for at, name in enumerate(columns):
                sheet.set_column(at, at, 27 if name in ("customer_serial", "at", "reason") else 18)
                sheet.write_string(0, at, name, bold)
            sheet.write_blank(1, 0, None, text)
    return ZipFile(data)


def _write_rows(xml: IO[bytes], width: int, rows: Iterable[Cells], text_style: str) -> str:
    """Return the name of the last cell."""

    # Most columns repeat a few values.
    @lru_cache(maxsize=4096)
    def content(value: str | int) -> str:
        if isinstance(value, int):
            return f"><v>{value}</v>"
        spaces = ' xml:space="preserve"' if value != value.strip() else ""
        return f' s="{text_style}" t="inlineStr"><is><t{spaces}>{_xml_text(value)}</t></is>'

    letters, line = [xl_col_to_name(at) for at in range(width)], "1"
    for line, row in zip(map(str, count(2)), rows, strict=False):
        cells = [
            f'<c r="{letter}{line}"{content(value)}</c>'
            for letter, value in zip(letters, row, strict=True)
            if value != ""
        ]
        xml.write(f'<row r="{line}">{"".join(cells)}</row>'.encode())
    return f"{letters[-1]}{line}"


def _xml_text(text: str) -> str:
    if not text.isascii():
        # Half a surrogate pair is no character, and cannot be stored.
        text = text.encode(errors="backslashreplace").decode()
    if len(text) > _LONGEST_TEXT // 2:
        text = text.encode("utf-16-le")[: 2 * _LONGEST_TEXT].decode("utf-16-le", "ignore")
    return _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(text, quote=False))


def _add_sheet(book: ZipFile, name: str, empty_sheet: str, rows: _Rows) -> None:
    start, _, end = _SAMPLE_ROW.split(empty_sheet)
    start = re.sub(r'(?<=<dimension ref=")[^"]*', f"A1:{rows.last_cell}", start)
    with book.open(name, "w", force_zip64=rows.xml.tell() > _LARGE_SHEET) as part:
        rows.xml.seek(0)
        part.write(start.encode())
        shutil.copyfileobj(rows.xml, part)
        part.write(end.encode())
