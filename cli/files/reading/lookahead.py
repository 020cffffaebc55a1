"""A sheet's rows, with a view of those to come, and a first guess at what each row is."""

from collections import deque
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

from cli.files.reading.fields import Headers
from cli.files.reading.grid import Row
from cli.files.reading.ids import BUYER_SERIAL, ID_FIELDS, ids_in, is_dated_number, may_be_damaged_id
from cli.files.reading.words import names_other_number

ROWS_IN_VIEW = 50


class Shape(Enum):
    MODULES = auto()
    """It has a cell that looks like a serial ID."""
    OTHER_NUMBER = auto()
    """It has such a cell, but the form or the label says that it is an order's number or the like."""
    HEADER = auto()
    """It names a column of serial IDs."""
    TEXT = auto()


class Seen(NamedTuple):
    row: Row
    shape: Shape


class Lookahead:
    def __init__(self, rows: Iterable[Row], headers: Headers) -> None:
        self.headers = headers
        self._rows = iter(rows)
        self._ahead: deque[Seen] = deque()

    def __iter__(self) -> Iterator[Row]:
        while row := (self._ahead.popleft().row if self._ahead else next(self._rows, None)):
            yield row

    def ahead(self) -> deque[Seen]:
        """Return the next rows, without taking them."""
        for row in islice(self._rows, ROWS_IN_VIEW - len(self._ahead)):
            self._ahead.append(Seen(row, self.shape(row)))
        return self._ahead

    def following(self) -> Seen | None:
        return next(iter(self.ahead()), None)

    def take(self) -> Row:
        return self.ahead().popleft().row

    def next_table_shape(self) -> Shape | None:
        """Return whether a header or modules come first in the next rows."""
        shapes = (Shape.HEADER, Shape.MODULES)
        return next((shape for _, shape in self.ahead() if shape in shapes), None)

    def sample(self) -> list[Row]:
        """Return the next rows, up to the next header. If some have modules, return only those."""
        seen = []
        for one in self.ahead():
            if one.shape is Shape.HEADER:
                break
            seen.append(one)
        return [row for row, shape in seen if shape is Shape.MODULES] or [row for row, _ in seen]

    def shape(self, row: Row) -> Shape:
        shape, label = Shape.TEXT, ""
        for cell in filter(None, row.cells):
            if ids_in(cell):
                if not is_dated_number(cell) and not self.is_other_label(label):
                    return Shape.MODULES
                shape = Shape.OTHER_NUMBER
            label = cell
        if shape is Shape.TEXT and self._names_ids(row) and not any(map(may_be_damaged_id, row.cells)):
            return Shape.HEADER
        return shape

    def is_other_label(self, label: str) -> bool:
        """Return whether the cell after `label` is something else than a module's ID."""
        if not label or any(map(str.isdigit, label)):
            return False
        if named := self.headers.exactly(label):
            return named.field.groups
        return names_other_number(label)

    def _names_ids(self, row: Row) -> bool:
        cells = [cell for cell in row.cells if cell]
        name = self.headers.named
        return any((named := name(cell)) and named.field.name in (*ID_FIELDS, BUYER_SERIAL) for cell in cells)
