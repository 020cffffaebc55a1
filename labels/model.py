"""A label, independent of any output format. All lengths are whole printer dots from the top left."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from labels.code128 import QUIET_BARS, Symbol
from labels.fonts import Font

# The resolutions that labels can be drawn at, in dots per inch.
DPIS = (203, 300, 600)
MM_PER_INCH = 25.4
# The part of a line of text that is above its baseline.
ASCENT = 0.79
MATRIX_QUIET_CELLS = 2

# A row of a bitmap is a text of 0 and 1, where 1 is black.
Rows = tuple[str, ...]


class Text(NamedTuple):
    """One line of text. `size` is the height of the line, and `width` is the width of the text in `font`."""

    x: int
    baseline: int
    size: int
    width: int
    text: str
    font: Font


class Bars(NamedTuple):
    """A Code 128 barcode. `bar` is the width of the narrowest bar."""

    x: int
    y: int
    height: int
    bar: int
    symbol: Symbol


class Matrix(NamedTuple):
    """A square Data Matrix of `text`, with cells of `cell` dots."""

    x: int
    y: int
    cell: int
    rows: Rows
    text: str


class Block(NamedTuple):
    """A black rectangle."""

    x: int
    y: int
    width: int
    height: int


class Picture(NamedTuple):
    """A bitmap, with one character for each dot."""

    x: int
    y: int
    rows: Rows


Mark = Text | Bars | Matrix | Block | Picture


class Area(NamedTuple):
    """A rectangle. `right` and `bottom` are the first dots outside it."""

    left: int
    top: int
    right: int
    bottom: int


class Place(NamedTuple):
    """Where a label is in a row: its top left corner is at `x`, `y`, and it is turned clockwise around that."""

    x: int
    y: int
    rotate: int

    def point(self, x: int, y: int) -> tuple[int, int]:
        """Return where a point of the label is in the row."""
        right, down = {0: (x, y), 90: (-y, x), 180: (-x, -y), 270: (y, -x)}[self.rotate]
        return self.x + right, self.y + down

    def area(self, area: Area) -> Area:
        """Return where an area of the label is in the row."""
        (x1, y1), (x2, y2) = self.point(area.left, area.top), self.point(area.right, area.bottom)
        return Area(left=min(x1, x2), top=min(y1, y2), right=max(x1, x2), bottom=max(y1, y2))


@dataclass(frozen=True, slots=True)
class Label:
    """One drawn label, ready for any output format. Lengths are dots at `dpi`.

    `reserved` is the area that the marks would need with the longest IDs, quiet zones included.
    A row of a roll has no marks of its own: its labels are its `parts`.
    """

    name: str
    width: int
    height: int
    dpi: int
    marks: tuple[Mark, ...]
    reserved: Area | None = None
    parts: tuple[tuple["Label", Place], ...] = ()


def mark_area(mark: Mark, *, quiet_zone: bool = False) -> Area:
    """Return the area of a mark. With `quiet_zone`, it includes the clear space that a scanner needs."""
    beside = above = 0
    if isinstance(mark, Text):
        top, width, height = mark.baseline - round(mark.size * ASCENT), mark.width, mark.size
    elif isinstance(mark, Bars):
        top, width, height = mark.y, mark.symbol.width * mark.bar, mark.height
        beside = QUIET_BARS * mark.bar if quiet_zone else 0
    elif isinstance(mark, Matrix):
        top, width, height = mark.y, len(mark.rows) * mark.cell, len(mark.rows) * mark.cell
        beside = above = MATRIX_QUIET_CELLS * mark.cell if quiet_zone else 0
    elif isinstance(mark, Block):
        top, width, height = mark.y, mark.width, mark.height
    else:
        top, width, height = mark.y, len(mark.rows[0]), len(mark.rows)
    return Area(
        left=mark.x - beside, top=top - above, right=mark.x + width + beside, bottom=top + height + above
    )


def used_area(marks: Iterable[Mark]) -> Area:
    """Return the smallest area that holds all the marks and their quiet zones."""
    areas = [mark_area(mark, quiet_zone=True) for mark in marks]
    return Area(
        left=min((area.left for area in areas), default=0),
        top=min((area.top for area in areas), default=0),
        right=max((area.right for area in areas), default=0),
        bottom=max((area.bottom for area in areas), default=0),
    )


def dots(mm: float, dpi: int) -> int:
    return round(mm * dpi / MM_PER_INCH)


def millimetres(length: int, dpi: int) -> float:
    return length * MM_PER_INCH / dpi


def runs(row: str) -> Iterator[tuple[int, int]]:
    """Yield the start and the length of each black run.

    >>> list(runs("0110001"))
    [(1, 2), (6, 1)]
    """
    start = 0
    for black in row.split("0"):
        if black:
            yield start, len(black)
        start += len(black) + 1
