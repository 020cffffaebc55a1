"""Step 3, table to records: one for each module, with its values by field."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cli.files.reading.account import Account
from cli.files.reading.carton_names import CartonNames
from cli.files.reading.columns import Block
from cli.files.reading.fields import Headers
from cli.files.reading.grid import Number, Row, column_letters
from cli.files.reading.headings import Heading
from cli.files.reading.ids import (
    BUYER_SERIAL,
    CUSTOMER_SERIAL,
    ID_FIELDS,
    SERIAL,
    id_inside,
    id_kind,
    ids_in,
    is_carton_id,
)
from cli.files.reading.options import IGNORE, ReadOptions
from cli.files.reading.tables import TOTAL, Table
from cli.files.reading.values import ColumnValues, cell_error
from cli.files.reading.words import first_phrase, is_total, means_nothing
from codec import ErrorCode, PaneltraceError, Refused, clean
from codec.errors import excerpt
from codec.faults import spreadsheet_damage

_RANGE = re.compile(r"[0-9A-Za-z]{14,16} ?(~|～|-|–|至|到|to) ?[0-9A-Za-z]{1,16}")


class Record(NamedTuple):
    """One module's values by field, or why its row cannot be read. `place` names the row for a person."""

    place: str
    cells: dict[str, str]
    error: PaneltraceError | None = None


