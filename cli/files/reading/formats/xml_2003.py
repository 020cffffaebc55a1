"""Excel 2003 XML, which business systems often save under the name .xls."""

from collections.abc import Iterator
from typing import IO

from cli.files.reading.formats.streams import XmlReader, by_local_name, split_sheets
from cli.files.reading.grid import (
    UNSAVED_FORMULA,
    DateCell,
    ErrorCell,
    Merges,
    Row,
    Sheet,
    number_cell,
    put,
    text_cell,
)


def xml_2003_sheets(text: IO[str]) -> Iterator[Sheet]:
    # That a sheet is hidden is written after its rows, so this needs a first pass.
    hidden = set(_HiddenSheets().read(_from_first_tag(text)))
    return split_sheets(_Reader(hidden).read(_from_first_tag(text)))


def _from_first_tag(text: IO[str]) -> IO[str]:
    """Excel accepts empty lines before the XML declaration, and an XML parser does not."""
    text.seek(0)
    start = text.read(4096).index("<")
    text.seek(0)
    text.read(start)
    return text


class _HiddenSheets(XmlReader):
    sheet = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "Worksheet":
            self.sheet = by_local_name(attributes).get("Name", "")
        elif name == "Visible":
            self.text = []

    def end(self, name: str) -> None:
        if name == "Visible" and "Hidden" in self.take_text():
            self.found.append(self.sheet)


class _Reader(XmlReader):
    def __init__(self, hidden: set[str]) -> None:
        super().__init__()
        self.hidden = hidden
        self.merges = Merges()
        self.row = Row(0, [])
        self.next_row, self.column = 1, 0
        self.cell: dict[str, str] = {}
        self.kind = self.value = ""
        self.in_comment = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        values = by_local_name(attributes)
        if name == "Cell":
            self.column = int(values.get("Index", self.column + 1)) - 1
            self.cell, self.kind, self.value = values, "", ""
        elif name == "Data" and not self.in_comment:
            self.kind, self.text = values.get("Type", "String"), []
        elif name == "Comment":
            self.in_comment = True
        elif name == "Row":
            number = int(values.get("Index", self.next_row))
            self.row, self.column = Row(number, [], hidden=values.get("Hidden") == "1"), 0
            self.next_row = number + 1 + int(values.get("Span", 0))
        elif name == "Worksheet":
            title = values.get("Name", "")
            self.found.append(Sheet(title, (), hidden=title in self.hidden))
            self.next_row, self.merges = 1, Merges()

    def end(self, name: str) -> None:
        if name == "Data" and not self.in_comment:
            self.value = text_cell(self.take_text())
        elif name == "Comment":
            self.in_comment = False
        elif name == "Cell":
            if text := self._value():
                put(self.row.cells, self.column, text)
                last_row = self.row.number + int(self.cell.get("MergeDown", 0))
                self.merges.add(first_row=self.row.number, last_row=last_row, column=self.column)
            self.column += 1 + int(self.cell.get("MergeAcross", 0))
        elif name == "Row" and self.row.cells:
            self.found.append(self.merges.fill(self.row))

    def _value(self) -> str:
        if not self.value:
            return UNSAVED_FORMULA if "Formula" in self.cell and self.kind != "String" else ""
        if self.kind == "Number":
            return number_cell(float(self.value))
        if self.kind == "DateTime":
            moment = self.value.partition(".")[0].replace("T", " ")
            return DateCell(moment.removeprefix("1899-12-31 ").removesuffix(" 00:00:00"))
        return ErrorCell(self.value) if self.kind == "Error" else self.value
