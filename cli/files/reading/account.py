"""The account of how a file was read: what was used, and what was left out and why."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cli.text import counted
from codec.errors import excerpt, some

_EXAMPLES = 5
_SHOWN_TABLES = 10
_ENCODING_NAMES = {"cp950": "Big5", "gb18030": "GBK", "cp1252": "Windows-1252", "utf-8-sig": "UTF-8"}


def encoding_name(encoding: str) -> str:
    return _ENCODING_NAMES.get(encoding, encoding.upper())


class ColumnUse(NamedTuple):
    """`field` is None for a column that was left out."""

    column: str
    header: str
    field: str | None

    def __str__(self) -> str:
        return f"{self.column} '{excerpt(self.header, 30)}'" if self.header else self.column


@dataclass
class Tally:
    count: int = 0
    examples: list[str] = field(default_factory=list)

    def add(self, example: str) -> None:
        self.count += 1
        if len(self.examples) < _EXAMPLES:
            self.examples.append(example)

    def __str__(self) -> str:
        rest = self.count - len(self.examples)
        return ", ".join(self.examples) + (f" and {rest:,} more" if rest else "")


@dataclass
class Account:
    """It fills as the records are read. `is_scan_list` is true of a text file with no header, unless it is a CSV."""

    format: str = ""
    encoding: str | None = None
    other_encoding: str | None = None
    several_sheets: bool = False
    may_be_scans: bool = False
    is_scan_list: bool = False
    # For each arrangement of columns, the sheets that have it.
    tables: dict[tuple[ColumnUse, ...], dict[str, None]] = field(default_factory=dict)
    # Columns of our own export that an import cannot restore.
    not_restored: dict[str, None] = field(default_factory=dict)
    headings: Counter[str] = field(default_factory=Counter)
    sheets_left_out: dict[str, str] = field(default_factory=dict)
    rows_left_out: dict[str, Tally] = field(default_factory=dict)
    doubts: dict[str, Tally] = field(default_factory=dict)

    def place(self, sheet: str, row: int) -> str:
        return f"{sheet} row {row}" if self.several_sheets else f"row {row}"

    def leave_out(self, place: str, cells: list[str], reason: str) -> None:
        text = excerpt(" ".join(" ".join(filter(None, cells)).split()), 30)
        self.rows_left_out.setdefault(reason, Tally()).add(f"{place} '{text}'")

    def warn(self, about: str, place: str) -> None:
        """`about` is a sentence with {rows} in it, where the number of such rows goes."""
        self.doubts.setdefault(about, Tally()).add(place)

    def sheets(self) -> list[str]:
        return list({name: None for names in self.tables.values() for name in names if name})

    def warnings(self) -> Iterator[str]:
        for name, reason in list(self.sheets_left_out.items())[:_SHOWN_TABLES]:
            yield f"Sheet '{name}' {reason}, and was left out."
        if (more := len(self.sheets_left_out) - _SHOWN_TABLES) > 0:
            yield f"{counted(more, 'more sheet')} had nothing to read."
        if self.not_restored:
            yield (
                f"Columns that are left out: {', '.join(self.not_restored)}. The file does not say when pallets"
                " and shipments were made, so their cartons arrive as stock. 'copy-to' moves a whole store."
            )
        left_out = (use for uses in self.tables for use in uses if use.field is None)
        if unused := {str(use): None for use in left_out if use.header not in self.not_restored}:
            yield f"Columns that are not used: {some(unused, 10)}. To use one, give --column NAME=LETTER."
        for about, tally in self.doubts.items():
            yield f"{about.replace('{rows}', counted(tally.count, 'row'))}: {tally}."

    def lines(self) -> Iterator[str]:
        yield f"Read as {self.format}" + (f", in {encoding_name(self.encoding)}." if self.encoding else ".")
        for uses, sheets in list(self.tables.items())[:_SHOWN_TABLES]:
            names = some(f"'{name}'" for name in sheets if name)
            columns = some((f"{use} is {use.field}" for use in uses if use.field), 20)
            title = f"Sheet{'s' if len(sheets) > 1 else ''} {names}" if names else "Columns"
            yield f"  {title}: {columns or 'each cell is one scan'}."
        for name, count in self.headings.items():
            yield f"  The {name} comes from {counted(count, 'heading')}."
        yield from (f"  {line}" for line in self.left_out_lines())

    def left_out_lines(self) -> Iterator[str]:
        return (f"Left out as {reason}: {tally}." for reason, tally in self.rows_left_out.items())

    def as_dict(self) -> dict[str, Any]:
        return {
            "format": self.format,
            "encoding": self.encoding and encoding_name(self.encoding),
            "tables": [
                {"sheets": [name for name in sheets if name], "columns": [use._asdict() for use in uses]}
                for uses, sheets in self.tables.items()
            ],
            "headings": dict(self.headings),
            "sheets_left_out": self.sheets_left_out,
            "rows_left_out": [
                {"reason": reason, "count": tally.count, "examples": tally.examples}
                for reason, tally in self.rows_left_out.items()
            ],
        }


def where(sheet: str, row: int) -> str:
    """Return the start of a message about one row."""
    return f"Sheet '{sheet}', row {row}" if sheet else f"Row {row}"
