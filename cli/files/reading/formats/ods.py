"""OpenDocument spreadsheets (.ods). Empty rows and cells are counted, and never made."""

import re
from collections.abc import Iterator
from zipfile import ZipFile

from cli.files.reading.formats.streams import XmlReader, by_local_name, count_marks, split_sheets
from cli.files.reading.grid import (
    MAX_COLUMNS,
    MAX_ROWS,
    UNSAVED_FORMULA,
    DateCell,
    ErrorCell,
    Grid,
    Merges,
    Row,
    Sheet,
    number_cell,
    put,
    text_cell,
    too_many_rows,
)

_CELLS = ("table-cell", "covered-table-cell")
_NOT_CELL_TEXT = ("annotation", "frame", "custom-shape")


def ods_grid(archive: ZipFile) -> Grid:
    with archive.open("content.xml") as stream:
        rows, sheets = count_marks(stream, (rb"</table:table-row>", rb"<table:table\s"))
    if rows > MAX_ROWS:
        raise too_many_rows()
    return Grid("ODS", split_sheets(_items(archive)), several_sheets=sheets > 1)


def _items(archive: ZipFile) -> Iterator[Sheet | Row]:
    with archive.open("content.xml") as stream:
        for item, repeats in _Reader().read(stream):
            yield item
            for later in range(1, repeats):
                yield item._replace(number=item.number + later)


class _Reader(XmlReader):
    def __init__(self) -> None:
        super().__init__()
        self.hidden_styles: set[str] = set()
        self.style = ""
        self.merges = Merges()
        self.row = Row(1, [])
        self.repeats = self.column = self.comments = 0
        self.cell: dict[str, str] = {}
        self.paragraphs: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in _NOT_CELL_TEXT:
            self.comments += 1
        if self.comments:
            return
        # LibreOffice adds a second value-type, which alone can say "error". It comes last, and so it counts.
        values = by_local_name(attributes)
        if name in _CELLS:
            self.cell, self.paragraphs = values, []
        elif name == "p":
            self.text = []
        elif name in ("s", "tab", "line-break") and self.text is not None:
            self.text.append(" " if name == "s" else "\n")
        elif name == "table-row":
            hidden = values.get("visibility", "visible") != "visible"
            self.row, self.column = Row(self.row.number + self.repeats, [], hidden=hidden), 0
            self.repeats = int(values.get("number-rows-repeated", 1))
        elif name == "table":
            hidden = values.get("style-name") in self.hidden_styles
            self.found.append((Sheet(values.get("name", ""), (), hidden=hidden), 1))
            self.row, self.repeats, self.merges = Row(1, []), 0, Merges()
        elif name == "style":
            self.style = values.get("name", "")
        elif name == "table-properties" and values.get("display") == "false":
            self.hidden_styles.add(self.style)

    def end(self, name: str) -> None:
        if self.comments:
            self.comments -= name in _NOT_CELL_TEXT
        elif name == "p":
            self.paragraphs.append(self.take_text())
        elif name in _CELLS:
            repeats = int(self.cell.get("number-columns-repeated", 1))
            if text := self._value():
                last_row = self.row.number + int(self.cell.get("number-rows-spanned", 1)) - 1
                for column in range(self.column, self.column + min(repeats, MAX_COLUMNS + 1)):
                    put(self.row.cells, column, text)
                    self.merges.add(first_row=self.row.number, last_row=last_row, column=column)
            self.column += repeats
        elif name == "table-row" and self.row.cells:
            if self.repeats > MAX_ROWS:
                raise too_many_rows()
            self.found.append((self.merges.fill(self.row), self.repeats))

    def _value(self) -> str:
        kind, text = self.cell.get("value-type"), text_cell("\n".join(self.paragraphs))
        if kind == "error" or ("formula" in self.cell and text.startswith(("#", "Err:"))):
            return ErrorCell(text or "#N/A")
        if kind in ("float", "percentage", "currency") and "value" in self.cell:
            return number_cell(float(self.cell["value"]))
        if kind == "date":
            return DateCell(self.cell.get("date-value", text).replace("T", " ").removesuffix(" 00:00:00"))
        if kind == "time":
            return DateCell(":".join(re.findall("[0-9.]+", self.cell.get("time-value", text))))
        if "formula" in self.cell and kind is None and not self.paragraphs:
            return UNSAVED_FORMULA
        return text or text_cell(self.cell.get("string-value", self.cell.get("boolean-value", "")))
