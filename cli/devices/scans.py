"""A scan with the time of its arrival, and the rule for a scanner that reads one barcode twice.

>>> reads = DoubleReads(0.5)
>>> [reads.is_double(Scan("PT.UNDO", started=at, ended=at)) for at in (0.0, 0.4, 0.8, 2.0)]
[False, True, True, False]
"""

from typing import NamedTuple

from codec import clean


class Scan(NamedTuple):
    """`started` and `ended` are the `time.monotonic()` of its first and last character.

    They are None for a line from a pipe and for a function key, which no scanner has read.
    """

    text: str
    started: float | None = None
    ended: float | None = None


class DoubleReads:
    """Finds a scan that has the text of the one before it, and follows it within `seconds`."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._last = Scan("")

    def is_double(self, scan: Scan) -> bool:
        """Call this once for every scan, in order. Each read starts the time again, also an ignored one."""
        last, self._last = self._last, scan
        if not self.seconds or scan.started is None or last.ended is None:
            return False
        return scan.started - last.ended < self.seconds and clean(scan.text) == clean(last.text)
