"""Labels as PNG, one pixel to a printer dot."""

import io
from functools import lru_cache

from PIL import Image, ImageDraw, ImageFont, ImageOps

from labels.fonts import Font
from labels.model import Area, Bars, Block, Label, Matrix, Picture, Rows, Text, runs
from labels.pictures import image_rows


@lru_cache(maxsize=64)
def _face(font: Font, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font.file, size, layout_engine=ImageFont.Layout.BASIC)


def _write(draw: ImageDraw.ImageDraw, mark: Text) -> None:
    # Glyph by glyph, at the PDF's positions: the rasteriser would round each width, and the errors add up.
    x = float(mark.x)
    for character in mark.text:
        draw.text((round(x), mark.baseline), character, 0, _face(mark.font, mark.size), anchor="ls")
        x += mark.font.measure(character) * mark.size


def _fill(draw: ImageDraw.ImageDraw, left: int, top: int, rows: Rows, across: int, down: int) -> None:
    for y, row in enumerate(rows):
        for x, length in runs(row):
            corner = (left + x * across, top + y * down)
            draw.rectangle((*corner, corner[0] + length * across - 1, corner[1] + down - 1), 0)


def text_picture(mark: Text) -> Picture:
    """Draw text as a bitmap, for a printer that does not have its characters."""
    top = max(0, mark.baseline - mark.size)
    image = Image.new("L", (mark.width + 1, mark.baseline - top + mark.size // 3 + 1), 255)
    _write(ImageDraw.Draw(image), mark._replace(x=0, baseline=mark.baseline - top))
    return Picture(mark.x, top, image_rows(image))


def to_png(label: Label) -> bytes:
    """Return one label as a PNG file, with one pixel for each printer dot."""
    stream = io.BytesIO()
    _image(label).save(stream, "PNG", dpi=(label.dpi, label.dpi))
    return stream.getvalue()


def _image(label: Label) -> Image.Image:
    image = Image.new("L", (label.width, label.height), 255)
    draw = ImageDraw.Draw(image)
    for mark in label.marks:
        if isinstance(mark, Text):
            _write(draw, mark)
        elif isinstance(mark, Bars):
            _fill(draw, mark.x, mark.y, (mark.symbol.pattern,), mark.bar, mark.height)
        elif isinstance(mark, Matrix):
            _fill(draw, mark.x, mark.y, mark.rows, mark.cell, mark.cell)
        elif isinstance(mark, Block):
            _fill(draw, mark.x, mark.y, ("1",), mark.width, mark.height)
        else:
            _fill(draw, mark.x, mark.y, mark.rows, 1, 1)
    for part, place in label.parts:
        area = place.area(Area(left=0, top=0, right=part.width, bottom=part.height))
        ink = ImageOps.invert(_image(part).rotate(-place.rotate, expand=True))
        image.paste(0, (area.left, area.top), mask=ink)
    return image
