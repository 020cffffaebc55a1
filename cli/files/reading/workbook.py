"""Workbooks. They are measured before they are opened, since a small file can unpack to a huge one."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import IO, Any

from cli.files.reading.cells import MAX_CELLS, MAX_UNPACKED_BYTES, Number, Row, Table
from codec import ErrorCode, Refused

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FAR_COLUMN = re.compile(rb""" r=["']([A-Z]{2,3})[0-9]""")
_FAR_ROW = re.compile(rb""" r=["'][A-Z]{0,3}([0-9]{4,10})["']""")


def workbook_tables(file: Path) -> Iterator[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with file.open("rb") as stream:
            if stream.read(4) == WORKBOOK_MARKS[0]:
                _measure(file)
            stream.seek(0)
            book = CalamineWorkbook.from_filelike(stream)
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            if sheet.start is not None:
                rows = (
                    Row(number, list(map(_text, cells))) for number, cells in enumerate(sheet.iter_rows(), 1)
                )
                yield Table(name if len(book.sheet_names) > 1 else "", rows)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        remedy = "Save it again as .xlsx or CSV, without a password."
        raise Refused(ErrorCode.FILE, f"Cannot read {file} as a workbook: {error}.", remedy) from error


def _measure(file: Path) -> None:
    remedy = "Split it into smaller files, or save it as CSV."
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise Refused(
                ErrorCode.TOO_LARGE, f"{file} unpacks to over {MAX_UNPACKED_BYTES >> 20} MB.", remedy
            )
        # Reading each member to its end also shows up one that lies about its size.
        for member in archive.infolist():
            with archive.open(member) as stream:
                if _extent(stream) > MAX_CELLS:
                    cause = f"A sheet of {file} spans over {MAX_CELLS:,} cells."
                    raise Refused(
                        ErrorCode.TOO_LARGE, cause, f"Delete any stray cell far from the table. {remedy}"
                    )


def _extent(stream: IO[bytes]) -> int:
    """At least the rows times the columns of a sheet. The reader takes memory for all of them, empty or not."""
    rows, columns, tail = 999, 26, b""
    while data := stream.read(1 << 20):
        data, tail = tail + data, data[-24:]
        rows = max([rows, *map(int, set(_FAR_ROW.findall(data)))])
        for letters in set(_FAR_COLUMN.findall(data)):
            columns = max(
                columns, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            )
    return rows * columns


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip().removeprefix("'")
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if type(value) in (int, float):
        return Number(str(value).removesuffix(".0") if not 1e15 < value < 1e30 else int(value))
    return str(value)
