"""Fonts: Helvetica where it has the glyphs, else a TrueType font that does. A missing glyph is an error."""

import hashlib
import os
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import filterfalse
from pathlib import Path

from reportlab.pdfbase import pdfmetrics

from codec import ErrorCode, Refused, SettingsError
from codec.errors import excerpt

_WINDOWS = Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts")
# Well-known fonts with Chinese glyphs and TrueType outlines, tried when the site names none.
SYSTEM_FONTS = (
    _WINDOWS / "msjh.ttc",
    _WINDOWS / "msyh.ttc",
    _WINDOWS / "mingliu.ttc",
    _WINDOWS / "simsun.ttc",
    Path("/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"),
    Path("/usr/share/fonts/truetype/wqy/wqy-zenhei.ttc"),
    Path("/usr/share/fonts/truetype/arphic/uming.ttc"),
    Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"),
    Path("/Library/Fonts/Arial Unicode.ttf"),
)


@dataclass(frozen=True, eq=False)
class Font:
    """`name` is reportlab's. `file` has the outlines. `widths` are in thousandths of the size."""

    name: str
    file: Path
    builtin: bool
    widths: Mapping[str, float] = field(repr=False)

    def lacks(self, text: str) -> str | None:
        return next(filterfalse(self.widths.__contains__, text), None)

    def measure(self, text: str) -> float:
        """Return the width at size 1. Raises KeyError if a glyph is missing."""
        return sum(map(self.widths.__getitem__, text)) / 1000


@cache
def helvetica(bold: bool) -> Font:
    font = pdfmetrics.getFont("Helvetica-Bold" if bold else "Helvetica")
    characters = bytes(range(256)).decode("cp1252", "replace")
    widths = {c: font.widths[code] for code, c in enumerate(characters) if c.isprintable() and c != "\ufffd"}
    return Font(font.fontName, Path(pdfmetrics.getTypeFace(font.fontName).findT1File() or ""), True, widths)


@cache
def truetype(file: Path) -> Font:
    from reportlab.pdfbase.ttfonts import TTFError, TTFont

    try:
        font = TTFont("font" + hashlib.sha256(bytes(file)).hexdigest()[:8], str(file))
    except (TTFError, OSError, struct.error, KeyError, IndexError, ValueError) as error:
        remedy = "Use a .ttf or .ttc font with TrueType outlines. Most .otf fonts have PostScript outlines."
        raise SettingsError(ErrorCode.FONT, f"Cannot use the font {file}: {error}.", remedy) from error
    pdfmetrics.registerFont(font)
    glyphs = font.face.charToGlyph
    widths = {
        chr(code): width for code, width in font.face.charWidths.items() if glyphs.get(code) and code >= 32
    }
    return Font(font.fontName, file, False, widths)


def font_for(text: str, bold: bool = False, chosen: Path | None = None, spare: Path | None = None) -> Font:
    """Return the first font that has all the characters. Raises `Refused` if there is none.

    The order is the `chosen` font or else Helvetica, then the site's `spare` font or else the system's fonts.
    """

    def candidates() -> Iterator[Font]:
        yield truetype(chosen) if chosen else helvetica(bold)
        if spare:
            yield truetype(spare)
        elif not chosen:
            yield from (truetype(file) for file in SYSTEM_FONTS if file.is_file())

    missing = ""
    for font in candidates():
        if (lacking := font.lacks(text)) is None:
            return font
        missing = lacking
    cause = f"No available font has the character {missing!r} (U+{ord(missing):04X}) of {excerpt(text)!r}."
    raise Refused(
        ErrorCode.GLYPH, cause, "Set font under [labels] in the site file to a TrueType font that has it."
    )
