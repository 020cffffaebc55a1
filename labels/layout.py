"""A template at one resolution: it fills in fields, and refuses a label that would not scan or not fit."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from codec import ErrorCode, Refused
from labels.code128 import QUIET_BARS
from labels.drawing import ASCENT, MATRIX_QUIET_CELLS, Pen
from labels.model import Bars, Block, Label, Mark, Matrix, Text, millimetres
from labels.template import Element, Template

_SERIALS = ("serial", "customer_serial")


class _Area(NamedTuple):
    element: Element
    left: int
    top: int
    right: int
    bottom: int
    quiet: bool = False


class Layout:
    def __init__(self, template: Template, dpi: int, spare_font: Path | None = None) -> None:
        self.template = template
        self.pen = Pen(dpi, spare_font)
        self.width, self.height = map(self.pen.dots, template.size)
        # Along a run of nameplates only the IDs change, so each element's last marks are kept.
        self._last: dict[str, tuple[str, list[Mark]]] = {}
        self._checked: object = None

    def label(self, fields: Mapping[str, str]) -> Label:
        """`fields` has every name in FIELDS for the template's kind; an unknown value is empty."""
        likeness = [len(value) if name in _SERIALS else value for name, value in fields.items()]
        if likeness != self._checked:
            self._check(self._widest(fields))
            self._checked = likeness
        marks = [mark for _, drawn in self._draw(fields) for mark in drawn]
        return Label(
            fields.get("serial") or fields["id"], self.width, self.height, self.pen.dpi, tuple(marks)
        )

    def _widest(self, fields: Mapping[str, str]) -> dict[str, str]:
        """With the longest IDs of this length: no digits to pair but the last four, and the widest letter."""
        return {n: "W" * (len(v) - 4) + "0000" if v and n in _SERIALS else v for n, v in fields.items()}

    def _draw(self, fields: Mapping[str, str]) -> Iterator[tuple[Element, list[Mark]]]:
        for element in self.template.elements:
            if (element.when and not fields[element.when]) or (element.unless and fields[element.unless]):
                continue
            text = element.text.format_map(fields)
            last = self._last.get(element.name)
            if last is None or last[0] != text:
                blank = element.fields and not any(fields[name].strip() for name in element.fields)
                try:
                    last = self._last[element.name] = text, [] if blank else self.pen.draw(element, text)
                except Refused as error:
                    cause = f"'{element.name}' in {self.template.source}: {error.cause}"
                    raise Refused(error.code, cause, error.remedy) from error
            yield element, last[1]

    def _check(self, fields: Mapping[str, str]) -> None:
        drawn = list(self._draw(fields))
        coded = {mark.symbol.text for _, marks in drawn for mark in marks if isinstance(mark, Bars)}
        for name in (*_SERIALS, "id"):
            if fields.get(name) and fields[name] not in coded:
                cause = f"There is no barcode of {{{name}}} in {self.template.source}."
                raise Refused(ErrorCode.LAYOUT, cause, f'Add a barcode element with value = "{{{name}}}".')
        areas = [area for element, marks in drawn for mark in marks for area in _areas(element, mark)]
        for area in areas:
            if min(area.left, area.top) < 0 or area.right > self.width or area.bottom > self.height:
                raise self._outside(area)
        for one, other in _meeting(areas):
            rules = {one.element.type, other.element.type} <= {"line", "box"}
            if one.element is not other.element and not rules and not (one.quiet and other.quiet):
                raise self._clash(*((one, other) if one.quiet else (other, one)))

    def _mm(self, length: int) -> str:
        return f"{millimetres(length, self.pen.dpi):.1f}"

    def _needs(self, area: _Area) -> str:
        width, left, right, top, bottom = map(
            self._mm, (area.right - area.left, area.left, area.right, area.top, area.bottom)
        )
        quiet = " with its quiet zones" if area.quiet else ""
        return f"needs a width of {width} mm{quiet}, from x = {left} to {right} and y = {top} to {bottom}"

    def _outside(self, area: _Area) -> Refused:
        size = f"{self.template.size[0]:g} x {self.template.size[1]:g} mm"
        cause = f"'{area.element.name}' in {self.template.source} leaves the {size} label: it {self._needs(area)}."
        return Refused(
            ErrorCode.LAYOUT, cause, "Move it, or use a larger label. Room is kept for the longest ID."
        )

    def _clash(self, area: _Area, other: _Area) -> Refused:
        act = "invades the quiet zone of" if area.quiet else "overlaps"
        clash = f"'{other.element.name}' {act} '{area.element.name}'"
        cause = f"In {self.template.source}, {clash}, which {self._needs(area)}."
        return Refused(
            ErrorCode.LAYOUT,
            cause,
            "Move one of them, or use a larger label. Room is kept for the longest ID.",
        )


def _meeting(areas: list[_Area]) -> Iterator[tuple[_Area, _Area]]:
    """Each pair that overlaps. Every carton's label is checked while its operator waits, so this is kept plain."""
    for at, one in enumerate(areas):
        _, left, top, right, bottom, _ = one
        for other in areas[at + 1 :]:
            if top < other.bottom and other.top < bottom and left < other.right and other.left < right:
                yield one, other


def _areas(element: Element, mark: Mark) -> Iterator[_Area]:
    """A symbol's area with its quiet zone comes first, so that an error gives the whole width needed."""
    if isinstance(mark, Text):
        top = mark.baseline - round(mark.size * ASCENT)
        yield _Area(element, mark.x, top, mark.x + mark.width, top + mark.size)
    elif isinstance(mark, Bars):
        right, bottom, quiet = (
            mark.x + mark.symbol.width * mark.bar,
            mark.y + mark.height,
            QUIET_BARS * mark.bar,
        )
        yield _Area(element, mark.x - quiet, mark.y, right + quiet, bottom, quiet=True)
        yield _Area(element, mark.x, mark.y, right, bottom)
    elif isinstance(mark, Matrix):
        side, quiet = len(mark.rows) * mark.cell, MATRIX_QUIET_CELLS * mark.cell
        yield _Area(
            element, mark.x - quiet, mark.y - quiet, mark.x + side + quiet, mark.y + side + quiet, quiet=True
        )
        yield _Area(element, mark.x, mark.y, mark.x + side, mark.y + side)
    elif isinstance(mark, Block):
        yield _Area(element, mark.x, mark.y, mark.x + mark.width, mark.y + mark.height)
    else:
        yield _Area(element, mark.x, mark.y, mark.x + len(mark.rows[0]), mark.y + len(mark.rows))
