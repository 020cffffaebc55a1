"""Rows and sheet names that no known label explains: they can be notes, or say something of the modules."""

import re
import unicodedata

from cli.files.reading.account import where
from cli.files.reading.columns import Layout
from cli.files.reading.fields import Field, Headers
from cli.files.reading.grid import DateCell, Row
from cli.files.reading.headings import is_short_name, labelled_values
from cli.files.reading.ids import id_kind, may_be_damaged_id
from cli.files.reading.lookahead import Lookahead, Shape
from cli.files.reading.options import HEADING, NO_COLUMN
from cli.files.reading.words import is_page_text, is_total, names_other_number
from codec import ErrorCode, Refused
from codec.errors import excerpt

_HEADER_WORDS = re.compile(r"[^\W\d](?:[^\W\d]|[ ./#()-]){1,40}")
_AROUND_STATE = re.compile(
    r"^(status|state|狀態|状态|以下)|(list|modules|panels|units|清[單单]|明[細细]|品)$|^[\W_]+|[\W_]+$"
)


def lone_cell(row: Row) -> tuple[int, str] | None:
    """Return the column and the text of a row's only cell, unless it is a total or an ID."""
    filled = [(at, cell) for at, cell in enumerate(row.cells) if cell and at not in row.merged]
    if len(filled) != 1 or is_total(filled[0][1]) or id_kind(filled[0][1]):
        return None
    return filled[0]


def is_unknown_header(row: Row, rows: Lookahead) -> bool:
    """Several cells of words, directly over the first modules, are a header even if no word is known."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) < 2 or not all(_HEADER_WORDS.fullmatch(cell) and not is_page_text(cell) for cell in cells):
        return False
    following = rows.following()
    if not following or following.shape is not Shape.MODULES or labelled_values(row, rows.headers):
        return False
    return all(row.cell(at) for at, cell in enumerate(following.row.cells) if id_kind(cell))


def is_title_of_table(row: Row, rows: Lookahead) -> bool:
    """Words alone over rows of several cells are no scan that went wrong, as they could be in a plain list."""
    lone = lone_cell(row)
    if not lone or not _HEADER_WORDS.fullmatch(lone[1]) or is_short_name(lone[1]):
        return False
    below = [one.row for one in rows.ahead() if one.shape is Shape.MODULES]
    return bool(below) and all(sum(map(bool, one.cells)) > 1 for one in below)


def is_count(row: Row, layout: Layout | None, counts: set[int]) -> bool:
    """A formula that counts the IDs often stands under them, with no word beside it."""
    lone = lone_cell(row)
    if not lone or not layout or not layout.titles or lone[0] not in layout.id_columns():
        return False
    return lone[1] in map(str, counts - {0})


def could_be_name(cell: str, headers: Headers) -> bool:
    """Return whether a cell is like A001, and is nothing else that the reader knows."""
    if isinstance(cell, DateCell) or len(cell) > 12 or cell[0].isdigit() or cell.isalpha():
        return False
    is_known = any(field.recognizes and field.recognizes(cell) for field in headers.kind.fields)
    is_other = is_known or may_be_damaged_id(cell) or is_page_text(cell) or names_other_number(cell)
    return is_short_name(cell) and not is_other


def unlabelled_name(cell: str, field: Field) -> Refused:
    cause = f"'{excerpt(cell)}' is not a serial ID. It could name the {field.name} of the rows under it."
    remedy = f"Give --column {field.name}={HEADING} if it does, or --column {field.name}={NO_COLUMN} if it is a note."
    return Refused(ErrorCode.AMBIGUOUS, cause, remedy)


def names_state(text: str, headers: Headers) -> bool:
    """Return whether a text is like "Scrapped:", "Status: hold" or "NG list"."""
    if len(text) > 40:
        return False
    word = unicodedata.normalize("NFKC", text).lower()
    while word not in headers.kind.never_left_out and (shorter := _AROUND_STATE.sub("", word)) != word:
        word = shorter
    return word in headers.kind.never_left_out


def state_above_modules(sheet: str, row: Row) -> Refused:
    text = " ".join(filter(None, row.cells))
    cause = f"{where(sheet, row.number)}: '{text}' could be the state of the modules under it."
    remedy = "Give them a column 'state', or give --column state=none to take them as good."
    return Refused(ErrorCode.AMBIGUOUS, cause, remedy)


def state_as_sheet_name(sheet: str, row: Row) -> Refused:
    cause = f"{where(sheet, row.number)}: the sheet's name could be the state of its modules."
    remedy = (
        "Give them a column 'state', choose other sheets with --worksheet,"
        " or give --column state=none to take them as good."
    )
    return Refused(ErrorCode.AMBIGUOUS, cause, remedy)
