"""Step 1, file to grid. The format is found from the content, because a file's name can be wrong."""

import csv
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from xml.parsers.expat import ExpatError

from cli.files.reading.formats.encodings import find_encoding
from cli.files.reading.formats.html_tables import html_sheets
from cli.files.reading.formats.json_list import json_rows
from cli.files.reading.formats.ods import ods_grid
from cli.files.reading.formats.streams import count_marks
from cli.files.reading.formats.text import text_rows
from cli.files.reading.formats.xlsx import xlsx_grid
from cli.files.reading.formats.xml_2003 import xml_2003_sheets
from cli.files.reading.grid import (
    MAX_FILE_BYTES,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Grid,
    Row,
    Sheet,
    too_large,
    too_many_rows,
)
from codec import ErrorCode, Refused, SettingsError
from codec.settings import marked_encoding

_HEAD_SIZE = 4096
_HTML = re.compile(r"<(!doctype html|html|table|body|head|meta|style|div)\b", re.IGNORECASE)
# What the parsers raise for a damaged file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, csv.Error, ExpatError),
    *(EOFError, RuntimeError, ValueError, LookupError, OverflowError, AssertionError),
)


@contextmanager
def open_grid(
    file: Path, *, encoding: str | None, is_familiar: Callable[[str], bool], limit_rows: bool = True
) -> Iterator[Grid]:
    """Open a file as a grid. `is_familiar` knows headers and IDs, which show the encoding and the delimiter.

    Raises `Refused` if the file is damaged or too large, and `SettingsError` if it cannot be opened.
    """
    with ExitStack() as stack:
        with _file_errors(file):
            if file.stat().st_size > MAX_FILE_BYTES:
                raise too_large(f"{file} is over {MAX_FILE_BYTES >> 20} MB.")
            stream = stack.enter_context(file.open("rb"))
            head = stream.peek(_HEAD_SIZE)[:_HEAD_SIZE]
            if head.startswith(b"PK\x03\x04"):
                grid = _zipped_grid(file, stack.enter_context(zipfile.ZipFile(stream)))
            elif head.startswith(b"\xd0\xcf\x11\xe0"):
                from cli.files.reading.formats.xls import xls_grid

                grid = xls_grid(stream.read())
            elif head.startswith(b"%PDF") or (head[:400].count(0) > 8 and not marked_encoding(head)):
                cause = f"{file} is neither text nor a workbook."
                raise Refused(ErrorCode.FILE, cause, "Save it as CSV or XLSX.")
            else:
                grid = _text_grid(file, stream, stack, encoding, is_familiar, limit_rows)
        yield grid._replace(sheets=_checked_sheets(file, grid))


@contextmanager
def _file_errors(file: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"Cannot read {file}: {error.strerror or error}."
        raise SettingsError(ErrorCode.FILE, cause, "Check the path.") from error
    except _DAMAGE as error:
        remedy = "Save it again as .xlsx or CSV, without a password."
        raise Refused(ErrorCode.FILE, f"Cannot read {file} as a workbook: {error}.", remedy) from error


def _checked_sheets(file: Path, grid: Grid) -> Iterator[Sheet]:
    """Sheets are parsed while they are read, so damage can show at any row."""

    def checked_rows(sheet: Sheet) -> Iterator[Row]:
        with _file_errors(file):
            yield from sheet.rows

    with _file_errors(file):
        for sheet in grid.sheets:
            yield sheet._replace(rows=checked_rows(sheet))


def _zipped_grid(file: Path, archive: zipfile.ZipFile) -> Grid:
    # zipfile never unpacks more than the size that a member states.
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise too_large(f"{file} unpacks to over {MAX_UNPACKED_BYTES >> 20} MB.")
    names = archive.namelist()
    if "content.xml" in names:
        return ods_grid(archive)
    if "xl/workbook.bin" in names:
        from cli.files.reading.formats.xlsb import xlsb_grid

        return xlsb_grid(file, archive)
    return xlsx_grid(archive)


def _text_grid(
    file: Path,
    stream: io.BufferedReader,
    stack: ExitStack,
    encoding: str | None,
    is_familiar: Callable[[str], bool],
    limit_rows: bool,
) -> Grid:
    other = None
    if encoding is None:
        encoding, other = find_encoding(stream, is_familiar)
    try:
        head = stream.peek(_HEAD_SIZE)[:_HEAD_SIZE].decode(encoding, "replace").lstrip("\ufeff \t\r\n")
        text = stack.enter_context(io.TextIOWrapper(stream, encoding, "replace"))
    except (LookupError, UnicodeError):
        cause = f"There is no encoding '{encoding}'."
        raise SettingsError(ErrorCode.ENCODING, cause, "Try utf-8, big5 or gbk.") from None

    def count(*marks: str) -> list[int]:
        """Counted before any row is parsed, so that a file past the limit is refused at once."""
        if not text.seekable():
            return [0] * len(marks)
        counts = count_marks(text, marks)
        text.seek(0)
        if limit_rows and counts[0] > MAX_ROWS:
            raise too_many_rows()
        return counts

    grid = Grid("text", (), encoding=encoding, other_encoding=other)
    if head.startswith("<") and re.search(r"<(\w+:)?Workbook\b", head) and "<html" not in head.lower():
        _, sheets = count(r"<(?:\w+:)?Row\b", r"<(?:\w+:)?Worksheet\s")
        return grid._replace(format="Excel 2003 XML", sheets=xml_2003_sheets(text), several_sheets=sheets > 1)
    if head.startswith("<") and _HTML.search(head):
        count(r"<[tT][rR]\b")
        return grid._replace(format="HTML", sheets=html_sheets(text))
    if head.startswith(("<?xml", "MIME-Version:")):
        raise Refused(ErrorCode.FILE, f"{file} is not a table in a known format.", "Save it as CSV or XLSX.")
    if file.suffix.lower() == ".json":
        count("}")
        return grid._replace(format="JSON", sheets=[Sheet("", json_rows(text, file))])
    count("\n(?=[^\n])")
    return grid._replace(sheets=[Sheet("", text_rows(text, is_familiar))])
