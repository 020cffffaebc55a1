"""Barcodes that control a station: commands, operator badges and the scanner test.

Where they can, they use keys that are in the same place on US, German and French keyboards. Each has a full
stop, which no ID has.

>>> badge_name(badge_code("美玲"))
'美玲'
>>> [str(finding) for finding in check_scanner(SCANNER_TEST)]
[]
"""

import re

from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message, SettingsError, excerpt
from codec.faults import CHINESE, FRENCH_DIGITS
from codec.scans import STX, clean

CARDS = {
    "undo": "PT.UNDO",
    "close": "PT.CLOSE",
    "reprint": "PT.REPRINT",
    "lookup": "PT.LOOKUP",
    "name": "PT.OPERATOR",
}
SCANNER_TEST = "PTTEST.yzaq0123456789.END"
MAX_BADGE_BYTES = 24
_BADGE = "PT.OP."
_TEST = re.compile("(.*?)(PTTEST)(.*)(END)(.*)", re.IGNORECASE | re.DOTALL)
_ACTIONS = {code: action for action, code in CARDS.items()}


def card_action(text: str) -> str | None:
    """Return the action of a command barcode, or None. `text` must come from `clean()`."""
    return _ACTIONS.get(text)


def badge_code(name: str) -> str:
    """Return the text of an operator's badge. Raises `SettingsError` if the name does not fit.

    The name is in hexadecimal, because Code 128 has no Chinese, and Caps Lock would change its letters.
    """
    data = name.strip().encode("utf-8", "replace")
    if not 0 < len(data) <= MAX_BADGE_BYTES or not name.isprintable():
        remedy = f"Use 1 to {MAX_BADGE_BYTES} Latin or {MAX_BADGE_BYTES // 3} Chinese characters."
        raise SettingsError(ErrorCode.BADGE, f"The name '{excerpt(name)}' does not fit a badge.", remedy)
    return _BADGE + data.hex().upper()


def badge_name(text: str) -> str | None:
    """Return the name on a badge, or None for any other scan. Raises `CodecError` for a misread badge.

    `text` must come from `clean()`.
    """
    if not text.startswith(_BADGE):
        return None
    try:
        name = bytes.fromhex(text[len(_BADGE) :]).decode("utf-8")
    except ValueError:
        name = ""
    if not name.strip() or not name.isprintable() or len(name) > MAX_BADGE_BYTES:
        raise CodecError(
            ErrorCode.BADGE, Message("The badge was misread."), Message("Scan it again."), text=text
        )
    return name


def check_scanner(raw: str) -> list[Message] | None:
    """Return the changes that the scanner made to the test barcode, or None for any other scan."""
    if "PTTEST" not in clean(raw):
        return None
    match = _TEST.fullmatch(raw)
    if match is None and not raw.isascii():
        return [Message("Input method: a Chinese input method is on. Switch it to English.")]
    if match is None:
        return [Message("Characters were lost. Set a delay between keys on the scanner.")]
    prefix, start, probe, _, suffix = match.groups()
    findings = []
    if probe.lower() != SCANNER_TEST[6:-3]:
        findings.append(_layout(probe.lower()))
    if start.islower():
        findings.append(Message("Case: letters come in the wrong case. Turn Caps Lock off."))
    elif probe.isupper():
        findings.append(Message("Case: the scanner turns all letters into capitals. That does no harm."))
    for extra, template in (
        (prefix, Message("Prefix: the scanner sends {text} first. {advice}")),
        (suffix, Message("Suffix: the scanner sends {text} before Enter. {advice}")),
    ):
        if extra:
            advice = Message("Turn it off in the scanner.") if clean(extra) else Message("That does no harm.")
            shown = repr(excerpt(extra.replace(STX, "<STX>"), 20))
            findings.append(Message(template.template, text=shown, advice=advice))
    return findings


def _layout(probe: str) -> Message:
    if CHINESE.search(probe):
        return Message("Input method: a Chinese input method is on. Switch it to English.")
    if "qa" in probe or FRENCH_DIGITS[:3] in probe:
        return Message("Layout: one of scanner and computer is French (AZERTY). Set both to US English.")
    if "zy" in probe:
        return Message("Layout: Y and Z are swapped, as in German (QWERTZ). Set both to US English.")
    return Message("Layout: characters were changed or lost. Set scanner and computer to US English.")
