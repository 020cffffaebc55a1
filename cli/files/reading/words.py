"""The words and marks that people put in and around a table, in English and Chinese.

>>> is_ditto("同上"), means_nothing("N/A"), is_total("合 計:"), is_page_text("第 2 頁")
(True, True, True, True)
"""

import re
import unicodedata

_DITTO = re.compile(
    r"""["'〃々“”„’′↑⇡^]{1,2}|,,|-? ?(do|ditto|same|same as above|as above|idem)\.? ?-?"""
    r"|[同仝如][上前]一?箱?|同箱?|上同"
)
_NOTHING = re.compile(
    r"n[/.]? ?a\.?|none|null|nil|tbd|unknown|loose|no (carton|box)|unpacked|[-‐–—−_/\\?.*×]+"
    r"|[無无空]|[無无]箱[號号]?|散[裝装件片貨货]|[未待不][裝装]箱|未知|待定|不[適适]用"
)
_TOTAL = re.compile(
    r"\b(sub ?|grand )?totals?\b|\b(ttl|sum)\b|[合總总小共累] ?[計计]|[總总][數数箱]|^共 ?[0-9]|[匯汇彙][總总]"
    r"|\S count$|[計计][數数]$"
    r"|^[0-9,]+ ?(pcs|pieces|modules|cartons|ctns?|[片台件])\.?$"
)
_PAGE_TEXT = re.compile(
    r"\bpage\b|[0-9] ?[頁页]|[頁页][次碼码]|[續续接][上下前]?[頁页表]|\bcontinued\b|packing (list|slip)"
    r"|[裝装]箱清?[單单]|出[貨货][單单]|明[細细]|以下空白|\bend of\b|^[-=_*]{3,}$|公司|\b(co|corp|inc|ltd)\b"
    r"|[製制]表|[審审]核|核准|批准|[簽签][名收字核章]|[經经][辦办手]|主管|[倉仓]管|品管|[備备][註注]"
    r"|\b(prepared|checked|approved|received|printed|packed|issued) (by|on)\b|\bsignature\b|^(remarks?|notes?)\b"
    r"|^[^0-9:]{1,30}:"
)
_DOCUMENT_LABEL = re.compile(
    r"\b(p[./]?o|s[./]?o|w[./]?o|d[./]?n|p/?n|b/l|awb|order|invoice|inv|ref|reference|contract|shipment|delivery"
    r"|tracking|waybill|lot|batch|pallet|part|document|doc|tel|phone|fax|account|tax)\b"
    r"|[單单]|發票|发票|合同|合約|批[號号次]|料[號号]|[棧栈托]板|托[盤盘]|電話|电话|傳真|传真|統一?編|税号|[帳账][號号]"
)
_END_OF_PHRASE = re.compile(r" ?[(（\[【:：,，;；、。]| [-–—] |(?<=[\u4e00-\u9fff])[- /]")


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:120]).casefold().strip()


def first_phrase(cell: str) -> str:
    """Return a remark without its explanation, in lower case: "scrap" for "Scrap (cracked)"."""
    return (cell if cell.isalnum() else _END_OF_PHRASE.split(cell[:40], maxsplit=1)[0]).lower()


def is_ditto(cell: str) -> bool:
    return len(cell) < 16 and bool(_DITTO.fullmatch(_plain(cell).strip("()")))


def means_nothing(cell: str) -> bool:
    return len(cell) < 12 and bool(_NOTHING.fullmatch(_plain(cell).strip("()")))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.search(_plain(cell)))


def is_page_text(cell: str) -> bool:
    """Return whether a cell is a title, a page number, a note or a place to sign."""
    return bool(_PAGE_TEXT.search(_plain(cell)))


def names_other_number(label: str) -> bool:
    """Return whether a header or a label names a number that is not a module's, such as an order's."""
    return len(label) <= 40 and bool(_DOCUMENT_LABEL.search(_plain(label).replace("_", " ")))


def without_numbers(text: str) -> str:
    """Return what a text has in common with the same text on another page, or for another carton."""
    return re.sub(r"\d+", "0", text[:200])
