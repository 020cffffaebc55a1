"""What a cell of a table means: itself, the cell above, or nothing."""

import re

from cli.files.reading.account import Account, encoding_name, where
from cli.files.reading.dates import month_and_day
from cli.files.reading.fields import Field
from cli.files.reading.grid import UNSAVED_FORMULA, DateCell, ErrorCell, Number
from cli.files.reading.words import is_ditto, means_nothing
from codec import ErrorCode, PaneltraceError, Refused
from codec.errors import excerpt

_ERROR_TEXT = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!|#{2,})|Err:[0-9]{3}")
# A spreadsheet keeps 15 digits of a number.
_EXACT_DIGITS = 15


def cell_error(cell: str, name: str) -> Refused | None:
    """Return the error for a cell that has no value, in a column that is used."""
    if cell is UNSAVED_FORMULA:
        remedy = "Open the file in a spreadsheet program and save it, so that its formulas are calculated."
    elif isinstance(cell, ErrorCell) or _ERROR_TEXT.fullmatch(cell):
        remedy = "Correct the formula, or type the value, and save."
    else:
        return None
    return Refused(ErrorCode.SPREADSHEET, f"The {name} cell holds {cell}.", remedy)


def damaged_name(what: str, cell: str) -> Refused | None:
    """Return the error for a name, such as a carton's, that a spreadsheet has changed into something else."""
    if isinstance(cell, DateCell) or ((not cell.isalnum() or not cell.isascii()) and month_and_day(cell)):
        became = "a date"
    elif re.fullmatch(r"[0-9]([.,][0-9]+)?[Ee]\+[0-9]+", cell) or (
        isinstance(cell, Number) and (len(cell) > _EXACT_DIGITS or not cell.isdigit())
    ):
        became = "a number"
    elif cell.startswith("="):
        became = "a formula"
    elif re.fullmatch(r"(\W|同[左右下])+", cell) and not means_nothing(cell):
        cause = f"'{excerpt(cell)}' is not a {what}, and not a known ditto mark."
        return Refused(ErrorCode.COLUMNS, cause, f"Type the {what}.")
    else:
        return None
    cause = f"{excerpt(cell)} is a {what} that a spreadsheet turned into {became}."
    return Refused(
        ErrorCode.SPREADSHEET, cause, "Format the column as Text, enter the values again, and save."
    )


class ColumnValues:
    """Reads one column from top to bottom. `same` is a cell that can be used as it is, if it comes again."""

    def __init__(self, field: Field, sheet: str, account: Account, fill_down: bool | None) -> None:
        self.field, self.sheet, self.account = field, sheet, account
        self.fill_down = fill_down if field.shared else False
        self.same: str | None = None
        self.above = ""
        self.has_cell_above = False
        self.after_empty = False
        # Whether each value has been written on a second row, and the first empty cell under each that has not.
        self.repeated: dict[str, bool] = {}
        self.first_empty: dict[str, int] = {}

    def read(self, cell: str, row: int) -> str:
        """Return the cell's value. Raises `PaneltraceError` if it has none that can be used."""
        self.same = None
        if not cell:
            return self._empty(row)
        if is_ditto(cell):
            if not self.has_cell_above:
                cause = f"The {self.field.name} is '{cell}', and there is no cell above it."
                raise Refused(ErrorCode.COLUMNS, cause, "Type the value.")
            value = "" if self.after_empty and not self.fill_down else self.above
        else:
            value = self._own_value(cell, row)
        if self.field.groups and self.fill_down is None:
            # A name that comes again after empty cells may only be the top of a new page.
            is_new_page = value == self.above and self.after_empty
            self.repeated[value] = value in self.repeated and (self.repeated[value] or not is_new_page)
            self.same = cell if value == cell and self.repeated[value] else None
        elif value == cell:
            self.same = cell
        self.above, self.has_cell_above, self.after_empty = value, True, False
        return value

    def _own_value(self, cell: str, row: int) -> str:
        if cell == self.above and not isinstance(cell, ErrorCell):
            return cell
        name = self.field.name
        error: PaneltraceError | None = cell_error(cell, name) or (
            self.field.check and self.field.check(cell)
        )
        if error:
            raise error
        if means_nothing(cell):
            if self.field.shared:
                about = f"'{cell}' was read as no {name}, in {{rows}}"
                self.account.warn(about, self.account.place(self.sheet, row))
            return ""
        if (other := self.account.other_encoding) and not cell.isascii():
            used = encoding_name(self.account.encoding or "")
            cause = (
                f"The {name} reads '{excerpt(cell)}' in {used}, but the file can also be in another encoding."
            )
            remedy = f"Give --encoding, such as {used.lower()} or {encoding_name(other).lower()}."
            raise Refused(ErrorCode.ENCODING, cause, remedy)
        return cell

    def _empty(self, row: int) -> str:
        self.after_empty = self.has_cell_above = True
        if self.fill_down:
            return self.above
        if self.above and self.fill_down is None:
            if self.field.groups:
                self.first_empty.setdefault(self.above, row)
                if self.repeated.get(self.above):
                    about = f"The {self.field.name} is empty in {{rows}}, whose modules are taken as loose"
                    self.account.warn(about, self.account.place(self.sheet, row))
            else:
                about = f"The {self.field.name} is empty in {{rows}} (--fill-down takes it from above)"
                self.account.warn(about, self.account.place(self.sheet, row))
        return ""

    def finish(self) -> None:
        """Raises `Refused` if a carton is named on one row only, and empty cells follow it."""
        name = self.field.name
        for value, row in self.first_empty.items():
            if not self.repeated[value]:
                cause = (
                    f"{where(self.sheet, row)}: the {name} is empty, under {excerpt(value)}."
                    f" That can mean the same {name}, or none."
                )
                remedy = (
                    f"Give --fill-down if it is the same {name}, or --no-fill-down if the module is loose."
                )
                raise Refused(ErrorCode.AMBIGUOUS, cause, remedy)
