"""Labels as PDF. The unit of a page is the printer's dot.

Along a run of nameplates only the IDs and the last bars change. So a page has two parts, and the file holds the
common one once. All marks are black, so their order does not matter.
"""

from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import count

from reportlab import rl_config

from labels.code128 import PATTERNS
from labels.fonts import Font
from labels.model import Bars, Block, Label, Matrix, Rows, Text, runs
from labels.pdf_canvas import PageCanvas
from labels.sheets import Sheet, pages

# Wrapping every stream in ASCII85 only makes the file larger and slower to write.
rl_config.useA85 = 0
# A page slightly smaller than its dots is drawn with exactly that many. A slightly larger one gets one more.
_SLIGHTLY = 0.001
# The symbol values that change along a series: two digit pairs and the check value. The stop pattern follows them.
_OWN_VALUES = 4
# The PDF matrix of each clockwise rotation, on a page whose y runs down.
_ROTATIONS = {0: "1 0 0 1", 90: "0 1 -1 0", 180: "-1 0 0 -1", 270: "0 -1 1 0"}


def to_pdf(labels: Iterable[Label], sheet: Sheet | None = None) -> bytes:
    """Return a PDF with a page for each label, or with many labels on each `sheet`.

    Raises `SettingsError` if the sheet has no such start position.
    """
    canvas = PageCanvas()
    canvas.setCreator("paneltrace")
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setViewerPreference("PrintScaling", "None")

    @cache
    def font_code(font: Font, size: int) -> str:
        text = canvas.beginText()
        text.setFont(font.name, size)
        return text.getCode().removesuffix("ET")

    @lru_cache(maxsize=256)
    def text_code(mark: Text) -> str:
        if mark.font.builtin and mark.text.isascii() and mark.text.isalnum():
            # An ID differs on every nameplate, so it takes this fast path. It has nothing to escape.
            return (
                f"{font_code(mark.font, mark.size)} 1 0 0 -1 {mark.x} {mark.baseline} Tm ({mark.text}) Tj ET"
            )
        text = canvas.beginText()
        text.setFont(mark.font.name, mark.size)
        text.setTextTransform(1, 0, 0, -1, mark.x, mark.baseline)
        text.textLine(mark.text)
        return text.getCode()

    @cache
    def picture_code(rows: Rows) -> str:
        return canvas.add_form(len(rows[0]), len(rows), _cells(rows))

    def draw(label: Label, transform: str, common: list[str], own: list[str]) -> None:
        for code in (common, own):
            code.append(f"q {transform} cm")
        barcode_text = None
        for mark in label.marks:
            if isinstance(mark, Text):
                (own if mark.text == barcode_text else common).append(text_code(mark))
            elif isinstance(mark, Bars):
                barcode_text, values = mark.symbol
                place = f"q {mark.bar} 0 0 {mark.height} {mark.x} {mark.y} cm"
                # The shortest symbol has four values, and a path must not be empty.
                cut = max(1, len(values) - _OWN_VALUES)
                common.append(f"{place} {_common_bars(values[:cut])} f Q")
                own.append(f"{place} {' '.join(map(_bars, count(cut), values[cut:]))} f Q")
            elif isinstance(mark, Block):
                common.append(f"{mark.x} {mark.y} {mark.width} {mark.height} re f")
            elif isinstance(mark, Matrix):
                own.append(f"q {mark.cell} 0 0 {mark.cell} {mark.x} {mark.y} cm {_cells(mark.rows)} Q")
            else:
                common.append(f"q 1 0 0 1 {mark.x} {mark.y} cm {picture_code(mark.rows)} Q")
        for part, at in label.parts:
            draw(part, f"{_ROTATIONS[at.rotate]} {at.x} {at.y}", common, own)
        for code in (common, own):
            code.append("Q\n")

    for number, page in enumerate(pages(labels, sheet)):
        if number == 0:
            canvas.setTitle(page.labels[0][0].name)
        dot = 72 / page.dpi
        top = page.height * dot - _SLIGHTLY
        common: list[str] = []
        own: list[str] = []
        for label, x, y in page.labels:
            draw(label, f"{dot:.8f} 0 0 {-dot:.8f} {x * dot:.4f} {top - y * dot:.4f}", common, own)
        canvas.add_page(page.width * dot - _SLIGHTLY, top, "\n".join(common), "\n".join(own))
    return canvas.finish()


def _run(x: int, y: int, length: int) -> str:
    """Stay slightly inside the dots: some programs blacken every dot that an edge touches, which widens bars."""
    return f"{x}.001 {y}.001 {length - 1}.998 .998 re"


@cache
def _bars(place: int, value: int) -> str:
    return " ".join(_run(11 * place + start, 0, length) for start, length in runs(PATTERNS[value]))


@lru_cache(maxsize=16)
def _common_bars(values: tuple[int, ...]) -> str:
    return " ".join(map(_bars, count(), values))


def _cells(rows: Rows) -> str:
    cells = "\n".join(_run(x, y, length) for y, row in enumerate(rows) for x, length in runs(row))
    return cells and cells + " f"
