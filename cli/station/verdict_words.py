"""The words, colours and keys that the screen and line mode share."""

from enum import StrEnum

from cli.devices.ports import DeviceState
from cli.services.station import Device
from cli.terminal.keyboard import Key
from codec import Message
from codec.cards import CARDS
from db import Result, Verdict, VerdictCode

SHORTCUTS = {
    Key.F2: CARDS["undo"],
    Key.F3: CARDS["close"],
    Key.F4: CARDS["reprint"],
    Key.F5: CARDS["lookup"],
    Key.F6: CARDS["name"],
}
DOUBLE_READ = Message("The scanner read the same barcode twice. The second read was ignored.")
NO_ENTER = Verdict(
    result=Result.REFUSED,
    code="no-enter",
    cause=Message("The scanner sends no Enter, so this scan is not recorded yet."),
    remedy=Message("Press Enter to use it, or Esc to clear it. Set the scanner to send Enter."),
    unrecorded=True,
)

# The word for each command. Any other command is DONE.
_COMMANDS: dict[str | None, Message] = {
    VerdictCode.READY: Message("READY"),
    VerdictCode.RESUMED: Message("READY"),
    VerdictCode.SCAN_OTHER: Message("NEXT"),
    VerdictCode.NAME_NEXT: Message("NEXT"),
    VerdictCode.LOOKUP_NEXT: Message("NEXT"),
    VerdictCode.CONFIRM_UNDO: Message("CONFIRM"),
    VerdictCode.CONFIRM_CLOSE: Message("CONFIRM"),
    VerdictCode.WEIGH: Message("WEIGH"),
    VerdictCode.CLOSED: Message("CLOSED"),
    VerdictCode.SHOWN: Message("INFO"),
    VerdictCode.SCANNER_TEST: Message("INFO"),
}
_RESULTS = {
    Result.PACKED: Message("PACKED"),
    Result.REPEAT: Message("REPEAT"),
    Result.REFUSED: Message("REFUSED"),
}


class Colour(StrEnum):
    GREEN = "green"
    YELLOW = "yellow"
    RED = "red"
    BLUE = "blue"


def word_of(verdict: Verdict) -> Message:
    if verdict.unrecorded:
        return Message("NOT RECORDED")
    if verdict.store_failed:
        return Message("NOT KNOWN")
    return _RESULTS.get(verdict.result) or _COMMANDS.get(verdict.code, Message("DONE"))


def headline_of(verdict: Verdict) -> Message:
    """Return the word for the large letters. There, a full carton matters more than the module that filled it."""
    if verdict.closed:
        return _COMMANDS[VerdictCode.CLOSED]
    return _COMMANDS[VerdictCode.WEIGH] if verdict.code == VerdictCode.WEIGH else word_of(verdict)


def colour_of(verdict: Verdict) -> Colour:
    if verdict.result == Result.PACKED or verdict.closed:
        return Colour.GREEN
    return {Result.REPEAT: Colour.YELLOW, Result.REFUSED: Colour.RED}.get(verdict.result, Colour.BLUE)


def device_line(device: Device, state: DeviceState) -> Message:
    if device == Device.SCANNER:
        return Message("Scanner: {state}", state=state.text)
    return Message("Scale: {state}", state=state.text)
