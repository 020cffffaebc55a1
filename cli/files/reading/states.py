"""What the state, void and hold cells of a packing list say about a module.

>>> condition({"state": "Scrapped"}), condition({"state": "held"}).holds
(Condition(void=True, holds=()), ('held in the imported file',))
"""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from cli.files.hold_cells import split_holds
from codec import ErrorCode, Refused
from codec.errors import excerpt

HOLD_WITHOUT_REASON = "held in the imported file"

_GOOD = {
    *(
        "loose",
        "packed",
        "shipped",
        "returned",
        "cancelled",
        "ok",
        "good",
        "pass",
        "passed",
        "normal",
        "new",
        "active",
        "released",
    ),
    *("received", "in stock", "stock", "available", "accepted", "良品", "良", "合格", "正常", "在庫", "在库"),
    *("已裝箱", "已装箱", "已包裝", "已包装", "已入庫", "已入库", "已出貨", "已出货"),
}
_VOID = {"void", "voided", "scrap", "scrapped", "報廢", "报废", "已報廢", "已报废", "作廢", "作废"}
_HELD = {
    "held",
    "hold",
    "on hold",
    "quarantine",
    "quarantined",
    "blocked",
    "扣留",
    "暫扣",
    "暂扣",
    "凍結",
    "冻结",
}
NOT_GOOD = frozenset(
    {*_VOID, *_HELD, "ng", "fail", "failed", "reject", "rejected", "defective", "不良", "不良品", "不合格"}
)
_YES = {"true", "yes", "y", "1", "是", "√", "✓", "✔"}
_NO = {"", "false", "no", "n", "0", "否"}
_NO_HOLD = {
    *("ok", "good", "pass", "passed", "normal", "released", "cleared", "no hold", "not held"),
    *("正常", "良品", "合格", "解除", "已解除", "放行", "已放行", "未扣留", "不扣留", "無扣留", "无扣留"),
}
_FAULT = re.compile(
    r"\b(scrap(ped)?|void(ed)?|hold|held|quarantined?|ng|fail(ed)?|reject(ed)?|defect(ive)?|cracked|broken"
    r"|damaged|rma)\b|[報报作][廢废]|扣留|[暫暂]扣|[凍冻][結结]|不良|不合格|待判|待修|破[屏損损裂片]|退[貨货]",
    re.IGNORECASE | re.ASCII,
)


class Condition(NamedTuple):
    void: bool
    holds: tuple[str, ...]


def condition(cells: Mapping[str, str]) -> Condition:
    """Return whether a module is void, and its holds. Raises `Refused` for a word that is not known."""
    state, reasons = plain_word(cells.get("state", "")), cells.get("holds", "")
    if state == "replaced":
        if not cells.get("replaced_by"):
            cause = "The module is replaced, and the row does not say by which ID."
            raise Refused(ErrorCode.STATE, cause, "Give --column replaced_by=LETTER, or write void.")
    elif state and state not in _GOOD and state not in _VOID and state not in _HELD:
        raise Refused(
            ErrorCode.STATE,
            f"The state '{excerpt(cells['state'])}' is not known.",
            "Write ok, held or void, or give --column state=none to leave the column out.",
        )
    # Only our own export has the field "replaces". There, any word is a hold's reason.
    if plain_word(reasons) in _NO or (plain_word(reasons) in _NO_HOLD and "replaces" not in cells):
        holds: tuple[str, ...] = (HOLD_WITHOUT_REASON,) if state in _HELD else ()
    else:
        holds = (HOLD_WITHOUT_REASON,) if plain_word(reasons) in _YES else split_holds(reasons)
    void = state in _VOID or plain_word(cells.get("void", "")) in _VOID or is_yes(cells, "void")
    return Condition(void=void, holds=holds)


def may_not_be_good(remark: str) -> bool:
    return bool(_FAULT.search(remark[:200]))


def is_yes(cells: Mapping[str, str], name: str) -> bool:
    """Return the value of a yes-or-no cell. Raises `Refused` if it is neither."""
    word = plain_word(cells.get(name, ""))
    if word not in _YES and word not in _NO:
        cause = f"The {name} cell is '{excerpt(cells[name])}'."
        raise Refused(ErrorCode.STATE, cause, f"Write true or false, or give --column {name}=none.")
    return word in _YES


def is_open_carton(cell: str) -> bool:
    """Raises `Refused` for a word that is not a carton's state."""
    if (word := plain_word(cell)) not in ("", "open", "closed"):
        raise Refused(
            ErrorCode.STATE, f"The carton state '{excerpt(cell)}' is not known.", "Write open or closed."
        )
    return word == "open"


def plain_word(cell: str) -> str:
    return cell and unicodedata.normalize("NFKC", cell).casefold().replace("-", " ").replace("_", " ")
