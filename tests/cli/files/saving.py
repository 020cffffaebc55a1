"""Saves the same sheets in each format that plants use."""

import csv
import io
import struct
import zipfile
from dataclasses import dataclass, field
from datetime import date
from html import escape
from pathlib import Path

import xlsxwriter
import xlwt

ERROR = "#REF!"


@dataclass
class Page:
    """A sheet. Cells are text, numbers, dates or ERROR. A merge is (top, left, bottom, right), counted from 0."""

    rows: list
    name: str = "Sheet1"
    merges: list = field(default_factory=list)
    hidden_rows: tuple = ()
    hidden: bool = False
    chart: bool = False

    def cells(self):
        return [(r, c, cell) for r, row in enumerate(self.rows) for c, cell in enumerate(row) if cell != ""]

    def span(self, r, c):
        """Return the height and width of a cell, or None if a merged cell covers it."""
        for top, left, bottom, right in self.merges:
            if top <= r <= bottom and left <= c <= right:
                return (bottom - top + 1, right - left + 1) if (r, c) == (top, left) else None
        return 1, 1


def save_csv(file, pages, encoding="utf-8-sig", delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(row for page in pages for row in page.rows)
    Path(file).write_bytes(text.getvalue().encode(encoding))


def save_xlsx(file, pages):
    with xlsxwriter.Workbook(file, {"default_date_format": "d/m/yy", "in_memory": True}) as book:
        for page in pages:
            sheet = book.add_worksheet(page.name)
            for merge in page.merges:
                sheet.merge_range(*merge, "")
            for r, c, cell in page.cells():
                if cell == ERROR:
                    sheet.write_formula(r, c, "=Z99", None, ERROR)
                else:
                    sheet.write(r, c, cell)
            for r in page.hidden_rows:
                sheet.set_row(r, options={"hidden": True})
            sheet.hide() if page.hidden else sheet.activate()


def save_xls(file, pages):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for page in pages:
        sheet = book.add_sheet(page.name, cell_overwrite_ok=True)
        sheet.visibility = int(page.hidden)
        for top, left, bottom, right in page.merges:
            sheet.merge(top, bottom, left, right)
        for r, c, cell in page.cells():
            if cell == ERROR:
                sheet.row(r).set_cell_error(c, ERROR)
            else:
                sheet.write(r, c, cell, *([day] if isinstance(cell, date) else []))
        for r in page.hidden_rows:
            sheet.row(r).hidden = True
    book.save(file)


def _record(kind, data=b""):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    return number(kind) + number(len(data)) + data


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_sheet(page):
    data = _record(129) + _record(148, struct.pack("<4I", 0, len(page.rows), 0, 20)) + _record(145)
    for r, row in enumerate(page.rows):
        data += _record(0, struct.pack("<IIHBBBI", r, 0, 300, 0, 0x10 * (r in page.hidden_rows), 0, 0))
        for c, cell in enumerate(row):
            start = struct.pack("<II", c, 0)
            if cell == ERROR:
                data += _record(3, start + b"\x17")
            elif isinstance(cell, int):
                data += _record(5, start + struct.pack("<d", cell))
            elif cell != "":
                data += _record(6, start + _wide(str(cell)))
    merges = [
        _record(176, struct.pack("<4I", top, bottom, left, right)) for top, left, bottom, right in page.merges
    ]
    data += _record(146) + _record(177, struct.pack("<I", len(merges))) + b"".join(merges) + _record(178)
    return data + _record(130)


def save_xlsb(file, pages):
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def relations(*targets):
        items = (
            f'<Relationship Id="r{n}" Type="{kinds}/{k}" Target="{t}"/>' for n, (k, t) in enumerate(targets)
        )
        space = "http://schemas.openxmlformats.org/package/2006/relationships"
        return f'<Relationships xmlns="{space}">{"".join(items)}</Relationships>'

    with zipfile.ZipFile(file, "w") as archive:
        entries, targets = b"", []
        for n, page in enumerate(pages):
            kind = "chartsheet" if page.chart else "worksheet"
            targets.append((kind, f"{kind}s/sheet{n}.bin"))
            archive.writestr(
                f"xl/{targets[-1][1]}", _record(129) + _record(130) if page.chart else _xlsb_sheet(page)
            )
            entries += _record(
                156, struct.pack("<II", page.hidden, n + 1) + _wide(f"r{n}") + _wide(page.name)
            )
        archive.writestr(
            "xl/workbook.bin", _record(131) + _record(143) + entries + _record(144) + _record(132)
        )
        archive.writestr("xl/_rels/workbook.bin.rels", relations(*targets))
        archive.writestr("_rels/.rels", relations(("officeDocument", "xl/workbook.bin")))


def _markup(page, row_tag, cell_tag):
    return "".join(
        row_tag(
            r in page.hidden_rows, "".join(cell_tag(cell, page.span(r, c), c) for c, cell in enumerate(row))
        )
        for r, row in enumerate(page.rows)
    )


def save_ods(file, pages):
    def row_tag(hidden, cells):
        return f'<table:table-row table:visibility="{"collapse" if hidden else "visible"}">{cells}</table:table-row>'

    def cell_tag(cell, span, _):
        if span is None:
            return "<table:covered-table-cell/>"
        kind = 'table:formula="of:=1/0"' if cell == ERROR else 'office:value-type="string"'
        if isinstance(cell, date):
            kind = f'office:value-type="date" office:date-value="{cell}"'
        elif isinstance(cell, int):
            kind = f'office:value-type="float" office:value="{cell}"'
        spans = f'table:number-rows-spanned="{span[0]}" table:number-columns-spanned="{span[1]}"'
        return f"<table:table-cell {kind} {spans}><text:p>{escape(str(cell))}</text:p></table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    style = '<style:style style:name="True"><style:table-properties table:display="false"/></style:style>'
    tables = "".join(
        f'<table:table table:name="{page.name}" table:style-name="{page.hidden}">'
        f"{_markup(page, row_tag, cell_tag)}</table:table>"
        for page in pages
    )
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{style}</office:automatic-styles>"
            f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>",
        )


