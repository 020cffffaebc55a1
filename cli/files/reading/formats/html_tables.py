"""Web pages, which business systems often save under the name .xls. Nothing that a page links to is opened.

The whole page is one sheet. Text between its tables becomes rows too, since a title or a carton may stand there.
"""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import IO

from cli.files.reading.formats.streams import PIECE_SIZE
from cli.files.reading.formats.text import unquoted
from cli.files.reading.grid import MAX_LINE_LENGTH, Merges, Row, Sheet, put, too_large

_NOT_SHOWN = ("script", "style", "title", "xml")
_LINE_BREAKS = ("br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6")


def html_sheets(text: IO[str]) -> list[Sheet]:
    return [Sheet("", _rows(text))]


def _rows(text: IO[str]) -> Iterator[Row]:
    reader = _Reader()
    while data := text.read(PIECE_SIZE):
        reader.feed(data)
        if len(reader.rawdata) + sum(map(len, reader.text)) > MAX_LINE_LENGTH:
            raise too_large(f"A cell or a tag has over {MAX_LINE_LENGTH:,} characters.")
        yield from reader.found
        reader.found.clear()
    reader.close()
    if reader.open_tables > 0 and not reader.has_ended:
        raise ValueError("it ends in the middle of a table")
    reader.end_row()
    yield from reader.found


def _span(value: str | None) -> int:
    digits = re.match(r"\s*([0-9]{1,7})", value or "")
    return max(int(digits[1]), 1) if digits else 1


class _Reader(HTMLParser):
    """End tags are optional in HTML, so each start tag also ends what came before it."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[Row] = []
        self.text: list[str] = []
        self.cells: list[str] = []
        self.merges = Merges()
        # For each column, the last row that a cell above it covers.
        self.covered: dict[int, int] = {}
        self.number, self.column, self.width, self.open_tables = 1, 0, 1, 0
        self.in_row = self.in_cell = self.hidden = self.has_ended = False
        self.shown = True

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._start_cell(dict(attrs))
        elif tag == "tr":
            self.end_row()
            values = dict(attrs)
            self.in_row = True
            self.hidden = "hidden" in values or "display:none" in (values.get("style") or "").replace(" ", "")
        elif tag == "table":
            self.end_row()
            self.open_tables += 1
            self.merges, self.covered = Merges(), {}
        elif tag in _NOT_SHOWN:
            self.shown = False
        elif tag in _LINE_BREAKS:
            self._break_line()

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("body", "html"):
            self.has_ended = True
        elif tag in ("tr", "table"):
            self.end_row()
            if tag == "table":
                self.open_tables -= 1
                self.merges, self.covered = Merges(), {}
        elif tag in _NOT_SHOWN:
            self.shown = True
        elif tag in _LINE_BREAKS:
            self._break_line()

    def handle_data(self, data: str) -> None:
        if self.shown:
            self.text.append(data.replace("\n", " "))

    def _break_line(self) -> None:
        if self.in_row:
            self.text.append("\n")
        else:
            self.end_row()

    def _start_cell(self, values: dict[str, str | None]) -> None:
        self._end_cell()
        while self.covered.get(self.column, 0) >= self.number:
            self.column += 1
        self.in_row = self.in_cell = True
        self.width = min(_span(values.get("colspan")), 1000)
        if (last_row := self.number + _span(values.get("rowspan")) - 1) > self.number:
            self.merges.add(first_row=self.number, last_row=last_row, column=self.column)
            self.covered |= dict.fromkeys(range(self.column, self.column + self.width), last_row)

    def _end_cell(self) -> None:
        text = unquoted(re.sub("[ \t]+", " ", "".join(self.text)))
        self.text.clear()
        if text:
            put(self.cells, self.column, text)
        if text or self.in_cell:
            self.column += self.width
        self.in_cell, self.width = False, 1

    def end_row(self) -> None:
        self._end_cell()
        if self.cells:
            self.found.append(self.merges.fill(Row(self.number, self.cells, hidden=self.hidden)))
        self.number += bool(self.cells or self.in_row)
        self.cells, self.column, self.in_row, self.hidden = [], 0, False, False
