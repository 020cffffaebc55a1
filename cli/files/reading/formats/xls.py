"""Excel 97-2003 workbooks (.xls). A sheet has at most 65,536 rows, so one is held in memory at a time."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.compdoc import CompDocError

from cli.files.reading.grid import (
    ErrorCell,
    Grid,
    Merges,
    Row,
    Sheet,
    excel_date_cell,
    number_cell,
    text_cell,
)


def xls_grid(data: bytes) -> Grid:
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            # Business systems often write a container that Excel accepts, and that is not strictly valid.
            ignore_workbook_corruption=True,
        )
    except (xlrd.XLRDError, CompDocError) as error:
        raise ValueError(error) from error
    return Grid("XLS", _sheets(book), several_sheets=book.nsheets > 1)


def _sheets(book: Any) -> Iterator[Sheet]:
    for index in range(book.nsheets):
        try:
            sheet = book.sheet_by_index(index)
        except xlrd.XLRDError as error:
            raise ValueError(error) from error
        merges = Merges()
        for top, bottom, left, _ in sheet.merged_cells:
            merges.add(first_row=top + 1, last_row=bottom, column=left)
        yield Sheet(
            sheet.name, merges.filled(_rows(sheet, bool(book.datemode))), hidden=sheet.visibility != 0
        )
        book.unload_sheet(index)


def _rows(sheet: Any, from_1904: bool) -> Iterator[Row]:
    for index in range(sheet.nrows):
        cells = [_text(cell, from_1904) for cell in sheet.row(index)]
        if any(cells):
            yield Row(index + 1, cells, hidden=bool(getattr(sheet.rowinfo_map.get(index), "hidden", False)))


def _text(cell: Any, from_1904: bool) -> str:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return number_cell(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return excel_date_cell(cell.value, from_1904)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ErrorCell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else text_cell(cell.value)