def save_xml_2003(file, pages, encoding="utf-8"):
    def cell_tag(cell, span, column):
        if span is None:
            return ""
        kind = "Error" if cell == ERROR else {int: "Number", date: "DateTime"}.get(type(cell), "String")
        text = f"{cell}T00:00:00.000" if kind == "DateTime" else escape(str(cell))
        spans = f'ss:MergeDown="{span[0] - 1}" ss:MergeAcross="{span[1] - 1}"'
        return f'<Cell ss:Index="{column + 1}" {spans}><Data ss:Type="{kind}">{text}</Data></Cell>'

    def row_tag(hidden, cells):
        return f'<Row ss:Hidden="{hidden:d}">{cells}</Row>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    sheets = "".join(
        f'<Worksheet ss:Name="{page.name}"><Table>{_markup(page, row_tag, cell_tag)}</Table>'
        f"<WorksheetOptions>{'<Visible>SheetHidden</Visible>' * page.hidden}</WorksheetOptions></Worksheet>"
        for page in pages
    )
    text = (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">{sheets}'
    )
    Path(file).write_bytes(f"{text}</Workbook>".encode(encoding))


def save_html(file, pages, encoding="utf-8"):
    def cell_tag(cell, span, _):
        return f"<td rowspan={span[0]} colspan={span[1]}>{escape(str(cell)) or '&nbsp;'}" if span else ""

    def row_tag(hidden, cells):
        return f"<tr style='display:{'none' if hidden else 'table-row'}'>{cells}</tr>\n"

    tables = "".join(f"<table>{_markup(page, row_tag, cell_tag)}</table>" for page in pages)
    text = f'<html><head><meta charset="{encoding}"><title>List</title></head><body>{tables}</body></html>'
    Path(file).write_bytes(text.encode(encoding))


WORKBOOKS = {"xlsx": save_xlsx, "xls": save_xls, "xlsb": save_xlsb, "ods": save_ods, "xml": save_xml_2003}
WITH_MERGES = WORKBOOKS | {"html": save_html}
FORMATS = WITH_MERGES | {"csv": save_csv}
