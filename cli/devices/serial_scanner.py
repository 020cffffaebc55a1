"""A scanner on a serial port. A scan ends at a suffix, or after a short silence."""

import codecs
import time
from collections.abc import Callable
from typing import NamedTuple

from cli.devices.ports import PortReader, PortSettings
from cli.devices.scans import Scan
from codec import Message, ScanSplitter

# Seconds. A shorter gap between two characters is never the gap between two reads of a barcode.
_GAP = 0.03


class ScannerSettings(NamedTuple):
    """`silence` is the number of seconds without data that ends a scan with no suffix."""

    port: PortSettings
    silence: float = 0.15


class SerialScans:
    """Cuts a scanner's bytes into scans. Every time is a `time.monotonic()`."""

    def __init__(self, silence: float) -> None:
        self.silence = silence
        self._splitter = ScanSplitter()
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._started = self._last_byte = 0.0
        self._length_at_gap = 0

    def feed(self, data: bytes, at: float) -> list[Scan]:
        """Take what a read gave, and return the finished scans. Empty `data` means that the port was silent."""
        if data:
            scans = self._take(self._decoder.decode(data), at)
        else:
            scans = self._end_without_suffix() if at - self._last_byte >= self.silence else []
        # Plugging in a cable can give a few stray bytes. Every barcode has a letter or a digit.
        return [scan for scan in scans if any(map(str.isalnum, scan.text))]

    def _take(self, text: str, at: float) -> list[Scan]:
        if at - self._last_byte >= _GAP and not self._length_at_gap:
            self._length_at_gap = len(self._splitter.pending)
        self._last_byte = at
        scans = []
        for character in text:
            if not self._splitter.pending:
                self._started, self._length_at_gap = at, 0
            scans += [Scan(each, started=self._started, ended=at) for each in self._splitter.feed(character)]
        return scans

    def _end_without_suffix(self) -> list[Scan]:
        self._decoder.reset()
        texts = self._splitter.flush()
        if texts and self._length_at_gap > 1:
            # A double read can be quicker than the silence. It is then the same text again after a gap.
            first, times = texts[0][: self._length_at_gap], len(texts[0]) // self._length_at_gap
            if first * times == texts[0]:
                texts = [first] * times
        return [Scan(text, started=self._started, ended=self._last_byte) for text in texts]


class SerialScanner(PortReader):
    """`on_scan` is called from the port's thread. A scan that was cut off by unplugging is dropped."""

    def __init__(self, settings: ScannerSettings) -> None:
        super().__init__(settings.port)
        self.on_scan: Callable[[Scan], object] = lambda _: None
        self._scans = SerialScans(settings.silence)

    def _connected(self) -> None:
        self._scans = SerialScans(self._scans.silence)
        self._set_state(Message("connected to {port}", port=self.port.name))

    def _received(self, data: bytes) -> bytes:
        for scan in self._scans.feed(data, time.monotonic()):
            self.on_scan(scan)
        return b""
