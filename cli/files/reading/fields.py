"""What a kind of file consists of, and which header names which field.

Each row of every kind of file is about one module, so every kind has the two serial IDs. Its other fields are its
own. `module_fields.py` describes the packing list.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from cli.files.reading.ids import CUSTOMER_SERIAL, ID_FIELDS, SERIAL, id_kind
from codec import PaneltraceError

# The endings of a header such as "Carton No." or 箱號.
NUMBERED = "(s|no|nos|nr|num|numbers?|ids?|code|barcode|)"
NUMBERED_CHINESE = "(編?號|编?号|號碼|号码|序號|序号|條碼|条码|碼|码)"
QUANTITY = "quantity"


@dataclass(frozen=True)
class Field:
    """One kind of column. Headers are matched in lower case, with only their letters and digits."""

    name: str
    header: str
    """A regular expression for the headers that name this field. If empty, only our own export has the field."""
    vague_header: str = ""
    """The same, for headers that can also mean something else, as "Date" can."""
    recognizes: Callable[[str], bool] | None = None
    """Whether a cell is surely a value of this field. It finds the column when there is no header."""
    fits: Callable[[str, str], bool] | None = None
    """Whether a value agrees with a serial ID. It decides when no header, or a vague one, names the field."""
    check: Callable[[str], PaneltraceError | None] | None = None
    """Returns an error for a value that a spreadsheet has damaged."""
    shared: bool = False
    """Whether one value can stand for many rows: above the table, or filled down."""
    groups: bool = False
    """Whether the value puts modules together, as a carton does. An empty cell then has two meanings."""
    needs_id: bool = False
    """Whether a row with this value and no ID is a mistake, and not a note."""


class FreeColumn(NamedTuple):
    """A column whose header names none of the fixed fields. `values` are its first few."""

    header: str
    values: Sequence[str]


_SERIAL_WORD = f"(serial|sn|ser){NUMBERED}"
_SERIAL_CHINESE = "(序列?[號号]|條碼|条码|sn[碼码號号]?)"
SERIAL_FIELD = Field(
    SERIAL,
    f"(cmi|cmo|module|panel|lcm|lcd|product|unit|)({_SERIAL_WORD}|barcode)|(cmi|module|panel|)id|cmi"
    f"|(cmi|模組|模组|產品|产品|面板|){_SERIAL_CHINESE}",
)
CUSTOMER_SERIAL_FIELD = Field(
    CUSTOMER_SERIAL, f"(customer|cust)({_SERIAL_WORD}|barcode)|customerid|客[戶户]{_SERIAL_CHINESE}"
)
# Not stored. It marks a summary table, and tells a range of IDs from a list.
_QUANTITY_FIELD = Field(QUANTITY, "(total|)(qty|quantity|pcs|count)(pcs)?|[總总]?([數数]量|[片箱件][數数])")


@dataclass(frozen=True)
class FileKind:
    """`own_columns` are those of our own export of this kind. It is known by having all of `own_marks`.

    With `every_scan`, each ID is a record of its own, and the file may be of any length, since nothing is kept.
    With `joins_scans`, a module's two IDs can be on two rows. `more_fields` is for tables with a column for each
    part or test: from the free columns and the fields found so far, it returns a field or None for each column.
    """

    fields: tuple[Field, ...]
    own_columns: Collection[str] = ()
    own_marks: Collection[str] = ()
    every_scan: bool = False
    joins_scans: bool = False
    never_left_out: Collection[str] = ()
    """Words such as "scrap", in lower case. A file is refused if one of them would be left out."""
    doubtful: Callable[[str], bool] | None = None
    """Whether a cell that is left out deserves a warning, as "cracked" does."""
    own_left_out: Collection[str] = ()
    """Those of `own_columns` that say something which is not read, so that the user must be told."""
    more_fields: Callable[[Sequence[FreeColumn], Collection[str]], Sequence[Field | None]] | None = None

    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in (SERIAL_FIELD, CUSTOMER_SERIAL_FIELD, *self.fields)}


class Named(NamedTuple):
    field: Field
    vague: bool = False


_CHINESE = re.compile("[\u3400-\u9fff]+")
# With one of these, the other half of a header in two languages does not name the field.
_CHANGES_MEANING = re.compile(
    "^(from|to|start|end|first|last|begin|old|previous|range|total)|(from|to|range)$|qty|quantity|weight|size"
    "|[起止至迄始末舊旧原數数重]|[範范][圍围]|結束|结束|尺寸"
)


def header_key(header: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).casefold()))


def changes_meaning(word: str) -> bool:
    """Return whether a word such as "from" or "quantity" makes a header name something else."""
    return len(word) < 12 and bool(_CHANGES_MEANING.search(header_key(word)))


def header_stem(header: str) -> str:
    """Return what SN1, SN2 and SN3 have in common."""
    return re.sub("[0-9一二三四五六七八九十]+", "", header_key(header))


class Headers:
    """Finds the field that a header names. `chosen` are the headers that the user gave for each field."""

    def __init__(self, kind: FileKind, chosen: Mapping[str, Collection[str]]) -> None:
        self.kind = kind
        self.fields = kind.by_name()
        fields = [*self.fields.values(), _QUANTITY_FIELD]
        self._patterns = [(re.compile(field.header), Named(field)) for field in fields] + [
            (re.compile(field.vague_header), Named(field, vague=True))
            for field in fields
            if field.vague_header
        ]
        self._chosen = {
            header_key(header): Named(self.fields[name])
            for name, headers in chosen.items()
            for header in headers
            if name in self.fields and not re.fullmatch("[A-Za-z]?", header)
        }
        self.named = lru_cache(maxsize=4096)(self._named)

    def is_familiar(self, cell: str) -> bool:
        return bool(id_kind(cell) or self.named(cell.rstrip(":：")))

    def exactly(self, text: str) -> Named | None:
        """Return the field only if every language in `text` names it."""
        found = [self._match(part) for part in _parts(text)]
        return self._match(header_key(text)) or (self.named(text) if found and all(found) else None)

    def _named(self, header: str) -> Named | None:
        if not 0 < len(header) <= 60:
            return None
        key = header_key(header)
        if whole := self._chosen.get(key) or self._match(key):
            return whole
        if re.search("[】\\]=:：] ?[A-Za-z]*[0-9]", header):
            # A label with its value, such as 【箱號】A1.
            return None
        parts = {part: self._match(part) for part in _parts(re.sub(r"\d", "", header))}
        unknown = [part for part, named in parts.items() if not named]
        known = [named for named in parts.values() if named and not (named.vague and unknown)]
        if any(map(_CHANGES_MEANING.search, unknown)):
            return None
        if re.search("[0-9]", key):
            # Serial columns are often numbered. "Carton 1" is a carton, and no header.
            is_numbered = not re.search("[0-9]{3}", key)
            known = [named for named in known if is_numbered and named.field.name in ID_FIELDS]
        return min(known, key=lambda named: (named.vague, named.field.name == SERIAL), default=None)

    def _match(self, key: str) -> Named | None:
        return next((named for pattern, named in self._patterns if key and pattern.fullmatch(key)), None)


def _parts(header: str) -> list[str]:
    """The Chinese and the other words of a header, inside and outside brackets."""
    parts = []
    for piece in re.split(r"[()\[\]（）【】]", header[:60]):
        key = header_key(piece)
        parts += ["".join(_CHINESE.findall(key)), _CHINESE.sub("", key)]
    return [part for part in parts if part and not re.fullmatch("y+m+d+|d+m+y+|m+d+y+", part)]
