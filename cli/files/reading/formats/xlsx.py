"""Excel workbooks (.xlsx, .xlsm), as a stream, so that memory does not grow with a sheet."""

import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache
from zipfile import ZipFile

from cli.files.reading.formats.streams import XmlReader, elements, find_marks
from cli.files.reading.grid import (
    MAX_ROWS,
    UNSAVED_FORMULA,
    DateCell,
    ErrorCell,
    Grid,
    Merges,
    Row,
    Sheet,
    column_index,
    excel_date_cell,
    number_cell,
    put,
    text_cell,
    too_large,
    too_many_rows,
)

_MERGE = rb"""mergeCell\s+ref=["']\$?([A-Z]{1,3})\$?([0-9]+):\$?[A-Z]+\$?([0-9]+)"""
# The end of a row that has cells.
_ROW_END = rb"</(?:\w+:)?row>"
# The built-in formats of dates and times, with those of Chinese and Japanese versions (ECMA-376, 18.8.30).
_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)}
_NOT_FORMAT_CODES = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].|General|E[+-]', re.IGNORECASE)
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_MAX_STRINGS = 4 * MAX_ROWS
_column_index = lru_cache(maxsize=1024)(column_index)


def related_parts(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Return the kind and the member name of each part that `part` refers to, by relationship ID."""
    folder, name = posixpath.split(part)
    members = {member.replace("\\", "/").lower(): member for member in archive.namelist()}
    listing = members.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
    if listing is None:
        raise ValueError("it is a ZIP file with no workbook in it")
    found = {}
    with archive.open(listing) as stream:
        for tag, values in elements(stream):
            if tag == "Relationship":
                path = posixpath.normpath(posixpath.join(folder, values["Target"])).lstrip("/")
                found[values["Id"]] = (values["Type"].rpartition("/")[2], members.get(path.lower(), path))
    return found


def xlsx_grid(archive: ZipFile) -> Grid:
    main = dict(related_parts(archive, "").values()) if "_rels/.rels" in archive.namelist() else {}
    workbook = main.get("officeDocument", "xl/workbook.xml")
    parts = related_parts(archive, workbook)
    with archive.open(workbook) as stream:
        tags = [(tag, values) for tag, values in elements(stream) if tag in ("sheet", "workbookPr")]
    from_1904 = any(values.get("date1904") in ("1", "true") for _, values in tags)
    listed = [(values, *parts[values["id"]]) for tag, values in tags if tag == "sheet"]
    merges = _find_merges(archive, [member for _, kind, member in listed if kind == "worksheet"])
    by_kind = dict(parts.values())
    strings = _shared_strings(archive, by_kind.get("sharedStrings", "xl/sharedStrings.xml"))
    date_styles = _date_styles(archive, by_kind.get("styles", "xl/styles.xml"))

    def rows(member: str) -> Iterator[Row]:
        if member in merges:
            with archive.open(member) as stream:
                yield from merges[member].filled(_SheetReader(strings, date_styles, from_1904).read(stream))

    sheets = [
        Sheet(values["name"], rows(member), hidden=values.get("state", "visible") != "visible")
        for values, _, member in listed
    ]
    return Grid("XLSX", sheets, several_sheets=len(sheets) > 1)


def _find_merges(archive: ZipFile, members: list[str]) -> dict[str, Merges]:
    """Merged cells are listed after the rows, so they need a first pass. It counts the rows too."""
    found, rows = {}, 0
    for member in members:
        found[member] = merges = Merges()
        with archive.open(member) as stream:
            for ranges, row_ends in find_marks(stream, (_MERGE, _ROW_END)):
                if (rows := rows + len(row_ends)) > MAX_ROWS:
                    raise too_many_rows()
                for letters, first, last in ranges:
                    merges.add(
                        first_row=int(first), last_row=int(last), column=_column_index(letters.decode())
                    )
    return found


def _shared_strings(archive: ZipFile, member: str) -> list[str]:
    strings: list[str] = []
    if member in archive.namelist():
        with archive.open(member) as stream:
            for text in _StringReader().read(stream):
                strings.append(text)
                if len(strings) > _MAX_STRINGS:
                    raise too_large(f"The workbook has over {_MAX_STRINGS:,} different texts.")
    return strings


def _date_styles(archive: ZipFile, member: str) -> set[str]:
    """Return the numbers of the cell styles that show a number as a date or a time."""
    if member not in archive.namelist():
        return set()
    formats, styles, section = set(_DATE_FORMATS), [], ""
    with archive.open(member) as stream:
        for tag, values in elements(stream):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif tag == "numFmt" and section == "numFmts":
                is_date = re.search("[ymdhs]", _NOT_FORMAT_CODES.sub("", values["formatCode"]).lower())
                (formats.add if is_date else formats.discard)(int(values["numFmtId"]))
            elif tag == "xf" and section == "cellXfs":
                styles.append(int(values.get("numFmtId", 0)))
    return {str(style) for style, number in enumerate(styles) if number in formats}


class _StringReader(XmlReader):
    """A string can come in several runs. A guide to pronunciation (`rPh`) is no part of it."""

    def __init__(self) -> None:
        super().__init__()
        self.runs: list[str] = []
        self.in_guide = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "t" and not self.in_guide:
            self.text = self.runs
        elif name == "rPh":
            self.in_guide = True

    def end(self, name: str) -> None:
        self.text = None
        if name == "si":
            self.found.append(self.take_string())
        elif name == "rPh":
            self.in_guide = False

    def take_string(self) -> str:
        text = "".join(self.runs)
        self.runs.clear()
        return text_cell(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text)


class _SheetReader(_StringReader):
    def __init__(self, strings: list[str], date_styles: set[str], from_1904: bool) -> None:
        super().__init__()
        self.strings, self.date_styles, self.from_1904 = strings, date_styles, from_1904
        self.row = Row(0, [])
        self.column = -1
        self.cell: dict[str, str] = {}
        self.has_formula = self.has_value = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            place = attributes.get("r")
            self.column = _column_index(place.rstrip("0123456789")) if place else self.column + 1
            self.cell, self.has_formula, self.has_value = attributes, False, False
        elif name == "v":
            self.text, self.has_value = self.runs, True
        elif name == "row":
            number = int(attributes.get("r", self.row.number + 1))
            self.row, self.column = Row(number, [], hidden=attributes.get("hidden") in ("1", "true")), -1
        elif name == "f":
            self.has_formula = True
        else:
            super().start(name, attributes)

    def end(self, name: str) -> None:
        self.text = None
        if name == "c":
            if text := self._value():
                put(self.row.cells, self.column, text)
        elif name == "row":
            if self.row.cells:
                self.found.append(self.row)
        elif name == "rPh":
            self.in_guide = False

    def _value(self) -> str:
        text, kind = self.take_string(), self.cell.get("t", "n")
        if not text:
            # A formula whose result is empty text has the kind "str" and an empty value.
            return UNSAVED_FORMULA if self.has_formula and not (kind == "str" and self.has_value) else ""
        if kind == "s":
            return self.strings[int(text)]
        if kind == "n":
            if self.cell.get("s", "0") in self.date_styles:
                return excel_date_cell(float(text), self.from_1904)
            # Libraries that cannot calculate save 0 as the result of every formula.
            return UNSAVED_FORMULA if self.has_formula and text == "0" else number_cell(float(text))
        if kind == "b":
            return str(text == "1")
        return ErrorCell(text) if kind == "e" else DateCell(text) if kind == "d" else text
