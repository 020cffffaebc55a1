"""A test label with a millimetre scale along each edge, to align a printer with."""

from collections.abc import Iterator

from labels.drawing import Pen
from labels.model import Block, Label, Mark, mark_area
from labels.roll import Roll
from labels.template import Element

_CODE = "RULER"
_NUMBER_MM = 2.2
# Numbers keep this far from a corner, where the next scale has its own.
_CORNER_MM = 7


def ruler_label(size: tuple[float, ...], dpi: int, roll: Roll | None = None) -> Label:
    """Draw a ruler on a label of `size` mm. What the roll's offset would move off the label is left out."""
    roll = roll or Roll()
    pen = Pen(dpi)
    width, height = map(pen.dots, size)
    right, down = map(pen.dots, roll.offset_mm)

    def stays_on_label(mark: Mark) -> bool:
        area = mark_area(mark, quiet_zone=True)
        across = area.left + right >= 0 and area.right + right <= width
        return across and area.top + down >= 0 and area.bottom + down <= height

    def cut(mark: Mark) -> Mark:
        if not isinstance(mark, Block):
            return mark
        x, y = max(mark.x, -right), max(mark.y, -down)
        end_x, end_y = min(mark.x + mark.width, width - right), min(mark.y + mark.height, height - down)
        return Block(x=x, y=y, width=end_x - x, height=end_y - y)

    marks = map(cut, (*_scales(pen, size), *_centre(pen, size, roll)))
    visible = (mark for mark in marks if not isinstance(mark, Block) or min(mark.width, mark.height) > 0)
    return Label(
        name="ruler", width=width, height=height, dpi=dpi, marks=tuple(filter(stays_on_label, visible))
    )


def _scales(pen: Pen, size: tuple[float, ...]) -> Iterator[Mark]:
    """Both scales count from the top left corner. The frame is 2 mm inside each edge."""
    width, height = size
    yield from pen.draw(Element("frame", "box", x=2, y=2, width=width - 4, height=height - 4), "")
    thickness = pen.at_least(0.2)
    for mm in range(1, int(width)):
        x, length = pen.dots(mm) - thickness // 2, pen.dots(_tick_mm(mm))
        for y in (0, pen.dots(height) - length):
            yield Block(x=x, y=y, width=thickness, height=length)
        if mm % 10 == 0 and mm < width - _CORNER_MM:
            yield from _text(pen, str(mm), x=mm - 3, y=3.8, width=6, size=_NUMBER_MM)
    for mm in range(1, int(height)):
        y, length = pen.dots(mm) - thickness // 2, pen.dots(_tick_mm(mm))
        for x in (0, pen.dots(width) - length):
            yield Block(x=x, y=y, width=length, height=thickness)
        if mm % 10 == 0 and mm < height - 4:
            yield from _text(pen, str(mm), x=3.6, y=mm - _NUMBER_MM / 2, width=4, size=_NUMBER_MM)


def _tick_mm(mm: int) -> float:
    return 3.5 if mm % 10 == 0 else 2.8 if mm % 5 == 0 else 1.2


def _centre(pen: Pen, size: tuple[float, ...], roll: Roll) -> Iterator[Mark]:
    """The settings in use, and a barcode to try darkness and speed with. A small label has no room for them."""
    width, height = size
    if width < 50 or height < 28:
        return
    top = height / 2 - 7
    lines = (
        f"{width:g} x {height:g} mm, {pen.dpi} dpi, rotate = {roll.rotate}",
        f"offset_mm = [{roll.offset_mm[0]:g}, {roll.offset_mm[1]:g}]",
    )
    for number, line in enumerate(lines):
        yield from _text(pen, line, x=8, y=top + 3.2 * number, width=width - 16, size=2.6)
    yield from pen.draw(Element("code", "barcode", x=width / 2 - 11.3, y=top + 7, height=6, size=2.6), _CODE)


def _text(pen: Pen, text: str, *, x: float, y: float, width: float, size: float) -> list[Mark]:
    return pen.draw(Element("text", "text", x=x, y=y, width=width, size=size, align="center"), text)
