"""Fitting labels to a printer's roll: moved, rotated, and several side by side."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice

from codec import ErrorCode, Refused
from labels.model import Label, Place, dots, millimetres, used_area

ROTATIONS = (0, 90, 180, 270)
MAX_ROW_MM = 1000


@dataclass(frozen=True, slots=True)
class Roll:
    """How labels lie on the roll. The defaults change nothing.

    `offset_mm` moves the print right and down, as the label is read. `rotate` then turns it clockwise.
    `across` labels make a row, with `gap_mm` between them. `print_width_mm` is the width of the print head.
    """

    offset_mm: tuple[float, ...] = (0, 0)
    rotate: int = 0
    across: int = 1
    gap_mm: float = 2
    print_width_mm: float | None = None

    def check(self, label: Label) -> None:
        """Raise `Refused` if the offset moves anything off the label, or if a row is wider than the head."""
        if any(self.offset_mm):
            self._check_offset(label)
        width, limit = self.row_width_mm(label), self.print_width_mm or MAX_ROW_MM
        if round(width, 1) > limit:
            raise Refused(
                ErrorCode.LAYOUT,
                f"A row of labels is {width:.1f} mm wide, and the printer can print {limit:g} mm.",
                "Check rotate, across and gap_mm of this printer in the site file.",
            )

    def row_width_mm(self, label: Label) -> float:
        """Return the width of a full row of such labels."""
        return millimetres(self._row_size(label)[0], label.dpi)

    def rows(self, labels: Iterable[Label]) -> Iterator[Label]:
        """Yield each row of the roll as one label, filled from the left. Raises `Refused` as `check` does."""
        if self == Roll():
            yield from labels
            return
        for _, same_size in groupby(labels, lambda label: (label.width, label.height)):
            while row := list(islice(same_size, self.across)):
                yield self._row(row)

    def _row(self, row: list[Label]) -> Label:
        for label in row:
            self.check(label)
        first = row[0]
        if not (self.rotate or self.across > 1 or any(self.offset_mm)):
            return first
        width, height = self._row_size(first)
        parts = tuple((label, self._place(label, column)) for column, label in enumerate(row))
        return Label(name=first.name, width=width, height=height, dpi=first.dpi, marks=(), parts=parts)

    def _turned_size(self, label: Label) -> tuple[int, int]:
        return (label.height, label.width) if self.rotate % 180 else (label.width, label.height)

    def _left(self, label: Label, column: int) -> int:
        # Steps are taken in millimetres, so that rounding to dots does not add up along the row.
        step = round(millimetres(self._turned_size(label)[0], label.dpi), 1) + self.gap_mm
        return dots(column * step, label.dpi)

    def _row_size(self, label: Label) -> tuple[int, int]:
        width, height = self._turned_size(label)
        return self._left(label, self.across - 1) + width, height

    def _place(self, label: Label, column: int) -> Place:
        width, height = self._turned_size(label)
        corner_x, corner_y = {0: (0, 0), 90: (width, 0), 180: (width, height), 270: (0, height)}[self.rotate]
        place = Place(x=self._left(label, column) + corner_x, y=corner_y, rotate=self.rotate)
        x, y = place.point(*(dots(mm, label.dpi) for mm in self.offset_mm))
        return place._replace(x=x, y=y)

    def _check_offset(self, label: Label) -> None:
        used = label.reserved or used_area(label.marks)
        right, down = (dots(mm, label.dpi) for mm in self.offset_mm)
        limits = (-used.left, label.width - used.right, -used.top, label.height - used.bottom)
        if limits[0] <= right <= limits[1] and limits[2] <= down <= limits[3]:
            return
        # Rounded towards zero, so that each number in the message is itself allowed.
        least_x, most_x, least_y, most_y = (int(millimetres(n, label.dpi) * 10) / 10 for n in limits)
        raise Refused(
            ErrorCode.LAYOUT,
            f"offset_mm = {list(self.offset_mm)} moves some print, or a barcode's quiet zone, off the label.",
            f"This label allows {least_x:g} to {most_x:g} mm across, and {least_y:g} to {most_y:g} mm down."
            " For more, use a template with wider margins, or move the roll in the printer.",
        )
