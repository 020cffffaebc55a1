"""Files of component lots: a row for each part of a module, or a column for each part.

>>> [part_in_header(text) for text in ("Backlight lot no.", "背光批號", "驅動IC批號", "背光批號 BL lot", "cell_sn")]
['Backlight', '背光', '驅動IC', 'BL', 'cell']
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cli.files.hold_cells import split_lots
from cli.files.reading import read_records
from cli.files.reading.account import Account
from cli.files.reading.buyer_ids import with_buyer_field
from cli.files.reading.entries import Entries
from cli.files.reading.fields import NUMBERED, Field, FileKind, FreeColumn, header_key
from cli.files.reading.grid import Number
from cli.files.reading.module_fields import OWN_COLUMNS, OWN_MARKS
from cli.files.reading.options import IGNORE, ReadOptions, parse_columns
from cli.files.reading.records import Record
from cli.files.reading.values import damaged_name
from codec import Catalog, ErrorCode, PaneltraceError, Refused
from codec.errors import excerpt
from db.queries.lots import checked_name

# The end of the name of a field that holds one part's lots.
_OF_PART = " lot"
_LOT_CHINESE = "批[號号次](?:[號号碼码])?"
_LOT_WORD = re.compile(
    rf"(?<![a-z])(?:lot|batch)(?: ?(?:no|nr|number|id|code))?(?![a-z])[.#]?|{_LOT_CHINESE}", re.IGNORECASE
)
_SERIAL_WORD = re.compile(
    r"(?<![a-z])(?:serial|s/?n|id|barcode)(?: ?(?:no|nr|number))?(?![a-z])[.#]?|序列?[號号]|條碼|条码",
    re.IGNORECASE,
)
_USUAL_PART = re.compile(
    "backlight|blu?|(open)?cell|(driver|source|gate)ic|driver|ic|board|pcba?|tcon|polari[sz]er|bezel|led|lightbar"
    "|背光(模[組组]|源|板)?|(驅動|驱动)ic|玻璃|偏光[片板]|[電电]路板"
)
# What else a table of modules usually has.
_NOT_A_PART = re.compile(
    rf"(no|nr|item|index|row|line|seq|sequence|model|fab|factory|region|carton|ctn|box|case|pallet|shipment|order|po|wo|mo"
    rf"|workorder|invoice|customer|buyer|buyerserial|supplier|vendor|operator|user|inspector|station|shift|state|status"
    rf"|result|grade|rev|revision|remark|note|comment|description|part|pn|module|product|){NUMBERED}(name)?"
    r"|.*(date|time|qty|quantity|日期|時間|时间|[數数]量|[備备][註注]|[員员人]|[單单]號?号?|箱[號号]?|型[號号]|機種|机种|料[號号]"
    r"|[棧栈托]板[號号]?|客[戶户]|供[應应]商|[廠厂]商|班[別别次]|[線线廠厂站][別别]|狀態|状态|結果|结果|[項项]次|[編编序][號号]).*"
)
_check_lot = partial(damaged_name, "lot")
_FIELDS = (
    Field(
        "part",
        "(part|component|material)(name|type)?|(零件|部件|[組组]件|元件|物料|材料|零[組组部]件)(名[稱称]|[類类][別别型])?",
        shared=True,
        needs_id=True,
    ),
    Field(
        "lot",
        f"(part|component|material|supplier|)(lot|batch)(no|nr|num|number|id|code)?|(零件|部件|物料|材料|){_LOT_CHINESE}",
        check=_check_lot,
        shared=True,
        needs_id=True,
    ),
    Field("lots", "lots", needs_id=True),
)


class LotRow(NamedTuple):
    place: str
    id: str
    part: str
    lot: str


def read_lots(
    file: Path,
    *,
    catalog: Catalog | None = None,
    part: str | None = None,
    encoding: str | None = None,
    columns: Sequence[str] = (),
    worksheets: Sequence[str] = (),
    fill_down: bool | None = None,
    on_row: Callable[[int], None] | None = None,
) -> Entries[LotRow]:
    """Read a file of lots. `part` is for lots that name none. In `columns`, a name that is no field is a part.

    Raises `Refused` if the file as a whole cannot be read or has no lots, and `SettingsError` for a wrong option.
    """
    kind, chosen = _kind_and_columns(columns, catalog)
    options = ReadOptions(encoding=encoding, columns=chosen, worksheets=worksheets, fill_down=fill_down)
    entries = Entries[LotRow](file)
    account = entries.account
    for id, record in entries.each_module(read_records(file, kind, options, account), fill_down, on_row):
        try:
            lots = [
                (checked_name("part", name), checked_name("lot", lot))
                for name, lot in _lots(record, part, account)
            ]
        except PaneltraceError as error:
            entries.add_bad(record.place, error)
            continue
        entries.rows += [LotRow(place=record.place, id=id, part=name, lot=lot) for name, lot in lots]
        if not lots:
            account.warn("There is no lot in {rows}", record.place)
    if not entries.rows and not entries.bad:
        remedy = "Head the columns serial, part and lot, or give --column PART=LETTER, such as backlight=B."
        raise Refused(ErrorCode.COLUMNS, f"{file} has no lots.", remedy)
    return entries


def part_in_header(header: str) -> str:
    """Return a header without its words for "lot". Of a header in two languages, return the English half."""
    text = unicodedata.normalize("NFKC", header).replace("_", " ")
    text = re.sub("(?<=[a-z])(?=(Lot|Batch|SN)(No)?$)", " ", text)
    pieces = re.split(r"[|()\[\]]", _SERIAL_WORD.sub("|", _LOT_WORD.sub("|", text)))
    names = [name for piece in pieces if (name := piece.strip(" -/.:#"))]
    name = next((name for name in names if name.isascii()), names[0] if names else "")
    halves = re.fullmatch(r"[^ -~]+[ /]+([ -~]{3,})|([ -~]{3,}?)[ /]+[^ -~]+", name)
    return halves[1] or halves[2] if halves else name


def _kind_and_columns(
    choices: Sequence[str], catalog: Catalog | None
) -> tuple[FileKind, dict[str, list[str]]]:
    fixed = {*with_buyer_field(FileKind(_FIELDS), catalog).by_name(), IGNORE}
    parts: dict[str, list[str]] = {}
    others = []
    for choice in choices:
        name, equals, header = (text.strip() for text in choice.replace("＝", "=").partition("="))
        if equals and name and header and re.sub("[- ]", "_", name.lower()) not in fixed:
            parts.setdefault(name.removesuffix(_OF_PART) + _OF_PART, []).append(header)
        else:
            others.append(choice)
    kind = FileKind(
        (*_FIELDS, *map(_part_field, parts)),
        own_columns=OWN_COLUMNS,
        own_marks=OWN_MARKS,
        more_fields=_part_fields,
    )
    kind = with_buyer_field(kind, catalog)
    return kind, parse_columns(others, kind) | parts


def _part_field(name: str) -> Field:
    return Field(name, "", check=_check_lot, shared=True, needs_id=True)


def _part_fields(columns: Sequence[FreeColumn], found: Collection[str]) -> list[Field | None]:
    """Where some headers say "lot", or the user names the parts, a header that does not is less likely a part."""
    if "lots" in found:
        return [None] * len(columns)
    is_marked = any(_LOT_WORD.search(column.header.replace("_", " ")) for column in columns)
    is_marked = is_marked or any(name.endswith("lot") for name in found)
    fields: list[Field | None] = []
    for header, _ in columns:
        part = part_in_header(header)
        key = header_key(part)
        is_part = _USUAL_PART.fullmatch(key) or (
            not _NOT_A_PART.fullmatch(key) and (not is_marked or header_key(header) != key)
        )
        fields.append(_part_field(part + _OF_PART) if is_part and not key.isdigit() else None)
    return fields


def _lots(record: Record, default_part: str | None, account: Account) -> Iterator[tuple[str, str]]:
    for name, cell in record.cells.items():
        if not cell:
            continue
        if name == "lots":
            yield from split_lots(cell)
        elif name == "lot" or name.endswith(_OF_PART):
            part = (
                (record.cells.get("part") or default_part) if name == "lot" else name.removesuffix(_OF_PART)
            )
            if not part:
                remedy = "Name it in a column 'part', or give --column PART=LETTER, such as backlight=B."
                raise Refused(ErrorCode.COLUMNS, f"The lot {excerpt(cell)} has no part.", remedy)
            if isinstance(cell, Number):
                about = "The lot is a number in {rows}, so check that it has not lost zeros at its start"
                account.warn(about, f"{record.place} '{cell}'")
            elif re.fullmatch("[0-9]{1,4}/[0-9]{1,2}/[0-9]{1,4}", cell):
                about = "The lot looks like a date in {rows}, so check that a spreadsheet has not changed it"
                account.warn(about, f"{record.place} '{cell}'")
            yield str(part), str(cell)
