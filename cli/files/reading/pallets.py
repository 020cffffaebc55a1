"""Some plants number their cartons from 1 on each pallet. Pallets are not imported, but they can show that."""

import re

from cli.files.reading.columns import Layout
from cli.files.reading.fields import header_key
from cli.files.reading.grid import column_letters
from cli.files.reading.words import is_ditto, means_nothing
from codec import ErrorCode, Refused
from codec.errors import excerpt

_NUMBER = "(編?號|编?号|號碼|号码|nos?|nr|number|id|)"
_HEADER = re.compile(f"((pallet|plt|skid|[棧栈托卡]板|托[盤盘]){_NUMBER}){{1,2}}")


def pallet_column(layout: Layout) -> int | None:
    """Return the column of pallets of a table that has cartons, unless the user left it out."""
    columns = [at for at, title in enumerate(layout.titles) if _HEADER.fullmatch(header_key(title))]
    if len(columns) != 1 or layout.is_own_export or not layout.has("carton") or columns[0] in layout.ignored:
        return None
    return columns[0]


class PalletOfCarton:
    """One for a whole file, since each pallet can have a sheet."""

    def __init__(self) -> None:
        self._pallets: dict[str, str] = {}
        self._above = ""

    def check(self, carton: str, cell: str, column: int) -> Refused | None:
        """Return an error if the carton's name was on another pallet. An empty cell is the pallet above."""
        if cell and cell != self._above and not is_ditto(cell):
            self._above = "" if means_nothing(cell) else cell
        if not carton or not self._above:
            return None
        first = self._pallets.setdefault(carton, self._above)
        if first.casefold() == self._above.casefold():
            return None
        cause = (
            f"The carton {excerpt(carton)} is on two pallets, {excerpt(first)} and {excerpt(self._above)}."
        )
        remedy = (
            "If they are two cartons, give each a name of its own."
            f" If it is one, give --column ignore={column_letters(column)}."
        )
        return Refused(ErrorCode.AMBIGUOUS, cause, remedy)
