"""Reading labels back with other people's code: pdfium and zplkit draw them, and zxing-cpp scans them."""

import re

import pypdfium2
import zplkit
import zxingcpp
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from PIL import Image

# zplkit refuses the commands that control the printer and draw nothing. The loopback printer checks those.
_PRINTER_CONTROL = re.compile(rb"\x02.*?\x03|\^MUd,(\d+),\1|\^MCY|~JX|~SD\d\d|\^MD0|\^PR\d+")


def pdf_images(pdf, dpi=203):
    return [page.render(scale=dpi / 72).to_pil().convert("L") for page in pypdfium2.PdfDocument(pdf)]


def pdf_text(pdf):
    return "\n".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf))


def without_printer_control(zpl):
    return _PRINTER_CONTROL.sub(b"", zpl)


def zpl_images(zpl, dpi=203):
    scenes = zplkit.render(zpl, zplkit.Options(profile="specification", dpi=dpi)).labels
    return [
        Image.frombytes("L", (r.width, r.height), r.pixels) for r in (scene.rasterize() for scene in scenes)
    ]


def barcodes(image):
    """From the top down."""
    found = zxingcpp.read_barcodes(
        image, formats=(zxingcpp.Code128, zxingcpp.DataMatrix), try_downscale=False
    )
    return [code.bytes.decode() for code in sorted(found, key=lambda code: code.position.top_left.y)]


def make_font(file, characters):
    """A TrueType font with a black square for each character, so that no test needs a font to be installed."""
    names = {ord(character): f"u{ord(character):04X}" for character in characters}
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    for corner in ((100, 700), (800, 700), (800, 0)):
        pen.lineTo(corner)
    pen.closePath()
    order = [".notdef", *names.values()]
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder(order)
    builder.setupCharacterMap(names)
    builder.setupGlyf(dict.fromkeys(order, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(order, (900, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable(
        {"familyName": "Squares", "styleName": "Regular", "psName": f"Squares{len(names)}"}
    )
    builder.setupOS2(fsType=0)
    builder.setupPost()
    builder.save(file)
    return file