class RecordMaker:
    """Makes the records of one layout in one sheet."""

    def __init__(
        self, table: Table, headers: Headers, options: ReadOptions, account: Account, cartons: CartonNames
    ) -> None:
        self.sheet, self.account, self.options, self.fields = table.sheet, account, options, headers.fields
        self.layout = layout = table.layout
        self.every_scan = headers.kind.every_scan
        self.cartons, self.doubtful = cartons, headers.kind.doubtful
        self.is_buyer_id = BUYER_SERIAL in self.fields and self.fields[BUYER_SERIAL].recognizes
        self.never_left_out, self.own_left_out = headers.kind.never_left_out, headers.kind.own_left_out
        self.prefix = account.place(table.sheet, 0).removesuffix("0")
        fill_down = False if layout.is_own_export else options.fill_down
        self.readers = {
            column: ColumnValues(self.fields[name], self.sheet, account, fill_down)
            for block in layout.blocks
            for name, column in block.items()
            if name not in ID_FIELDS and not self.every_scan
        }
        self.uses = Counter(column for block in layout.blocks for column in block.values())
        self.width = max([len(layout.titles), *(column + 1 for column in self.uses)])
        self.unexplained = [column for column in range(self.width) if column not in layout.explained]
        self.unfilled = [column for column in range(self.width) if column not in self.uses]
        self.unused: set[int] = set()
        if layout.is_own_export:
            derived = set(headers.kind.own_columns) - set(headers.kind.own_left_out)
            self.unfilled = [at for at in self.unfilled if layout.title(at) not in derived]

    def records(self, table: Table, row: Row) -> Iterable[Record]:
        place, cells = f"{self.prefix}{row.number}", row.cells
        if row.error:
            return [Record(place, {}, row.error)]
        if row.hidden:
            self.account.warn("The sheet hides {rows}, which are read like the others", place)
        if not self.layout.blocks and not self.layout.is_summary:
            return self._scans(place, row, table.headings[0])
        if len(cells) != self.width:
            self._match_width(cells)
        if self.unfilled and any(cells[column] for column in self.unfilled):
            self.unused.update(column for column in self.unfilled if cells[column])
            self.unfilled = [column for column in self.unfilled if not cells[column]]
        for column in self.unexplained:
            if len(cells[column]) > 7 and (error := self._stray_id(cells[column], column)):
                return [Record(place, {}, error)]
            if len(cells[column]) > 16 and id_inside(cells[column]):
                self.account.warn("Text that mentions an ID was left out, in {rows}", place)
            if self.never_left_out and first_phrase(cells[column]) in self.never_left_out:
                return [Record(place, {}, self._stray_state(cells[column], column))]
            if len(cells[column]) > 1 and self.doubtful and self.doubtful(cells[column]):
                about = "An unused cell may say that its module is not good, and was not read, in {rows}"
                self.account.warn(about, f"{place} '{excerpt(cells[column], 30)}'")
        try:
            for column, reader in self.readers.items():
                if cells[column] != reader.same and self._is_needed(cells, column):
                    cells[column] = reader.read(cells[column], row.number)
            if len(self.layout.blocks) == 1:
                return self._modules(table, place, cells, self.layout.blocks[0], table.headings[0])
            return self._side_by_side(place, row, table)
        except PaneltraceError as error:
            return [Record(place, {}, error.with_traceback(None))]

    def finish(self) -> None:
        """Add the columns to the account. Raises `Refused` if empty cells could mean two things."""
        if not self.layout.is_summary:
            uses = tuple(self.layout.use(column) for column in sorted({*self.uses, *self.unused}))
            self.account.tables.setdefault(uses, {})[self.sheet] = None
        if self.layout.is_own_export:
            titles = map(self.layout.title, sorted(self.unused))
            self.account.not_restored |= {title: None for title in titles if title in self.own_left_out}
        for reader in self.readers.values():
            reader.finish()

    def _match_width(self, cells: list[str]) -> None:
        while len(cells) > self.width and not cells[-1]:
            cells.pop()
        if len(cells) > self.width:
            more = range(self.width, len(cells))
            self.unexplained += [column for column in more if column not in self.layout.explained]
            self.unfilled += more
            self.width = len(cells)
        cells.extend([""] * (self.width - len(cells)))

    def _is_needed(self, cells: list[str], column: int) -> bool:
        """Beside a longer block, a shorter block's cells are empty or hold its total."""
        if len(self.layout.blocks) == 1:
            return True
        ids = [cells[_id_column(block)] for block in self.layout.blocks if column in block.values()]
        return any(id and not is_total(id) for id in ids)

    def _stray_id(self, cell: str, column: int) -> Refused | None:
        is_carton = is_carton_id(cell) and not self.every_scan and not self.layout.has("carton")
        if not (ids_in(cell) or is_carton or (self.is_buyer_id and self.is_buyer_id(cell))):
            return None
        letters = column_letters(column)
        cause = f"{excerpt(cell)} looks like an ID, and its column, {self.layout.use(column)}, is not used."
        remedy = (
            f"Give --column NAME={letters} to read the column, or --column {IGNORE}={letters} to leave it out."
            " A range must be written out, with one ID in each cell."
        )
        return Refused(ErrorCode.COLUMNS, cause, remedy)

    def _stray_state(self, cell: str, column: int) -> Refused:
        letters = column_letters(column)
        cause = (
            f"'{excerpt(cell)}' looks like a state, and its column, {self.layout.use(column)}, is not used."
        )
        remedy = f"Give --column state={letters} to read it, or --column {IGNORE}={letters} to leave it out."
        return Refused(ErrorCode.COLUMNS, cause, remedy)

    def _side_by_side(self, place: str, row: Row, table: Table) -> list[Record]:
        found: list[Record] = []
        for block, headings in zip(self.layout.blocks, table.headings, strict=True):
            own = [row.cells[at] for at in block.values() if self.uses[at] == 1 and at not in row.merged]
            if not ids_in(row.cells[_id_column(block)]):
                if any(map(is_total, own)):
                    self.account.leave_out(place, own, TOTAL)
                    continue
                if all(not cell or means_nothing(cell) for cell in own):
                    continue
            found += self._modules(table, place, row.cells, block, headings)
        if len(found) == 2 and self._is_range(row, *(record.cells.get(SERIAL, "") for record in found)):
            raise _range_error()
        return found or ([Record(place, {})] if self.layout.blocks else [])

    def _is_range(self, row: Row, first: str, last: str) -> bool:
        if any(cell in ("~", "～", "至", "到", "to") for cell in row.cells):
            return True
        quantity = "" if self.layout.quantity is None else row.cell(self.layout.quantity)
        numbers = [clean(first)[-4:], clean(last)[-4:], quantity[:9]]
        if not all(map(str.isdecimal, numbers)):
            return False
        start, end, count = map(int, numbers)
        return 2 < count == end - start + 1

    def _modules(
        self, table: Table, place: str, cells: list[str], block: Block, headings: dict[str, Heading]
    ) -> list[Record]:
        values = {name: cells[column] for name, column in block.items()}
        serial, customer = values.get(SERIAL, ""), values.get(CUSTOMER_SERIAL, "")
        if headings:
            self._add_headings(values, headings)
        if (
            "carton" in values
            and not self.every_scan
            and (error := self.cartons.check(table, place, values, cells))
        ):
            return [Record(place, values, error)]
        if (
            type(serial) is type(customer) is str
            and serial.isalnum()
            and (not customer or len(customer) == 23)
        ):
            return [Record(place, values)]
        if means_nothing(customer):
            values[CUSTOMER_SERIAL] = ""
        if len(several := ids_in(serial)) > 1 and not customer:
            return [Record(place, values | {SERIAL: one}) for one in several]
        if _RANGE.fullmatch(serial) and not id_kind(serial):
            return [Record(place, values, _range_error())]
        return [_checked(place, values)]

    def _add_headings(self, values: dict[str, str], headings: dict[str, Heading]) -> None:
        for name, heading in list(headings.items()) if not self.every_scan else ():
            field = heading.field
            if values.get(name):
                if field.groups:
                    del headings[name]
            elif not heading.vague or (field.fits and field.fits(heading.value, values.get(SERIAL, ""))):
                reader = ColumnValues(field, self.sheet, self.account, fill_down=False)
                values[name] = reader.read(heading.value, heading.row)
                if column := self.readers.get(
                    self.layout.blocks[0].get(name, -1) if self.layout.blocks else -1
                ):
                    # These empty cells are explained, and say nothing about the name above them.
                    column.first_empty.pop(column.above, None)
                    column.above = ""

    def _scans(self, place: str, row: Row, headings: dict[str, Heading]) -> Iterator[Record]:
        """Every cell is a scan. One ID of each kind on a line are one module."""
        scans = [cell for cell in row.cells if cell]
        kinds = list(map(id_kind, scans)) if len(scans) == 2 else []
        if set(kinds) == set(ID_FIELDS):
            modules = [{str(kind): scan for kind, scan in zip(kinds, scans, strict=True)}]
        else:
            modules = [{SERIAL: one} for scan in scans for one in (len(scan) > 28 and ids_in(scan)) or [scan]]
        for values in modules:
            try:
                self._add_headings(values, headings)
            except PaneltraceError as error:
                yield Record(place, values, error)
            else:
                yield _checked(place, values)


def _id_column(block: Block) -> int:
    return next(iter(block.values()))


def _range_error() -> Refused:
    cause = "The row gives the first and the last ID of a range."
    return Refused(ErrorCode.COLUMNS, cause, "Write the range out, with one ID in each cell.")


def _checked(place: str, values: dict[str, str]) -> Record:
    for name in ID_FIELDS:
        cell = values.get(name, "")
        if error := spreadsheet_damage(cell) if isinstance(cell, Number) else cell_error(cell, name):
            return Record(place, values, error)
    return Record(place, values)
