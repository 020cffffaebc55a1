r"""Reading a Zebra printer's answers to ~HS (host status) and ~HI (host identification).

>>> answers = Answers()
>>> answers.add(b"\x02ZT411-300dpi,V92.21.16Z,12,8176KB\x03\r\n\x02030,0,0,0280,002,0,0,0,000,0,0,0\x03\r\n")
>>> answers.add(b"\x02000,0,0,0,0,1,4,1,00000000,1,000\x03\r\n\x020000,0\x03\r\n")
>>> status = answers.next_status()
>>> answers.head_dpi, status.formats, status.peel_off, status.label_waiting
(300, 2, True, True)
"""

import re
from typing import NamedTuple

from codec import Message

_MAX_UNREAD_BYTES = 4096
_STRING = re.compile(rb"\x02([^\x02\x03]*)\x03")
# The model, the firmware version, dots per millimetre, the memory, and perhaps more.
_IDENTITY = re.compile(rb"[^,]*,[^,]*,\s*(\d+)\s*,\s*\d+\s*[KM]B.*", re.DOTALL)
_HEAD_DPI = {6: 152, 8: 203, 12: 300, 24: 600}
_PEEL_OFF_MODE = b"1"


class HostStatus(NamedTuple):
    """`formats` are in the printer's buffer. `label_waiting` means that a peeled label was not taken yet."""

    faults: tuple[Message, ...]
    formats: int
    labels_left: int
    buffer_full: bool
    half_format: bool
    peel_off: bool
    label_waiting: bool

    @property
    def printing(self) -> bool:
        return bool(self.formats or self.labels_left)

    @property
    def idle(self) -> bool:
        return not (self.printing or self.buffer_full or self.half_format)


class Answers:
    """Collects what a printer sends, in pieces of any size. `head_dpi` is None until it has answered ~HI."""

    def __init__(self) -> None:
        self.head_dpi: int | None = None
        self._unread = b""
        self._strings: list[bytes] = []

    def add(self, data: bytes) -> None:
        """Take more bytes. Raises ValueError if they cannot be a Zebra's answer."""
        self._unread += data
        while match := _STRING.search(self._unread):
            self._unread = self._unread[match.end() :]
            if identity := _IDENTITY.fullmatch(match[1]):
                self.head_dpi = _HEAD_DPI.get(int(identity[1]))
            # Another maker may answer ~HI in its own way. A status starts with a number.
            elif self._strings or match[1].partition(b",")[0].strip().isdigit():
                self._strings.append(match[1])
        if len(self._unread) > _MAX_UNREAD_BYTES:
            raise ValueError

    def next_status(self) -> HostStatus | None:
        """Return the next status once it is complete. Raises ValueError if it is not a Zebra's."""
        if len(self._strings) < 3:
            return None
        # The third string can hold the printer's password, so it is dropped here.
        first, second, _, *self._strings = self._strings
        try:
            return _parse_status(first.split(b","), second.split(b","))
        except IndexError:
            raise ValueError from None


def _parse_status(one: list[bytes], two: list[bytes]) -> HostStatus:
    flags = (
        (one[1], Message("it is out of paper")),
        (two[2], Message("its head is open")),
        (two[3], Message("it is out of ribbon")),
        (one[6], Message("it is in diagnostics mode, and would print codes in place of labels")),
        (one[9], Message("it has lost its settings (corrupt RAM)")),
        (one[10], Message("its head is too cold")),
        (one[11], Message("its head is too hot")),
        (one[2], Message("it is paused")),
    )
    return HostStatus(
        faults=tuple(fault for flag, fault in flags if int(flag)),
        formats=int(one[4]),
        labels_left=int(two[8]),
        buffer_full=bool(int(one[5])),
        half_format=bool(int(one[7])),
        peel_off=two[5].strip() == _PEEL_OFF_MODE,
        label_waiting=bool(int(two[7])),
    )
