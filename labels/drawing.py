"""Drawing one element of a template, as marks on the printer's grid of dots."""

import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from codec import ErrorCode, Refused
from codec.errors import excerpt
from labels.code128 import code128
from labels.datamatrix import data_matrix
from labels.fonts import font_for
from labels.model import (
    ASCENT,
    MATRIX_QUIET_CELLS,
    MM_PER_INCH,
    Bars,
    Block,
    Mark,
    Matrix,
    Picture,
    Text,
    dots,
    millimetres,
)
from labels.pictures import picture_rows
from labels.template import Element

_SMALLEST_TEXT_MM = 1.5
_SMALLEST_LIST_MM = 1.9
_CELL_MM = (0.33, 0.76)
_LINE_SPACING = 1.2


class Pen:
    """Draws at one resolution. `spare_font` is for text that Helvetica lacks."""

    def __init__(self, dpi: int, spare_font: Path | None = None) -> None:
        self.dpi = dpi
        self.spare_font = spare_font
        # The same few lengths are converted for every label.
        self.dots: Callable[[float], int] = cache(partial(dots, dpi=dpi))

    def at_least(self, mm: float) -> int:
        return math.ceil(mm * self.dpi / MM_PER_INCH - 1e-6)

    def draw(self, element: Element, text: str) -> list[Mark]:
        method: Callable[[Element, str], list[Mark]] = getattr(self, f"_{element.type}")
        return method(element, text)

    def write(self, element: Element, text: str, x: int, y: int, size: int) -> Text:
        font = font_for(text, element.bold, element.font, self.spare_font)
        width = math.ceil(font.measure(text) * size)
        return Text(x=x, baseline=y + round(size * ASCENT), size=size, width=width, text=text, font=font)

    def _text(self, element: Element, text: str) -> list[Mark]:
        """Text that is too wide is made smaller, down to half its size."""
        text = " ".join(text.split()) if not text.isprintable() else text
        x, y, size, room = map(self.dots, (element.x, element.y, element.size, element.width))
        mark = self.write(element, text, x, y, size)
        if room and mark.width > room:
            smaller = int(room / mark.font.measure(text))
            if smaller < max(size / 2, self.dots(_SMALLEST_TEXT_MM)):
                cause = f"'{excerpt(text)}' is {millimetres(mark.width, self.dpi):.1f} mm wide."
                raise Refused(
                    ErrorCode.LAYOUT,
                    cause,
                    f"The element is {element.width:.1f} mm wide. Make it wider, or use a smaller size.",
                )
            mark = self.write(element, text, x, y, smaller)._replace(baseline=mark.baseline)
        slack = room - mark.width
        return [mark._replace(x=x + {"left": 0, "center": slack // 2, "right": slack}[element.align])]

    def _list(self, element: Element, text: str) -> list[Mark]:
        """Lines in columns, as large as fits. What does not fit at the smallest size is counted."""
        lines = text.splitlines()
        x, y, width, height = map(self.dots, (element.x, element.y, element.width, element.height))
        widest = max(self.write(element, line, 0, 0, 1000).width for line in lines) / 1000
        largest = self.dots(element.size)
        for size in range(largest, min(largest, self.dots(_SMALLEST_LIST_MM)) - 1, -1):
            step, column = round(size * _LINE_SPACING), math.ceil(widest * size) + size
            rows, columns = (height - size) // step + 1, (width + size) // column
            if rows * columns >= len(lines):
                break
        else:
            if rows < 1 or columns < 1:
                raise Refused(
                    ErrorCode.LAYOUT, "There is no room for even one line.", "Make the element larger."
                )
            lines[rows * columns - 1 :] = [f"+{len(lines) - rows * columns + 1} more"]
        rows = math.ceil(len(lines) / math.ceil(len(lines) / rows))
        return [
            self.write(element, s, x + n // rows * column, y + n % rows * step, size)
            for n, s in enumerate(lines)
        ]

    def _barcode(self, element: Element, text: str) -> list[Mark]:
        """The text under the bars is made from the same value, so the two cannot differ."""
        x, y, height, size = map(self.dots, (element.x, element.y, element.height, element.size))
        bars = Bars(x=x, y=y, height=height, bar=self.at_least(element.bar), symbol=code128(text))
        return [bars, self.write(element, bars.symbol.text, x, y + height + self.dots(0.4), size)]

    def _datamatrix(self, element: Element, text: str) -> list[Mark]:
        """`width` is a square that includes the quiet zone."""
        rows = data_matrix(text)
        cells = len(rows) + 2 * MATRIX_QUIET_CELLS
        x, y, room = map(self.dots, (element.x, element.y, element.width))
        cell, smallest = min(room // cells, self.dots(_CELL_MM[1])), self.at_least(_CELL_MM[0])
        if cell < smallest:
            cause = f"The Data Matrix needs {millimetres(cells * smallest, self.dpi):.1f} mm."
            remedy = (
                f"The element is {element.width:.1f} mm wide. "
                "Make it wider, or use {summary} in place of {contents}."
            )
            raise Refused(ErrorCode.LAYOUT, cause, remedy)
        margin = (room - len(rows) * cell) // 2
        return [Matrix(x=x + margin, y=y + margin, cell=cell, rows=rows, text=text)]

    def _line(self, element: Element, _: str) -> list[Mark]:
        x, y, width, height = map(self.dots, (element.x, element.y, element.width, element.height))
        thickness = max(1, self.dots(element.thickness))
        return [Block(x, y, width or thickness, height or thickness)]

    def _box(self, element: Element, _: str) -> list[Mark]:
        x, y, width, height = map(self.dots, (element.x, element.y, element.width, element.height))
        edge = min(max(1, self.dots(element.thickness)), width, height)
        sides = [Block(left, y, edge, height) for left in (x, x + width - edge)]
        return [*sides, *(Block(x, top, width, edge) for top in (y, y + height - edge))]

    def _image(self, element: Element, _: str) -> list[Mark]:
        x, y, width, height = map(self.dots, (element.x, element.y, element.width, element.height))
        return [Picture(x, y, picture_rows(element.file or Path(), width, height))]
