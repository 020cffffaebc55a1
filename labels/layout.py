"""Making labels from a template, and refusing a label that would not fit or not scan."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from codec import ErrorCode, Refused
from labels.drawing import Pen
from labels.model import Area, Bars, Label, Mark, Matrix, mark_area, millimetres, used_area
from labels.template import BUYER_FIELDS, Element, Template

_SERIALS = ("serial", "customer_serial")
_IDS = frozenset((*_SERIALS, *BUYER_FIELDS))


class _Area(NamedTuple):
    element: Element
    left: int
    top: int
    right: int
    bottom: int
    quiet: bool = False


class _Run(NamedTuple):
    """What labels that differ only in their IDs have in common. `shape` is their fields, with each ID as its length."""

    shape: dict[str, str | int]
    reserved: Area
    drawn: list[tuple[Element, list[Mark]]]


class Layout:
    """Draws labels from a template at one resolution. `spare_font` is for text that Helvetica lacks.

    With `buyer_id`, a nameplate must have a barcode of the buyer's ID too.
    """

    def __init__(
        self, template: Template, dpi: int, spare_font: Path | None = None, *, buyer_id: bool = False
    ) -> None:
        self._needs_buyer_id = buyer_id
        self.template = template
        self.pen = Pen(dpi, spare_font)
        self.width, self.height = map(self.pen.dots, template.size)
        # From one carton to the next, most elements stay the same, so the last marks of each are kept.
        self._last: dict[str, tuple[str, list[Mark]]] = {}
        self._with_ids = {element.name for element in template.elements if _IDS.intersection(element.fields)}
        self._run: _Run | None = None

    def label(self, fields: Mapping[str, str]) -> Label:
        """Draw one label. `fields` has every name in `FIELDS` for its kind; a value that is not known is empty.

        Raises `Refused` if, with the longest IDs of this length, an element would leave the label, overlap
        another or enter a quiet zone, or if an ID has no barcode.
        """
        shape = {name: len(value) if name in _IDS else value for name, value in fields.items()}
        # Read once, because a station's printer draws in a thread of its own.
        run = self._run
        if run is None or run.shape != shape:
            run = self._run = _Run(shape, self._check(self._widest(fields)), list(self._draw(fields)))
        marks: list[Mark] = []
        for element, drawn in run.drawn:
            marks += self._marks(element, fields) if element.name in self._with_ids else drawn
        return Label(
            name=fields.get("serial") or fields["id"],
            width=self.width,
            height=self.height,
            dpi=self.pen.dpi,
            marks=tuple(marks),
            reserved=run.reserved,
        )

    def _widest(self, fields: Mapping[str, str]) -> dict[str, str]:
        """Replace each serial with the widest of its length: the widest letter, then the four digits.

        A buyer's ID need not end in digits.
        """
        widest = {n: "W" * (len(v) - 4) + "0000" if v and n in _SERIALS else v for n, v in fields.items()}
        return widest | {name: re.sub("[^-]", "W", fields[name]) for name in BUYER_FIELDS if name in fields}

    def _draw(self, fields: Mapping[str, str]) -> Iterator[tuple[Element, list[Mark]]]:
        for element in self.template.elements:
            if (element.when and not fields[element.when]) or (element.unless and fields[element.unless]):
                continue
            yield element, self._marks(element, fields)

    def _marks(self, element: Element, fields: Mapping[str, str]) -> list[Mark]:
        text = element.text.format_map(fields)
        last = self._last.get(element.name)
        if last is None or last[0] != text:
            blank = element.fields and not any(fields[name].strip() for name in element.fields)
            try:
                last = self._last[element.name] = text, [] if blank else self.pen.draw(element, text)
            except Refused as error:
                cause = f"'{element.name}' in {self.template.source}: {error.cause}"
                raise Refused(error.code, cause, error.remedy) from error
        return last[1]

    def _check(self, fields: Mapping[str, str]) -> Area:
        drawn = list(self._draw(fields))
        coded = {mark.symbol.text for _, marks in drawn for mark in marks if isinstance(mark, Bars)}
        for name in (*_SERIALS, "id"):
            if fields.get(name) and fields[name] not in coded:
                cause = f"There is no barcode of {{{name}}} in {self.template.source}."
                raise Refused(ErrorCode.LAYOUT, cause, f'Add a barcode element with value = "{{{name}}}".')
        if self._needs_buyer_id:
            self._require_buyer_barcode(fields, drawn)
        areas = [area for element, marks in drawn for mark in marks for area in _areas(element, mark)]
        for area in areas:
            if min(area.left, area.top) < 0 or area.right > self.width or area.bottom > self.height:
                raise self._outside(area)
        for one, other in _overlapping(areas):
            rules = {one.element.type, other.element.type} <= {"line", "box"}
            if one.element is not other.element and not rules and not (one.quiet and other.quiet):
                raise self._clash(*((one, other) if one.quiet else (other, one)))
        return used_area(mark for _, marks in drawn for mark in marks)

    def _require_buyer_barcode(
        self, fields: Mapping[str, str], drawn: list[tuple[Element, list[Mark]]]
    ) -> None:
        """Buyers differ: some ask for a Data Matrix, and some for a prefix or hyphens inside the barcode."""
        has_barcode = any(
            marks and element.type in ("barcode", "datamatrix") and set(element.fields) & set(BUYER_FIELDS)
            for element, marks in drawn
        )
        if fields.get("buyer_serial") and not has_barcode:
            cause = f"There is no barcode of {{buyer_serial}} in {self.template.source}."
            remedy = (
                'Add a barcode or datamatrix element with value = "{buyer_serial}".'
                " 'paneltrace template export nameplate --model MODEL' gives a template that has one."
            )
            raise Refused(ErrorCode.LAYOUT, cause, remedy)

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
        larger = f"a larger label ({self.template.kind}_size in the site file)"
        return Refused(ErrorCode.LAYOUT, cause, f"Move it, or use {larger}. Room is kept for the longest ID.")

    def _clash(self, area: _Area, other: _Area) -> Refused:
        act = "invades the quiet zone of" if area.quiet else "overlaps"
        clash = f"'{other.element.name}' {act} '{area.element.name}'"
        cause = f"In {self.template.source}, {clash}, which {self._needs(area)}."
        return Refused(
            ErrorCode.LAYOUT,
            cause,
            "Move one of them, or use a larger label. Room is kept for the longest ID.",
        )


def _overlapping(areas: list[_Area]) -> Iterator[tuple[_Area, _Area]]:
    """Yield each pair that overlaps. It must be fast: the operator waits while a carton's label is checked."""
    for at, one in enumerate(areas):
        _, left, top, right, bottom, _ = one
        for other in areas[at + 1 :]:
            if top < other.bottom and other.top < bottom and left < other.right and other.left < right:
                yield one, other


def _areas(element: Element, mark: Mark) -> Iterator[_Area]:
    """A symbol's area with its quiet zone comes first, so that an error gives the whole width needed."""
    for quiet in (True, False) if isinstance(mark, Bars | Matrix) else (False,):
        left, top, right, bottom = mark_area(mark, quiet_zone=quiet)
        yield _Area(element=element, left=left, top=top, right=right, bottom=bottom, quiet=quiet)
