"""Which column is which field: as the user says, else by the header, else by what the column holds."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from cli.files.reading.account import ColumnUse
from cli.files.reading.dates import has_time
from cli.files.reading.fields import (
    QUANTITY,
    Field,
    FreeColumn,
    Headers,
    Named,
    changes_meaning,
    header_key,
    header_stem,
)
from cli.files.reading.grid import Row, column_index, column_letters
from cli.files.reading.ids import (
    BUYER_SERIAL,
    CUSTOMER_SERIAL,
    ID_FIELDS,
    SERIAL,
    id_kind,
    ids_in,
    may_be_damaged_id,
)
from cli.files.reading.options import HEADING, IGNORE, NO_COLUMN, SHEET_NAME, ReadOptions
from cli.files.reading.words import names_other_number
from codec import ErrorCode, Refused, SettingsError
from codec.errors import excerpt, some

# The column of each field, for one module of a row.
Block = dict[str, int]


@dataclass(frozen=True, eq=False)
class Layout:
    """A row has one module for each block. With no block, it is a list of scans or a summary table.

    The `explained` columns are used, or are known to hold something else than modules' IDs.
    """

    titles: Sequence[str] = ()
    blocks: Sequence[Block] = ()
    explained: frozenset[int] = frozenset()
    ignored: Sequence[int] = ()
    quantity: int | None = None
    is_own_export: bool = False
    is_summary: bool = False

    def title(self, column: int) -> str:
        return self.titles[column] if column < len(self.titles) else ""

    def id_columns(self) -> list[int]:
        return [block[name] for block in self.blocks for name in ID_FIELDS if name in block]

    def has(self, name: str) -> bool:
        return any(name in block for block in self.blocks)

    def use(self, column: int) -> ColumnUse:
        names = (name for block in self.blocks for name, at in block.items() if at == column)
        return ColumnUse(column=column_letters(column), header=self.title(column), field=next(names, None))


class ColumnFinder:
    """Works out one table's layout. `sample` is its first rows, and `where` starts a message about it."""

    def __init__(
        self, headers: Headers, options: ReadOptions, header: Sequence[Row], sample: Sequence[Row], where: str
    ) -> None:
        self.headers, self.options, self.sample, self.where = headers, options, sample, where
        self.width = max((len(row.cells) for row in (*header, *sample)), default=0)
        self.lines = [
            list(dict.fromkeys(filter(None, (row.cell(at) for row in header)))) for at in range(self.width)
        ]
        self.titles = [" ".join(" ".join(lines).split()) for lines in self.lines] if header else []
        columns = zip_longest(*(row.cells for row in sample), [""] * self.width, fillvalue="")
        self.values = [list(filter(None, column)) for column in columns]
        self.found: dict[str, list[int]] = {}
        self.free = list(range(self.width))
        self.ignored: list[int] = []

    def layout(self) -> Layout:
        """Raises `Refused` if two columns could be the same field, and `SettingsError` for a wrong --column."""
        kind = self.headers.kind
        self._take_chosen()
        is_own = bool(kind.own_marks) and set(kind.own_marks) <= set(self.titles)
        for field in kind.fields if is_own else ():
            if not field.header and field.name not in self.found:
                self._take(field.name, [at for at in self.free if self.titles[at] == field.name])
        self._take_buyer_ids()
        if self.titles:
            self._take_by_header()
            self._take_more_fields()
        elif not self._take_by_content():
            return Layout()
        explained = set(range(self.width)) - set(self.free)
        explained |= {at for at, title in enumerate(self.titles) if self._is_other_number(at)}
        explained |= {at for at, title in enumerate(self.titles) if is_own and title in kind.own_columns}
        quantity = self.found.pop(QUANTITY, [])
        blocks = self._blocks()
        return Layout(
            titles=self.titles,
            blocks=blocks,
            explained=frozenset(explained - set(quantity)),
            ignored=self.ignored,
            quantity=quantity[0] if quantity else None,
            is_own_export=is_own,
            is_summary=not blocks,
        )

    def _take(self, name: str, columns: Sequence[int]) -> None:
        self.found[name] = list(columns)
        self.free = [at for at in self.free if at not in columns]

    def _take_chosen(self) -> None:
        has_ids = any(may_be_damaged_id(cell) for column in self.values for cell in column)
        for name, given in self.options.columns.items():
            columns = [at for text in given for at in self._chosen_columns(name, text, required=has_ids)]
            self._take(name, sorted(set(columns)) if has_ids else [])
        self.ignored = self.found.pop(IGNORE, [])

    def _chosen_columns(self, name: str, text: str, required: bool) -> list[int]:
        key = header_key(text)
        named = [
            at for at, title in enumerate(self.titles) if key in map(header_key, (title, *self.lines[at]))
        ]
        if key and named:
            return named
        if re.fullmatch("[A-Za-z]{1,3}", text) and column_index(text) < self.width:
            return [column_index(text)]
        if required and text.lower() not in (NO_COLUMN, SHEET_NAME, HEADING):
            known = some((self._shown(at) for at in range(self.width)), 12)
            cause = (
                f"{self.where}: the table has no column '{excerpt(text)}', which --column gives for {name}."
            )
            raise SettingsError(ErrorCode.COLUMNS, cause, f"Its columns are {known}.")
        return []

    def _named(self, column: int) -> Named | None:
        """In a header of two rows, the lower row is the more exact."""
        lines = self.lines[column]
        lower = self.headers.named(lines[-1]) if lines else None
        whole = self.headers.exactly("".join(lines)) if len(lines) > 1 else None
        if whole or len(lines) < 2 or (lower and not lower.vague):
            return whole or lower
        return self.headers.named(f"{lines[0]} ({lines[-1]})")

    def _is_other_number(self, column: int) -> bool:
        return not self._named(column) and names_other_number(self.titles[column])

    def _take_buyer_ids(self) -> None:
        """They often stand under "Customer S/N". A format can fit other numbers too, so other headers do not count."""
        field = self.headers.fields.get(BUYER_SERIAL)
        if not field or not field.recognizes or BUYER_SERIAL in self.found:
            return
        columns = [at for at in self.free if self._mostly(at, field.recognizes)]
        if not any(self._usual_id(at) == SERIAL for at in range(self.width) if at not in columns):
            return
        if self.titles:
            names = (*ID_FIELDS, BUYER_SERIAL)
            columns = [at for at in columns if (named := self._named(at)) and named.field.name in names]
        else:
            columns = [at for at in columns if len(set(self.values[at])) == len(self.values[at])]
        if columns:
            self._take(BUYER_SERIAL, columns)

    def _take_by_header(self) -> None:
        names = {at: named for at in self.free if (named := self._named(at))}
        for name in {named.field.name for named in names.values()} - {*ID_FIELDS, *self.found}:
            columns = [at for at, named in names.items() if named.field.name == name]
            self._take(name, [at for at in columns if not names[at].vague] or columns)
        unknown = [at for at in self.free if at not in names and not self._is_other_number(at)]
        for field in self.headers.kind.fields:
            if field.groups and field.recognizes and field.name not in self.found:
                self._take(field.name, [at for at in unknown if self._mostly(at, field.recognizes)])
        id_columns = [at for at, named in names.items() if named.field.name in ID_FIELDS]
        for name in ID_FIELDS:
            if name not in self.found:
                columns = [at for at in id_columns if names[at].field.name == name]
                self._take(name, self._id_columns(name, columns, [*id_columns, *unknown]))

    def _take_more_fields(self) -> None:
        if not (find := self.headers.kind.more_fields):
            return
        free = [at for at in self.free if self.titles[at] and not self._named(at)]
        found = {name for name, columns in self.found.items() if columns}
        fields = find([FreeColumn(self.titles[at], self.values[at]) for at in free], found)
        for at, field in zip(free, fields, strict=True):
            if field and field.name not in self.options.columns:
                self.headers.fields.setdefault(field.name, field)
                self._take(field.name, [*self.found.get(field.name, ()), at])

    def _id_columns(self, name: str, named: list[int], others: list[int]) -> list[int]:
        """序号 often heads a column of row numbers, and IDs often stand under a header that is not known."""
        holding = [at for at in sorted(others) if at in self.free and self._usual_id(at) == name]
        named = [at for at in named if at in self.free and self._usual_id(at) in (name, None)]
        columns = [at for at in named if at in holding or any(map(may_be_damaged_id, self.values[at]))]
        if not columns and not holding:
            return [at for at in named if not self.values[at] or not all(map(str.isdigit, self.values[at]))]
        columns = columns or holding
        stems = {header_stem(self.titles[at]) for at in columns}
        if len(stems - {""}) > 1:
            raise self._several(name, columns)
        # A header that is merged across several columns has its text in the first one only.
        for at in self.free:
            stem = header_stem(self.titles[at])
            is_next = at - 1 in columns and not stem and bool(stems - {""})
            is_unfilled = not self.values[at] and bool(self.titles[at]) and (is_next or stem in stems - {""})
            if at not in columns and (is_unfilled or (at in holding and is_next)):
                columns.append(at)
        return sorted(columns)

    def _usual_id(self, column: int) -> str | None:
        kinds = Counter(id_kind(ids[0]) for cell in self.values[column] if (ids := ids_in(cell)))
        if not kinds or kinds.total() * 2 < len(self.values[column]):
            return None
        # A scanner's memory has both IDs of each module in one column.
        return SERIAL if kinds[SERIAL] * 2 >= kinds[CUSTOMER_SERIAL] else CUSTOMER_SERIAL

    def _mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        return bool(values := self.values[column]) and sum(map(test, values)) * 2 >= len(values)

    def _take_by_content(self) -> bool:
        """Return False for a list of scans, where columns mean nothing."""
        for name in ID_FIELDS:
            if name not in self.found:
                self._take(name, [at for at in self.free if self._usual_id(at) == name])
        beside = [at for at in self.free if self.values[at]]
        for field in self.headers.kind.fields:
            if field.recognizes and field.name not in (*self.found, BUYER_SERIAL):
                columns = [at for at in self.free if self._mostly(at, field.recognizes)]
                self._take(field.name, [at for at in columns if self._fits(field, at)])
        if self.options.names_columns() or self.found.get(BUYER_SERIAL):
            return True
        if not any(self.found[name] for name in ID_FIELDS) or not any(
            at not in self.free or len(self.values[at]) > 1 or has_time(self.values[at][0]) for at in beside
        ):
            return False
        if any(id_kind(cell) for at in self.free for cell in self.values[at]):
            return False
        for name, columns in self.found.items():
            if len(columns) > 1 and not self.headers.kind.every_scan:
                raise self._several(name, columns)
        return True

    def _fits(self, field: Field, column: int) -> bool:
        """A scanner's memory has the time of each scan, which says nothing of the module."""
        if not field.fits or not self.found[SERIAL]:
            return True
        pairs = [(row.cell(column), row.cell(self.found[SERIAL][0])) for row in self.sample]
        fits = [field.fits(value, serial) for value, serial in pairs if value and id_kind(serial) == SERIAL]
        is_timed = any(has_time(cell) for values in self.values for cell in values)
        return all(fits) if is_timed else any(fits)

    def _blocks(self) -> list[Block]:
        if BUYER_SERIAL in self.found and not any(self.found.get(name) for name in ID_FIELDS):
            self.found[SERIAL] = self.found.pop(BUYER_SERIAL)
        leading = SERIAL if self.found.get(SERIAL) else CUSTOMER_SERIAL
        starts = self.found.get(leading, [])
        blocks = [{leading: at} for at in starts]
        for name, columns in self.found.items():
            if name == leading or not columns or not blocks:
                continue
            if len(columns) > len(blocks):
                columns = [at for at in columns if self.values[at]] or columns[:1]
            if len(columns) == len(blocks):
                chosen = columns
            elif len(columns) > len(blocks) or name in (*ID_FIELDS, BUYER_SERIAL):
                if self.headers.kind.every_scan and name not in (*ID_FIELDS, BUYER_SERIAL):
                    continue
                raise self._several(name, columns, serial_columns=len(blocks))
            elif columns[0] < starts[0]:
                chosen = [max(at for at in columns if at < start) for start in starts]
            else:
                chosen = [min((at for at in columns if at > start), default=columns[-1]) for start in starts]
            for block, at in zip(blocks, chosen, strict=True):
                block[name] = at
        return blocks

    def _shown(self, column: int) -> str:
        header = self.titles[column] if self.titles else ""
        return str(ColumnUse(column=column_letters(column), header=header, field=None))

    def _several(self, name: str, columns: Sequence[int], serial_columns: int = 1) -> Refused:
        shown, first, last = (
            some(map(self._shown, columns)),
            column_letters(columns[0]),
            column_letters(columns[-1]),
        )
        if len(columns) < serial_columns:
            cause = f"{self.where}: it is not clear which serial column goes with the {name} in {shown}."
        else:
            cause = f"{self.where}: columns {shown} could each be the {name}."
        remedy = (
            f"Give --column {name}={first} for each column to read, and --column {IGNORE}={last} for one to leave out."
            " --worksheet chooses the sheets."
        )
        if name in ID_FIELDS and self.titles and any(changes_meaning(self.titles[at]) for at in columns):
            remedy += " If they are the ends of a range, write it out, with one ID in each cell."
        return Refused(ErrorCode.COLUMNS, cause, remedy)
