"""Some plants number their cartons from 1 on each pallet, day or order. One name is then several cartons.

Pallets, orders, sheets and totals are not imported, but they can show that. A quantity can show a missing ID.
"""

import re
from typing import NamedTuple

from cli.files.reading.account import Account
from cli.files.reading.columns import Layout
from cli.files.reading.fields import header_key
from cli.files.reading.ids import is_carton_id
from cli.files.reading.tables import TOTAL, Table
from cli.files.reading.words import is_ditto, means_nothing
from codec import CodecError, ErrorCode, Refused, clean
from codec.containers import parse_container
from codec.errors import excerpt

_NUMBER = "(編?號|编?号|號碼|号码|nos?|nr|number|id|)"
_PALLET = re.compile(f"((pallet|plt|skid|[棧栈托卡]板|托[盤盘]){_NUMBER}){{1,2}}")
_ORDER = re.compile(
    f"((po|so|(purchase|sales|customer|)order|invoice|(客[戶户])?(訂單|订单)){_NUMBER}){{1,2}}"
)
_REMEDY = "If they are two cartons, give each a name of its own. If it is one, give --join-cartons."


class _Beside:
    """What a column says of each carton. An empty cell is the one above."""

    def __init__(self, header: re.Pattern[str]) -> None:
        self._header = header
        self._first: dict[str, str] = {}
        self.column: int | None = None
        self.above = ""

    def find_column(self, layout: Layout) -> None:
        found = [at for at, title in enumerate(layout.titles) if self._header.fullmatch(header_key(title))]
        is_used = len(found) == 1 and layout.has("carton") and found[0] not in layout.ignored
        self.column = found[0] if is_used else None

    def other(self, carton: str, cell: str) -> str | None:
        """Return what the column said of this carton before, if that was something else."""
        if cell and cell != self.above and not is_ditto(cell):
            self.above = "" if means_nothing(cell) else cell
        if not carton or not self.above:
            return None
        first = self._first.setdefault(carton, self.above)
        return None if first.casefold() == self.above.casefold() else first


class _Part(NamedTuple):
    """Rows with no header, heading or total between them."""

    sheet: str
    place: str
    totals_above: int


class CartonNames:
    """One for a whole file. With `join`, the user says that one name is one carton."""

    def __init__(self, account: Account, join: bool) -> None:
        self._account, self._join = account, join
        self._pallets, self._orders = _Beside(_PALLET), _Beside(_ORDER)
        self._table: Table | None = None
        self._part = _Part("", "", 0)
        self._first_part: dict[str, _Part] = {}
        self._first_on_sheet: dict[str, str] = {}
        self._first_serials: set[str] = set()
        self._last = ""
        self._quantity: int | None = None
        self._lacking: dict[str, int] = {}
        self._is_relisting = self._is_unsorted = False

    def check(self, table: Table, place: str, values: dict[str, str], cells: list[str]) -> Refused | None:
        """Return an error if the row's carton name clearly belongs to another carton too. Warn if it may."""
        carton, is_top = values.get("carton", ""), table is not self._table
        if is_top:
            if table.layout.is_own_export:
                return None
            self._start_part(table, place, values.get("serial", ""))
        error = None
        if carton and (is_top or carton != self._last):
            error = self._check_place(carton, place, is_top)
            self._last = carton
        if carton and self._quantity is not None:
            stated = cells[self._quantity][:9]
            self._lacking[carton] = self._lacking.get(carton, int(stated) if stated.isdecimal() else 0) - 1
        if (at := self._orders.column) is not None and self._orders.other(carton, cells[at]):
            self._may_be_two("under a second order", place, carton)
        if (at := self._pallets.column) is not None and (first := self._pallets.other(carton, cells[at])):
            both = f"{excerpt(first)} and {excerpt(self._pallets.above)}"
            cause = f"The carton {excerpt(carton)} is on two pallets, {both}."
            error = Refused(ErrorCode.AMBIGUOUS, cause, _REMEDY)
        return None if self._join else error

    def finish(self) -> None:
        """Warn of each carton that has fewer modules than the quantity on its first row."""
        for carton, count in self._lacking.items():
            if count > 0:
                about = "The quantity is more than the carton has IDs, in {rows}"
                self._account.warn(about, f"{excerpt(carton)} lacks {count:,}")

    def _start_part(self, table: Table, place: str, serial: str) -> None:
        if self._table is None or table.layout is not self._table.layout:
            self._pallets.find_column(table.layout)
            self._orders.find_column(table.layout)
            # With cartons side by side, it is not clear whose quantity a column has.
            columns = {block.get("carton") for block in table.layout.blocks}
            self._quantity = table.layout.quantity if len(columns) == 1 and None not in columns else None
        totals = self._account.rows_left_out.get(TOTAL)
        self._table, self._part = table, _Part(table.sheet, place, totals.count if totals else 0)
        # A second sheet can be a copy of the first.
        self._is_relisting = serial in self._first_serials
        self._first_serials.add(serial)

    def _check_place(self, carton: str, place: str, is_top: bool) -> Refused | None:
        name, part = carton.upper(), self._part
        self._first_on_sheet.setdefault(part.sheet, name)
        if is_carton_id(carton) and self._is_own_id(carton, place):
            return None
        if (first := self._first_part.get(name)) is None:
            self._first_part[name] = part
            return None
        goes_on, on_other_sheet = name == self._last.upper(), first.sheet != part.sheet
        if first is part:
            # The file is in the order of its serials, or has cartons side by side, so names come back anyway.
            self._is_unsorted |= not goes_on
            return None
        if self._is_relisting or (self._is_unsorted and not on_other_sheet):
            return None
        starts_again = on_other_sheet and self._first_on_sheet[first.sheet] == name
        if is_top and (starts_again or not (goes_on or self._is_unsorted)):
            cause = f"The carton {excerpt(carton)} starts again here. The table from {first.place} has that name too."
            return Refused(ErrorCode.AMBIGUOUS, cause, _REMEDY)
        if on_other_sheet or not goes_on or part.totals_above > first.totals_above:
            self._may_be_two("again after a total, a header or a new sheet", place, carton)
        return None

    def _is_own_id(self, carton: str, place: str) -> bool:
        try:
            parse_container(clean(carton))
        except CodecError:
            if carton.upper() not in self._first_part:
                about = "A carton is like one of our IDs but is not valid, and is taken as a name, in {rows}"
                self._account.warn(about, f"{place} '{excerpt(carton)}'")
            return False
        return True

    def _may_be_two(self, where: str, place: str, carton: str) -> None:
        if not self._join:
            about = f"A carton's name is used {where}, and is taken as one carton, in {{rows}}"
            self._account.warn(about, f"{place} '{excerpt(carton)}'")
