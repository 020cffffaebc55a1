"""Which headings hold for the rows that come next."""

import re

from cli.files.reading.account import Account, where
from cli.files.reading.columns import Layout
from cli.files.reading.fields import Field, Headers
from cli.files.reading.grid import Row
from cli.files.reading.headings import Heading, is_short_name, labelled_values
from cli.files.reading.lookahead import ROWS_IN_VIEW, Lookahead
from cli.files.reading.options import NO_COLUMN, SHEET_NAME, ReadOptions
from cli.files.reading.words import means_nothing
from codec import ErrorCode, Refused

_YEAR_OR_DAY = re.compile(r"(19|20)\d\d([-.]?\d\d?){0,2}")


class HeadingsInForce:
    """A heading holds until the next one of its field, or to the end of its sheet."""

    def __init__(self, sheet: str, headers: Headers, options: ReadOptions, account: Account) -> None:
        self.sheet, self.headers, self.options, self.account = sheet, headers, options, account
        self.current: dict[str, list[Heading]] = {}
        # Cartons that have had no module yet, and the first row of other text since the last module.
        self.waiting: list[Heading] = []
        self.interruption: Row | None = None
        self.has_rows = False

    def has(self, field: Field) -> bool:
        return field.name in self.current

    def add(self, headings: list[Heading]) -> None:
        groups = [heading for heading in headings if heading.field.groups]
        if groups and self.has_rows and self.waiting and self.waiting[0].value != groups[0].value:
            self._refuse_empty_group()
        self.waiting = groups or self.waiting
        for name in {heading.field.name for heading in headings}:
            if not self.options.says(name, NO_COLUMN):
                self.current[name] = [heading for heading in headings if heading.field.name == name]

    def interrupt(self, row: Row) -> None:
        self.interruption = self.interruption or row

    def for_blocks(self, layout: Layout, row: Row, rows: Lookahead) -> list[dict[str, Heading]]:
        """Return each block's headings for the table that goes on at `row`. Raises `Refused` if that is unclear."""
        for field in self.headers.kind.fields:
            if not self.has_rows and field.shared and not layout.has(field.name):
                self._take_sheet_name(field, row, rows)
            if field.groups and self.has(field) and not self.waiting and self.interruption:
                self._decide_whether_it_goes_on(field, layout, row)
        for name, headings in self.current.items():
            if not layout.has(name) and not headings[0].vague and (self.waiting or not self.has_rows):
                self.account.headings[name] += len(headings)
        self.waiting, self.interruption, self.has_rows = [], None, True
        # A block belongs to the last heading that starts at or before its column of IDs.
        columns = [next(iter(block.values())) for block in layout.blocks] or [0]
        return [
            {
                name: next((one for one in reversed(headings) if one.column <= column), headings[0])
                for name, headings in self.current.items()
            }
            for column in columns
        ]

    def finish(self, layout: Layout | None) -> None:
        if self.has_rows and self.waiting and not (layout and layout.has(self.waiting[0].field.name)):
            self._refuse_empty_group()

    def _is_used(self, field: Field) -> bool:
        return not self.headers.kind.every_scan and not self.options.says(field.name, NO_COLUMN)

    def _refuse_empty_group(self) -> None:
        heading = self.waiting[0]
        name = heading.field.name
        if self._is_used(heading.field) and not means_nothing(heading.value):
            cause = f"{where(self.sheet, heading.row)}: no modules follow the {name} {heading.value}."
            remedy = f"Put each {name} before its modules, or give --column {name}={NO_COLUMN} to read none."
            raise Refused(ErrorCode.AMBIGUOUS, cause, remedy)

    def _decide_whether_it_goes_on(self, field: Field, layout: Layout, row: Row) -> None:
        """After a total or a new header, modules with no heading could be loose."""
        heading = self.current[field.name][0]
        if (
            self.options.fill_down
            or not self._is_used(field)
            or means_nothing(heading.value)
            or not heading.row
        ):
            return
        if self.options.fill_down is None and not layout.has(field.name):
            cause = (
                f"{where(self.sheet, row.number)}: the table goes on with no new {field.name} above it,"
                f" so its modules can be in {heading.value} or in none."
            )
            remedy = f"Give --fill-down if they are in {heading.value}, or --no-fill-down if they are not."
            raise Refused(ErrorCode.AMBIGUOUS, cause, remedy)
        del self.current[field.name]

    def _take_sheet_name(self, field: Field, row: Row, rows: Lookahead) -> None:
        name = self.sheet
        if self.options.says(field.name, SHEET_NAME):
            self.current[field.name] = [Heading(field, name, row=0, column=0)]
        elif field.groups and name and not self.has(field) and self._is_used(field):
            if labelled := labelled_values(Row(0, [name]), self.headers):
                self.add(labelled)
            elif field.recognizes and field.recognizes(name):
                self.current[field.name] = [Heading(field, name, row=0, column=0)]
            elif self._could_be_one_group(name, rows):
                cause = (
                    f"{where(name, row.number)}: no {field.name} is given, and the sheet's name could be one."
                )
                remedy = (
                    f"Give --column {field.name}={SHEET_NAME} if each sheet is a {field.name},"
                    f" or --column {field.name}={NO_COLUMN} if not."
                )
                raise Refused(ErrorCode.AMBIGUOUS, cause, remedy)

    def _could_be_one_group(self, name: str, rows: Lookahead) -> bool:
        is_name = is_short_name(name) and not _YEAR_OR_DAY.fullmatch(name) and len(name) < 20
        is_name = is_name and not name.isalpha()
        is_other = any(field.recognizes and field.recognizes(name) for field in self.headers.kind.fields)
        return self.account.several_sheets and is_name and not is_other and len(rows.ahead()) < ROWS_IN_VIEW
