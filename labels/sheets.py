"""Many labels to a page of A4 or Letter."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from codec import ErrorCode, SettingsError
from labels.model import Label, dots

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
_UNPRINTABLE_MM = 4


@dataclass(frozen=True, slots=True)
class Page:
    """One page. Lengths are dots. Each label comes with the x and y of its corner."""

    width: int
    height: int
    dpi: int
    labels: tuple[tuple[Label, int, int], ...]


@dataclass(frozen=True, slots=True)
class Sheet:
    """A grid of labels on `paper`, which is a4 or letter. Without `margin_mm`, the grid is centred.

    `start` is the first free position of the first sheet. Positions count from 1, in rows from the top left.
    """

    paper: str
    start: int = 1
    gap_mm: tuple[float, ...] = (2, 2)
    margin_mm: tuple[float, ...] | None = None

    def positions(self, label: Label) -> list[tuple[int, int]]:
        """Return the corner of each position, in dots. Raises `SettingsError` if there is no position `start`."""
        across, down = self._offsets(0, label.width, label.dpi), self._offsets(1, label.height, label.dpi)
        positions = [(x, y) for y in down for x in across]
        if not 1 <= self.start <= len(positions):
            cause = (
                f"A sheet of {self.paper} has {len(positions)} of these labels, and --start is {self.start}."
            )
            raise SettingsError(ErrorCode.SHEET, cause, "Choose a position on the sheet, or smaller margins.")
        return positions

    def _offsets(self, axis: int, length: int, dpi: int) -> list[int]:
        paper, gap = PAPERS[self.paper][axis], self.gap_mm[axis]
        # Steps are taken in millimetres, so that rounding to dots does not add up down the page.
        pitch = round(length / dots(1000, dpi) * 1000, 1) + gap
        margin = self.margin_mm[axis] if self.margin_mm else None
        count = int((paper - (2 * _UNPRINTABLE_MM if margin is None else margin) + gap) / pitch + 1e-6)
        first = (paper - count * pitch + gap) / 2 if margin is None else margin
        return [dots(first + n * pitch, dpi) for n in range(count)]


def pages(labels: Iterable[Label], sheet: Sheet | None) -> Iterator[Page]:
    if sheet is None:
        yield from (Page(label.width, label.height, label.dpi, ((label, 0, 0),)) for label in labels)
        return
    placed: list[tuple[Label, int, int]] = []
    free: list[tuple[int, int]] = []
    skip = sheet.start - 1
    for label in labels:
        if placed and (not free or (label.width, label.height) != (placed[0][0].width, placed[0][0].height)):
            yield _page(sheet, placed)
            placed = []
        if not placed:
            free, skip = sheet.positions(label)[skip:], 0
        placed.append((label, *free.pop(0)))
    if placed:
        yield _page(sheet, placed)


def _page(sheet: Sheet, placed: list[tuple[Label, int, int]]) -> Page:
    dpi = placed[0][0].dpi
    width, height = (dots(mm, dpi) for mm in PAPERS[sheet.paper])
    return Page(width, height, dpi, tuple(placed))
