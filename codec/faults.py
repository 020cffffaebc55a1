"""The likely cause when a text is not an ID: a keyboard layout, a spreadsheet, or two scans on one line.

>>> print(diagnose("1.23457E+14", "1.23457E+14").code)
spreadsheet
"""

import re

from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message, Refused, excerpt
from codec.scans import MAX_SCAN_LENGTH

FRENCH_DIGITS = "à&é\"'(-è_ç"
CHINESE = re.compile("[\u2e80-\u9fff\uf900-\ufaff\u02c7-\u02d9\U00020000-\U0002ffff]")

_SPREADSHEET = re.compile(r"[0-9]([.,][0-9]+E[+-]?|E\+)[0-9]{1,3}|[0-9]{9,}[.,]0+|[0-9]{1,3}(,[0-9]{3}){3,}")
_ONE_ID = r"(?:CM[0-9A-Z]{17}[0-9]{4}|[0-9A-Z]{6,8}[0-9][1-9ABC][0-9A-Z]{2}[0-9]{4}|[CPS][0-9]{6}[0-9A-Z]{5})"
_TWO_IDS = re.compile(_ONE_ID + "[,;]?" + _ONE_ID)
_SWAP = str.maketrans("YZ", "ZY")


def swap_y_and_z(text: str) -> str:
    """Return what the scanner read, if `text` was typed through a German keyboard layout."""
    return text.translate(_SWAP)


def swap_hint(swapped: str) -> Message:
    return Message(
        "With Y and Z swapped it is {id}: set the scanner and the computer to one keyboard layout "
        "(German swaps them), then scan again.",
        id=swapped,
    )


def too_long() -> CodecError:
    cause = Message("More than {limit} characters came with no Enter.", limit=MAX_SCAN_LENGTH)
    return CodecError(ErrorCode.TOO_LONG, cause, Message("Check for a stuck key, and the scanner's suffix."))


def spreadsheet_damage(shown: str) -> CodecError:
    cause = Message("{text} is an ID that a spreadsheet turned into a number.", text=excerpt(shown))
    remedy = Message("Digits may be lost. Format the column as Text, enter the IDs again, and save.")
    return CodecError(ErrorCode.SPREADSHEET, cause, remedy, text=shown)


def diagnose(raw: str, text: str) -> CodecError | None:
    """Return a fault of the whole scan, or None. It helps more than the fault of one field.

    `text` is the result of `clean(raw)`.
    """
    if _SPREADSHEET.fullmatch(text):
        return spreadsheet_damage(text)
    if _TWO_IDS.match(text):
        cause = Message("Two IDs came on one line.")
        remedy = Message("Scan one at a time. If it happens again, set the scanner to send Enter.")
        return CodecError(ErrorCode.DOUBLED, cause, remedy, text=text)
    layout = Message("Set the scanner and the computer to one keyboard layout, then scan again.")
    if CHINESE.search(text):
        cause = Message("Chinese characters came in place of letters: an input method is on.")
        return CodecError(
            ErrorCode.KEYBOARD, cause, Message("Switch it to English, then scan again."), text=text
        )
    lower = raw.lower()
    if sum(map(lower.count, FRENCH_DIGITS.replace("-", ""))) >= 3 and not re.search("[0-9]", text):
        cause = Message("The digits came as signs, as they do with a French keyboard layout (AZERTY).")
        return CodecError(ErrorCode.KEYBOARD, cause, layout, text=text)
    foreign = next((at for at, letter in enumerate(text) if letter.isalpha() and not letter.isascii()), None)
    if foreign is not None:
        cause = Message("'{found}' is in no ID: the keyboard layout is likely wrong.", found=text[foreign])
        return CodecError(ErrorCode.KEYBOARD, cause, layout, text=text, position=foreign + 1)
    return None


def wrong_length(text: str) -> CodecError:
    cause = Message(
        "'{text}' has {length} characters. A CMI serial ID has 14 to 16, a customer ID 23, a carton ID 12.",
        text=excerpt(text, 30),
        length=len(text),
    )
    return CodecError(ErrorCode.LENGTH, cause, Message("Scan the label again."), text=text)


def for_typed_text(error: Refused) -> Refused:
    """Return the error without advice about scanners, for text that a person gave to a command."""
    if not isinstance(error, CodecError) or "scan" not in str(error).lower():
        return error
    if error.position is None and error.code != ErrorCode.CONTENTS:
        error.cause = f"'{excerpt(error.text, 30)}' is not in the store, and is not a valid ID."
    error.remedy = (
        f"Did you mean {error.suggestion}?"
        if error.suggestion
        else "Check it against the label or the document."
    )
    return error
