"""Labels as ZPL, with the printer's own barcodes and font. Logos and other characters are sent as graphics.

>>> _data("A^XZ~HS_1")
'^FH^FDA_5EXZ_7EHS_5F1^FS'
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache

from labels.code128 import START_B, START_C, TO_B, TO_C
from labels.model import Bars, Block, Label, Mark, Matrix, Picture, Place, Rows, Text, mark_area
from labels.png import text_picture

_UNSAFE = re.compile(r"[^ -~]|[\^~_\\]")
# Each subset is named, so that the printer draws our symbol and not one of its own choosing and width.
_SUBSETS = {START_B: ">:", START_C: ">;", TO_B: ">6", TO_C: ">5"}
_UPRIGHT = Place(x=0, y=0, rotate=0)
_ORIENTATIONS = {0: "N", 90: "R", 180: "I", 270: "B"}
# A printer keeps these from any earlier program: mirroring (^PM), white on black (^LR) and the field direction
# (^FW). ^LS, ^LT and ^PO are left alone, because sites align the print with them.
_RESET = "^PMN^LRN^FWN,0^CI28^LH0,0"
# Zebra allows 99,999 bytes in one ^GF. Other programs that read ZPL allow less.
_MAX_GRAPHIC_BYTES = 24_000
_WIDEST_BAR = 10
_SMALLEST_FONT = 10
# The printer's scalable font 0, in thousandths of its width setting. Measured on zplkit's ZD621 profile.
_FONT_0 = {
    260: "ijl",
    295: " !'(),./:;I[]`ft",
    350: "r",
    390: "z",
    445: "?Jcksvxy",
    480: '"#$*0123456789Laeo',
    505: "EFTZ^_bdghnpqu{|}",
    540: "CSV",
    570: "ABKOPQXY",
    600: "DGR",
    625: "&HNU",
    670: "w",
    760: "Mm",
    820: "W",
    910: "%+-=@",
    1000: "<>~",
}


def to_zpl(
    labels: Iterable[Label],
    *,
    darkness: int | None = None,
    speed: int | None = None,
    reset_modes: bool = False,
) -> bytes:
    """Return ZPL with one format for each label. By default it has only commands that a ZPL viewer can draw.

    `darkness` is 0 to 30, and `speed` is in inches per second. Without them, the printer keeps its own.
    With `reset_modes`, each label also has the commands of `reset_format`.
    """
    # The printer adds ^MD to ~SD, so an earlier ^MD must be cleared.
    settings = "" if darkness is None else f"~SD{darkness:02}^MD0"
    if speed is not None:
        settings += f"^PR{speed}"
    return "".join([_format(label, settings, reset_modes) for label in labels]).encode("ascii")


def reset_format(dpi: int) -> bytes:
    """Return a format that prints nothing. It clears a kept image (^MCN) and other units than dots (^MU).

    It is between STX and ETX, Zebra's short forms of ^XA and ^XZ, so that each ^XA in a job is still one label.
    """
    return f"\x02{_modes(dpi)}\x03".encode("ascii")


def _modes(dpi: int) -> str:
    # Two equal resolutions switch off a conversion that another program may have set.
    resolution = round(dpi, -2)
    return f"^MUd,{resolution},{resolution}^MCY"


def _format(label: Label, settings: str, reset_modes: bool) -> str:
    modes = _modes(label.dpi) if reset_modes else ""
    head = f"^XA{modes}{_RESET}{settings}^PW{label.width}^LL{label.height}\n"
    fields = [_field(mark, _UPRIGHT) for mark in label.marks]
    for part, place in label.parts:
        fields += [_field(mark, place) for mark in part.marks]
    return f"{head}{''.join(fields)}^XZ\n"


def _data(text: str) -> str:
    return "^FH^FD" + _UNSAFE.sub(lambda match: f"_{ord(match[0]):02X}", text) + "^FS"


@lru_cache(maxsize=256, typed=True)
def _field(mark: Mark, place: Place) -> str:
    if isinstance(mark, Text):
        return _text(mark, place)
    # ^FO takes the top left corner of the field as it lies after the rotation.
    x, y = mark.x, mark.y
    if place != _UPRIGHT:
        area = place.area(mark_area(mark))
        x, y = area.left, area.top
    corner, orientation = f"^FO{x},{y}", _ORIENTATIONS[place.rotate]
    if isinstance(mark, Bars):
        if mark.bar > _WIDEST_BAR:
            row = "".join(module * mark.bar for module in mark.symbol.pattern)
            return _field(Picture(x=mark.x, y=mark.y, rows=(row,) * mark.height), place)
        data = "".join(
            _SUBSETS[piece] if isinstance(piece, int) else piece.replace(">", ">0")
            for piece in mark.symbol.pieces()
        )
        return f"{corner}^BY{mark.bar}^BC{orientation},{mark.height},N,N,N,N{_data(data)}\n"
    if isinstance(mark, Matrix):
        # The symbol has an escape character of its own, which must be one that the text lacks.
        escape = next((sign for sign in "#!$%&*@|" if sign not in mark.text), "#")
        side, data = len(mark.rows), _data(mark.text.replace(escape, escape * 2))
        return f"{corner}^BX{orientation},{mark.cell},200,{side},{side},,{escape}{data}\n"
    if isinstance(mark, Block):
        width, height = (mark.height, mark.width) if place.rotate % 180 else (mark.width, mark.height)
        return f"{corner}^GB{width},{height},{min(width, height)}^FS\n"
    return _graphic(x, y, _rotated(mark.rows, place.rotate))


def _rotated(rows: Rows, degrees: int) -> Rows:
    for _ in range(degrees // 90):
        rows = tuple(map("".join, zip(*reversed(rows), strict=True)))
    return rows


def _graphic(x: int, y: int, rows: Rows) -> str:
    """A large bitmap is cut into strips, because one ^GF command has a limit."""
    # ZPL has no negative positions. Only the white margin of a text's bitmap can be there.
    rows = tuple(row[max(0, -x) :] for row in rows[max(0, -y) :])
    x, y = max(0, x), max(0, y)
    row_bytes = (len(rows[0]) + 7) // 8
    strip_rows = _MAX_GRAPHIC_BYTES // row_bytes
    fields = []
    for top in range(0, len(rows), strip_rows):
        strip = rows[top : top + strip_rows]
        data = "".join(f"{int(row.ljust(row_bytes * 8, '0'), 2):0{row_bytes * 2}X}" for row in strip)
        fields.append(f"^FO{x},{y + top}^GFA,{len(data) // 2},{len(data) // 2},{row_bytes},{data}^FS\n")
    return "".join(fields)


@cache
def _advances(setting: int) -> dict[str, int]:
    return {glyph: round(width * setting / 1000) for width, glyphs in _FONT_0.items() for glyph in glyphs}


def _text(mark: Text, place: Place) -> str:
    if mark.font.builtin and mark.size >= _SMALLEST_FONT and mark.text.isascii() and "\\" not in mark.text:
        # The widest setting at which the text ends inside its computed width.
        setting = mark.width * 1000 // max(1, sum(map(_advances(1000).__getitem__, mark.text))) + 1
        while sum(map(_advances(setting).__getitem__, mark.text)) > mark.width:
            setting -= 1
        if setting >= _SMALLEST_FONT:
            x, y = place.point(mark.x, mark.baseline)
            return f"^FT{x},{y}^A0{_ORIENTATIONS[place.rotate]},{mark.size},{setting}{_data(mark.text)}\n"
    return _field(text_picture(mark), place)
