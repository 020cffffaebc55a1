"""Documents of one or more A4 pages: the sheet of command barcodes, and the packing list."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from labels.drawing import Pen
from labels.fonts import font_for
from labels.model import Label, Mark
from labels.sheets import PAPERS
from labels.template import Element

_LEFT, _TOP, _WIDTH, _BOTTOM = 15, 15, 180, 264  # the footer also fits on Letter paper


class Card(NamedTuple):
    """One barcode for `card_pages`. `code` is what it holds, and `title` and `note` are printed above it."""

    title: str
    note: str
    code: str


class ListedCarton(NamedTuple):
    """One carton of a packing list. `facts` are on the line of the heading. A row is a CMI ID, a customer ID
    and a date. `buyer_serials` has the buyer's ID for each CMI ID that has one.
    """

    heading: str
    facts: str
    rows: Sequence[tuple[str, str, str]]
    buyer_serials: Mapping[str, str] = MappingProxyType({})


class _Document:
    def __init__(self, name: str, dpi: int, font: Path | None) -> None:
        self.name = name
        self.pen = Pen(dpi, font)
        self.pages: list[list[Mark]] = [[]]
        self.y: float = _TOP

    def room(self, height: float) -> bool:
        """Start a new page unless `height` fits. True if it did start one."""
        if self.y + height <= _BOTTOM:
            return False
        self.pages.append([])
        self.y = _TOP
        return True

    def text(self, text: str, x: float, size: float, *, bold: bool = False, align: str = "left") -> None:
        element = Element("", "text", _LEFT + x, self.y, size=size, bold=bold, align=align, width=_WIDTH - x)
        if text:
            self.pages[-1] += self.pen.draw(element, text)

    def paragraph(self, text: str, x: float, size: float, width: float, *, bold: bool = False) -> None:
        for line in self._lines(" ".join(text.split()), width / size, bold):
            self.room(size)
            self.text(line, x, size, bold=bold)
            self.y += size * 1.35

    def _lines(self, text: str, width: float, bold: bool) -> Iterator[str]:
        font = font_for(text, bold, spare=self.pen.spare_font)
        while font.measure(text) > width:
            end = next(n for n in range(1, len(text) + 1) if font.measure(text[: n + 1]) > width)
            end = text.rfind(" ", 0, end + 1) + 1 or end
            yield text[:end].rstrip()
            text = text[end:]
        yield text

    def rule(self, thickness: float = 0.2) -> None:
        self.pages[-1] += self.pen.draw(
            Element("", "line", _LEFT, self.y, width=_WIDTH, thickness=thickness), ""
        )

    def barcode(self, code: str, x: float, height: float, bar: float) -> None:
        self.pages[-1] += self.pen.draw(
            Element("", "barcode", _LEFT + x, self.y, height=height, bar=bar), code
        )

    def labels(self) -> list[Label]:
        for number, marks in enumerate(self.pages, 1):
            foot = Element("", "text", _LEFT, _BOTTOM + 4, size=2.8, width=_WIDTH, align="right")
            marks += self.pen.draw(foot, f"{self.name}   {number} / {len(self.pages)}")
        width, height = map(self.pen.dots, PAPERS["a4"])
        return [
            Label(name=self.name, width=width, height=height, dpi=self.pen.dpi, marks=tuple(marks))
            for marks in self.pages
        ]


def card_pages(cards: Sequence[Card], dpi: int, font: Path | None = None) -> list[Label]:
    """Draw cards on A4 pages, far enough apart that a scanner reads only one.

    Raises `Refused` if a code is not printable ASCII, or if no font has a character.
    """
    page = _Document("paneltrace cards", dpi, font)
    for card in cards:
        page.room(44)
        page.rule()
        page.y += 4
        page.text(card.title, 0, 6.5, bold=True)
        page.y += 8
        page.text(card.note, 0, 3.6)
        page.y += 7
        page.barcode(card.code, 0, 15, 0.37 if len(card.code) < 32 else 0.25)
        page.y += 29
    return page.labels()


def packing_list_pages(
    id: str,
    maker: str,
    facts: Sequence[tuple[str, str]],
    cartons: Sequence[ListedCarton],
    font: Path | None = None,
) -> list[Label]:
    """Draw the packing list of shipment `id` on A4 pages. `facts` are the names and values at its top.

    Raises `Refused` if no font has a character.
    """
    page = _Document(id, 300, font)
    page.barcode(id, 122, 12, 0.33)
    page.paragraph(maker, 0, 4.5, 112, bold=True)
    page.y += 1
    page.text("PACKING LIST", 0, 9, bold=True)
    page.y += 14
    page.rule(0.5)
    page.y += 4
    for name, value in facts:
        page.room(5)
        page.text(name, 0, 3.6)
        page.paragraph(value, 32, 3.6, 146, bold=True)
    count = 0
    for carton in cartons:
        page.y += 3
        page.room(22)
        _carton_heading(page, carton.heading, carton.facts)
        for row in carton.rows:
            buyer_serial = carton.buyer_serials.get(row[0])
            if page.room(8.2 if buyer_serial else 4):
                _carton_heading(page, carton.heading, "continued")
            count += 1
            for text, x in zip((str(count), *row), (0, 14, 62, 126), strict=True):
                page.text(text, x, 3.2)
            page.y += 4.2
            if buyer_serial:
                page.text("Buyer's ID", 14, 3.2)
                page.text(buyer_serial, 62, 3.2)
                page.y += 5
    return page.labels()


def _carton_heading(page: _Document, heading: str, facts: str) -> None:
    page.rule()
    page.y += 1.5
    page.text(heading, 0, 3.2, bold=True)
    page.text(facts, 92, 3.2, align="right")
    page.y += 5
    for text, x in zip(("No.", "CMI serial ID", "Customer serial ID", "Made"), (0, 14, 62, 126), strict=True):
        page.text(text, x, 2.4)
    page.y += 3.4
