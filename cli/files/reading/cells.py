"""What the readers pass on, their limits, and how a header or an ID is told at a glance.

>>> role_of(" Serial No. "), role_of("客戶序號"), role_of("note")
('serial', 'customer_serial', None)
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from codec import PaneltraceError, clean

MAX_FILE_BYTES = 256 << 20
MAX_UNPACKED_BYTES = 512 << 20
MAX_CELLS = 50_000_000
MAX_LINE_LENGTH = 1 << 20


class Number(str):
    """A cell that a workbook holds as a number, so that leading zeros may be gone."""


class Row(NamedTuple):
    number: int
    cells: list[str]
    error: PaneltraceError | None = None


class Table(NamedTuple):
    """`name` is the sheet's, if a workbook has several."""

    name: str
    rows: Iterator[Row]


class Record(NamedTuple):
    """One module's cells by role, or why its row cannot be read."""

    place: str
    cells: dict[str, str]
    error: PaneltraceError | None = None


_NUMBERED = ("", "no", "nr", "num", "number", "id", "s", "numbers", "ids")
_HEADERS = {
    "serial": (
        *(
            a + b + c
            for a in ("", "cmi", "cmo", "module", "panel")
            for b in ("serial", "sn")
            for c in _NUMBERED
        ),
        *("id", "cmi", "cmiid", "moduleid", "panelid", "barcode"),
        *(
            a + b
            for a in ("", "cmi", "模組", "模组", "產品", "产品")
            for b in ("序號", "序号", "序列號", "序列号")
        ),
        *("條碼", "条码"),
    ),
    "customer_serial": (
        *(a + b + c for a in ("customer", "cust") for b in ("serial", "sn") for c in _NUMBERED),
        *("customerid", "customerbarcode", "客戶序號", "客户序号", "客戶序列號", "客户序列号"),
    ),
    "model": ("model", "modelname", "modelno", "modelnumber", "型號", "型号", "機種", "机种"),
    "date": (
        *(a + "date" for a in ("", "mfg", "manufacture", "manufacturing", "production", "prod", "build")),
        *(
            "made",
            "madeon",
            "manufactured",
            "dateofmanufacture",
            "日期",
            "生產日期",
            "生产日期",
            "製造日期",
            "制造日期",
        ),
    ),
    "fab": ("fab", "fabid", "factory", "廠別", "厂别"),
    "region": ("region",),
    "carton": (*(a + b for a in ("carton", "box") for b in _NUMBERED[:6]), "箱號", "箱号", "紙箱", "纸箱"),
    "carton_state": ("cartonstate",),
    "state": ("state",),
    "holds": ("holds",),
}
_ROLES = {name: role for role, names in _HEADERS.items() for name in names}
_SERIAL = re.compile(r"[0-9A-Z]{6,8}[0-9][0-9A-Z]{3}[0-9]{4}|[0-9][.,][0-9]+E\+[0-9]+")
_WORD_AND_DATE = re.compile(r"[A-Za-z]{3} .*[0-9]{4}-[0-9]{2}-[0-9]{2}$|[A-Z][a-z]{3}")
_CUSTOMER_SERIAL = re.compile(r"[A-Z]{2}[0-9A-Z]{17}[0-9]{4}")


def role_of(header: str) -> str | None:
    if len(header) > 60:
        return None
    return _ROLES.get("".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).casefold())))


def id_role(cell: str) -> str | None:
    """Which serial ID a cell looks like, damaged or not."""
    # A title such as "Packed 2021-07-28" has the shape of an ID once its spaces and hyphens are gone.
    if len(cell) > 100 or _WORD_AND_DATE.search(cell):
        return None
    text = clean(cell)
    if _SERIAL.fullmatch(text) or (isinstance(cell, Number) and text.isdigit() and len(text) > 8):
        return "serial"
    return "customer_serial" if _CUSTOMER_SERIAL.fullmatch(text) else None
