"""Step 2, grid to tables. Each row is a header, a heading, a row of a table, or is left out for a reason."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cli.files.reading import doubtful_rows
from cli.files.reading.account import Account, where
from cli.files.reading.columns import ColumnFinder, Layout
from cli.files.reading.fields import Field, Headers, changes_meaning
from cli.files.reading.grid import Row, Sheet, column_letters
from cli.files.reading.headings import (
    Heading,
    is_short_name,
    labelled_values,
    one_over_each_column,
    values_under_labels,
)
from cli.files.reading.headings_in_force import HeadingsInForce
from cli.files.reading.ids import id_inside, id_kind, ids_in, is_dated_number, may_be_damaged_id
from cli.files.reading.lookahead import Lookahead, Shape
from cli.files.reading.options import HEADING, NO_COLUMN, ReadOptions
from cli.files.reading.words import is_page_text, is_total, means_nothing, without_numbers
from codec import ErrorCode, Refused, clean

TITLE, TOTAL, SUMMARY = "a title or a note", "a total", "a summary with no serial IDs"
_REMEMBERED = 10_000


class Table(NamedTuple):
    """Rows that are read alike. `headings` has, for each block, the values that stand above it."""

    sheet: str
    layout: Layout
    headings: Sequence[dict[str, Heading]]


class TableFinder:
    """Goes through one sheet from top to bottom."""

    def __init__(self, sheet: Sheet, headers: Headers, options: ReadOptions, account: Account) -> None:
        self.sheet, self.headers, self.options, self.account = sheet.name, headers, options, account
        self.rows = Lookahead(sheet.rows, headers)
        self.headings = HeadingsInForce(sheet.name, headers, options, account)
        self.layout: Layout | None = None
        self.header_cells: list[list[str]] = []
        self.titles: set[str] = set()
        self.first_row_without_header: Row | None = None
        self.last_group = ""
        self.title_texts: set[str] = set()
        self.state_row: Row | None = None

    def table_rows(self) -> Iterator[tuple[Table, Row]]:
        """Yield each row that should hold modules. Raises `Refused` if the sheet can be read in two ways."""
        table: Table | None = None
        column = 0
        # Most rows only have to be compared with the start of an ID that was seen before.
        id_starts: set[str] = set()
        # The numbers that a count of the rows above can be: since the last interruption, and in all.
        in_table = in_sheet = 0
        for row in self.rows:
            in_table += 1
            if table and column < len(row.cells) and row.cells[column][:-4] in id_starts:
                yield table, row
                continue
            shape = self.rows.shape(row)
            if shape is Shape.TEXT and (error := self._unlabelled_name(row)):
                row = row._replace(error=error)
            if shape is not Shape.MODULES and not row.error:
                counts = {in_table - 1, in_sheet + in_table - 1}
                if self._is_outside_table(row, shape, counts):
                    table, in_table, in_sheet = None, 0, in_sheet + in_table - 1
                    continue
            if table is None:
                table = self._table_from(row, shape)
                column = next(iter(table.layout.id_columns()), 0)
            if shape is Shape.MODULES and id_kind(row.cell(column)) and len(id_starts) < _REMEMBERED:
                id_starts.add(row.cells[column][:-4])
            yield table, row
        self.headings.finish(self.layout)

    def _table_from(self, row: Row, shape: Shape) -> Table:
        layout = self.layout or self._start_without_header(row, shape)
        if shape is Shape.MODULES and not (layout.has("state") or "state" in self.options.columns):
            if self.state_row:
                raise doubtful_rows.state_above_modules(self.sheet, self.state_row)
            if doubtful_rows.names_state(self.sheet, self.headers):
                raise doubtful_rows.state_as_sheet_name(self.sheet, row)
        if shape is Shape.MODULES and not layout.titles:
            self.first_row_without_header = self.first_row_without_header or row
        groups = [
            at
            for field in self._groups()
            for block in layout.blocks
            if (at := block.get(field.name)) is not None
        ]
        self.last_group = next((row.cell(at) for at in groups if row.cell(at)), self.last_group)
        return Table(self.sheet, layout, self.headings.for_blocks(layout, row, self.rows))

    def _start_without_header(self, row: Row, shape: Shape) -> Layout:
        sample = [one.row for one in self.rows.ahead() if one.shape is Shape.MODULES]
        self.layout = self._find_columns([], [row, *sample] if shape is Shape.MODULES else sample, row)
        return self.layout

    def _find_columns(self, header: list[Row], sample: list[Row], first: Row) -> Layout:
        return ColumnFinder(
            self.headers, self.options, header, sample, where(self.sheet, first.number)
        ).layout()

    def _groups(self) -> list[Field]:
        return [field for field in self.headers.kind.fields if field.groups]

    def _group_without_column(self) -> Field | None:
        layout = self.layout
        return next((field for field in self._groups() if not (layout and layout.has(field.name))), None)

    def _lone_name(self, row: Row) -> str | None:
        """Return a text such as A001 that stands alone over modules, where no column gives their carton."""
        lone = doubtful_rows.lone_cell(row)
        if not lone or self.headers.kind.every_scan or not doubtful_rows.could_be_name(lone[1], self.headers):
            return None
        if lone[1] in self.title_texts or labelled_values(row, self.headers):
            return None
        coming = self.rows.next_table_shape()
        is_title = coming is Shape.HEADER or self._is_other_header_ahead()
        return (
            lone[1] if coming and not (is_title if self.layout is None else self.layout.is_summary) else None
        )

    def _unlabelled_name(self, row: Row) -> Refused | None:
        field = self._group_without_column()
        if not field or field.name in self.options.columns or not (name := self._lone_name(row)):
            return None
        return doubtful_rows.unlabelled_name(name, field)

    def _is_outside_table(self, row: Row, shape: Shape, counts: set[int]) -> bool:
        """Deal with a row that has no module in it. Return False if it is a bad row of the table."""
        if shape is Shape.HEADER or (self.layout is None and doubtful_rows.is_unknown_header(row, self.rows)):
            self._start_table(self._with_lower_row(row))
            return True
        if self._take_headings(row) or self._take_other_header(row):
            return True
        is_count = doubtful_rows.is_count(row, self.layout, counts)
        reason = TOTAL if is_count else self._reason_to_leave_out(row, shape)
        if reason is None:
            return False
        place = self.account.place(self.sheet, row.number)
        self.account.leave_out(place, row.cells, reason)
        if shape is Shape.TEXT and any(map(id_inside, row.cells)):
            self.account.warn("Text that mentions an ID was left out, in {rows}", place)
        if self.layout is None:
            self.titles.add(_pattern(row))
            self.title_texts.update(row.cells)
        if reason is TITLE and doubtful_rows.names_state(" ".join(filter(None, row.cells)), self.headers):
            self.state_row = row
        self.headings.interrupt(row)
        return True

    def _with_lower_row(self, row: Row) -> list[Row]:
        lower = self.rows.following()
        if not lower or lower.row.number != row.number + 1 or lower.row.cells == row.cells:
            return [row]
        cells = [cell for at, cell in enumerate(lower.row.cells) if cell and at not in lower.row.merged]
        if lower.shape is Shape.TEXT and not labelled_values(lower.row, self.headers):
            is_numbering = len(cells) > 1 and cells == [str(number + 1) for number in range(len(cells))]
            is_words = not any(re.search(r"\d", cell) for cell in cells)
            is_known = any(self.headers.named(cell) or changes_meaning(cell) for cell in cells)
            is_header = is_numbering or (
                is_words and (is_known or (bool(lower.row.merged) and len(cells) > 1))
            )
        else:
            is_header = lower.shape is Shape.HEADER
        return [row, self.rows.take()] if is_header else [row]

    def _start_table(self, header: list[Row]) -> None:
        if (first := self.first_row_without_header) and not self.headers.kind.every_scan:
            found = next(cell for cell in first.cells if ids_in(cell))
            cause = (
                f"{where(self.sheet, first.number)}: {found} looks like a serial ID, and is above the header."
            )
            remedy = "If it is a module, move it into the table. If not, delete it, or put 'Ref' in the cell before it."
            raise Refused(ErrorCode.COLUMNS, cause, remedy)
        self.headings.interrupt(header[0])
        cells = [row.cells for row in header]
        if self.layout and not self.layout.is_summary and cells == self.header_cells:
            return
        sample = self.rows.sample()
        self.layout, self.header_cells = self._find_columns(header, sample, header[0]), cells
        has_ids = any(may_be_damaged_id(row.cell(at)) for row in sample for at in self.layout.id_columns())
        if not has_ids and (self.account.several_sheets or self.rows.next_table_shape() is Shape.HEADER):
            self.layout = Layout(titles=self.layout.titles, explained=frozenset(), is_summary=True)
        if self.layout.is_summary:
            self.account.leave_out(self.account.place(self.sheet, header[0].number), cells[0], SUMMARY)

    def _take_other_header(self, row: Row) -> bool:
        """A header can name no column of IDs: it is the upper of two, or a summary's, or has unknown words."""
        known = sum(bool(self.headers.named(cell)) for cell in row.cells)
        if not (known or self.options.names_columns()) or any(map(may_be_damaged_id, row.cells)):
            return False
        following = self.rows.following()
        is_first = self.layout is None or self.layout.is_summary
        if following and following.shape is Shape.MODULES and (is_first or [row.cells] == self.header_cells):
            self._start_table([row])
        elif (
            known and following and following.shape is Shape.HEADER and following.row.number == row.number + 1
        ):
            self._start_table([row, self.rows.take()])
        elif known and (headings := self._headings_under(row)):
            self.headings.add(headings)
            self.rows.take()
        elif known > 1:
            self._start_table([row])
        else:
            return False
        return True

    def _headings_under(self, labels: Row) -> list[Heading]:
        ahead = self.rows.ahead()
        if len(ahead) < 2 or ahead[0].shape is Shape.MODULES or ahead[1].shape is not Shape.HEADER:
            return []
        return values_under_labels(labels, ahead[0].row, self.headers)

    def _take_headings(self, row: Row) -> bool:
        layout = self.layout
        has_group_column = bool(layout and any(layout.has(field.name) for field in self._groups()))
        is_summary = bool(layout and layout.is_summary)
        found = labelled_values(row, self.headers, needs_colon=has_group_column or is_summary)
        if found and self._is_header_with_numbers(row, found):
            return False
        found = found or ([] if is_summary else self._bare_heading(row))
        if not found:
            return False
        if len(found) == 1 and found[0].field.groups and (below := self.rows.sample()):
            columns = [at for at, cell in enumerate(below[0].cells) if id_kind(cell)]
            found = one_over_each_column(found[0], row, columns)
        self.headings.add(found)
        if layout is None and self.rows.next_table_shape() is Shape.MODULES and len(found) > 1:
            self._start_blocks_under(found, row)
        return True

    def _start_blocks_under(self, found: list[Heading], row: Row) -> None:
        """Cartons side by side, each over its own column of IDs, are all the header that a table needs."""
        if sum(heading.field.groups for heading in found) > 1:
            sample = self.rows.sample()
            names = ["serial" if id_kind(cell) == "serial" else "" for cell in sample[0].cells]
            self.layout = self._find_columns([Row(row.number, names)], sample, row)

    def _is_header_with_numbers(self, row: Row, found: list[Heading]) -> bool:
        """Tell "Carton | Panel 1 | Panel 2" and "Carton | 1 | 2" from "Carton | A001"."""
        following = self.rows.following()
        if self.layout and [row.cells] != self.header_cells:
            return False
        if not following or following.shape is not Shape.MODULES or not found[0].field.groups:
            return False
        label, below = row.cell(found[0].column), following.row.cell(found[0].column)
        if label.endswith((":", "：")) or not self.headers.exactly(label) or not below:
            return False
        value = found[0].value
        if not is_short_name(value):
            return True
        if sum(map(bool, row.cells)) < 3 or self.headers.named(below):
            return False
        if (
            below.isdigit()
            and not value.isdigit()
            and not self.options.columns
            and not self.headers.kind.every_scan
        ):
            name, letters = found[0].field.name, column_letters(found[0].column)
            cause = f"{where(self.sheet, row.number)}: each row below can be a {name}, or each column."
            remedy = (
                f"Give --column {name}={letters} if each row is one. If each column is, write '{label}:'."
            )
            raise Refused(ErrorCode.AMBIGUOUS, cause, remedy)
        return True

    def _bare_heading(self, row: Row) -> list[Heading]:
        """A carton with no label: one of our IDs among scans, or a name on its own row of the carton column."""
        found = []
        layout, following = self.layout, self.rows.following
        for field in self._groups():
            own = [block[field.name] for block in (layout.blocks if layout else ()) if field.name in block]
            if self.options.says(field.name, HEADING) and (lone := doubtful_rows.lone_cell(row)):
                if self.rows.next_table_shape() and re.search(r"\d", lone[1]) and not is_page_text(lone[1]):
                    found.append(Heading(field, lone[1], row=row.number, column=lone[0]))
            elif own and layout and not any(map(row.cell, layout.id_columns())):
                below = following()
                if below and below.shape is Shape.MODULES and not any(map(is_total, row.cells)):
                    columns = [at for at in own if not below.row.cell(at) and re.search(r"\d", row.cell(at))]
                    columns = [at for at in dict.fromkeys(columns) if not is_page_text(row.cell(at))]
                    found += [Heading(field, row.cell(at), row=row.number, column=at) for at in columns]
            elif not own and field.recognizes and not self.headers.kind.every_scan:
                columns = [at for at, cell in enumerate(row.cells) if field.recognizes(cell)]
                found += [Heading(field, row.cell(at), row=row.number, column=at) for at in columns]
            if not own and layout and layout.titles and sum(map(bool, row.cells)) == 1:
                # "Loose" ends the last carton.
                ends = [at for at, cell in enumerate(row.cells) if cell.isalpha() and means_nothing(cell)]
                if self.headings.has(field):
                    found += [Heading(field, row.cell(at), row=row.number, column=at) for at in ends]
        return found

    def _reason_to_leave_out(self, row: Row, shape: Shape) -> str | None:
        layout = self.layout
        if shape is Shape.OTHER_NUMBER and self._has_module_like_number(row):
            return None
        if layout and layout.is_summary:
            return SUMMARY
        if _pattern(row) in self.titles:
            return TITLE
        if any(self.options.says(field.name, NO_COLUMN) for field in self._groups()) and self._lone_name(row):
            return TITLE
        if layout is None:
            coming = self.rows.next_table_shape()
            if coming is Shape.HEADER or self._is_other_header_ahead():
                return TITLE
            if doubtful_rows.is_title_of_table(row, self.rows):
                return TITLE
            if coming is None and self.account.several_sheets:
                return TITLE
        id_cells = [row.cell(at) for at in layout.id_columns()] if layout and layout.blocks else row.cells
        if shape is Shape.OTHER_NUMBER and any(map(ids_in, id_cells)):
            return TITLE if self._is_labelled_number(row) else None
        if any(may_be_damaged_id(cell) and not (is_total(cell) or is_page_text(cell)) for cell in id_cells):
            return None
        if any(map(id_inside, id_cells)):
            return None
        if any(map(is_total, row.cells)):
            return TOTAL
        if layout and layout.blocks and self._has_values(row, layout):
            return None
        is_text = any(map(is_page_text, row.cells))
        before_header = bool(layout and layout.titles) and self._is_title_before_header(id_cells)
        return TITLE if is_text or before_header or not any(id_cells) else None

    def _is_title_before_header(self, id_cells: list[str]) -> bool:
        is_words = all(re.search(r"[\u4e00-\u9fff]{2}|[A-Za-z]{3} ", cell) for cell in id_cells if cell)
        return is_words and self.rows.next_table_shape() is Shape.HEADER

    def _is_other_header_ahead(self) -> bool:
        for row, shape in self.rows.ahead():
            if shape is Shape.MODULES:
                break
            if self.options.names_columns() or any(map(self.headers.named, row.cells)):
                return True
        return False

    def _is_labelled_number(self, row: Row) -> bool:
        cells = [cell for cell in row.cells if cell]
        if self.rows.next_table_shape() is Shape.HEADER and all(map(is_dated_number, filter(ids_in, cells))):
            return True
        return any(map(self.rows.is_other_label, cells[:-1]))

    def _has_module_like_number(self, row: Row) -> bool:
        """Whatever its label says, a number that starts like the table's IDs is taken for one of them."""
        near = [cell for one in self.rows.sample()[:3] for cell in one.cells if id_kind(cell)]
        starts = {clean(cell)[:7] for cell in near if not is_dated_number(cell)}
        numbers = [cell for cell in row.cells if id_kind(cell)]
        return any(clean(cell)[:7] in starts for cell in numbers) or any(map(_has_valid_date_letter, numbers))

    def _has_values(self, row: Row, layout: Layout) -> bool:
        """Return whether a row has a model, a date or a carton where modules have theirs, so that an ID is missing."""
        for block in layout.blocks:
            for name, column in block.items():
                field, cell = self.headers.fields[name], row.cell(column)
                if not cell or column in row.merged:
                    continue
                if field.groups and without_numbers(cell) == without_numbers(self.last_group):
                    return True
                if not is_page_text(cell) and (
                    field.needs_id or (field.recognizes and field.recognizes(cell))
                ):
                    return True
        return False


def _has_valid_date_letter(cell: str) -> bool:
    """An order's number ends in digits. A letter among the last eight characters is a module's day or month."""
    return not clean(cell)[-8:].isdigit()


def _pattern(row: Row) -> str:
    return without_numbers("\t".join(row.cells).strip())
