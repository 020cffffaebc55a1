"""Scans from keys. A scanner in keyboard mode differs from a person only in how fast it types."""

from cli.devices.scans import Scan
from codec import ScanSplitter

# Seconds. After a stuck key is released, the next scan must not be dropped as the rest of it.
NEW_SCAN_AFTER = 2
# Seconds of silence after which a scanner's Enter is taken to be missing.
NO_ENTER_AFTER = 1
# A scanner types at least this many keys in a row, at an average of this many seconds each or less.
_SCANNER_KEYS = 6
_SCANNER_KEY_TIME = 0.05
_PAUSE = 0.3


class KeyboardScanner:
    """Collects keys into scans. Every time is the `time.monotonic()` at which the keys arrived."""

    def __init__(self) -> None:
        self._splitter = ScanSplitter()
        self._last_key = float("-inf")
        # The keys of the unfinished scan that came since the last pause, and when the first of them came.
        self._burst = ""
        self._burst_started = 0.0

    @property
    def pending(self) -> str:
        """The text that has no Enter yet."""
        return self._splitter.pending

    @property
    def framed(self) -> bool:
        """Whether a scanner has sent STX, so that the next Ctrl-C is its ETX."""
        return self._splitter.framed

    def feed(self, text: str, at: float, *, pasted: bool = False) -> list[Scan]:
        """Take keys, and return the scans that they complete."""
        if at - self._last_key >= NEW_SCAN_AFTER:
            self._splitter.dropping = False
        if at - self._last_key >= _PAUSE:
            self._burst = ""
        self._last_key = at
        scans = []
        for key in text:
            if not self._burst:
                self._burst_started = at
            self._burst += key
            for scanned in self._splitter.feed(key):
                started = self._burst_started if self._typed_by_scanner() else at
                scans.append(Scan(scanned, started=started, ended=at))
            if pasted or not self.pending:
                self._burst = ""
        return scans

    def find_missing_enter(self, now: float) -> bool:
        """Return True, once for each such scan, if a scanner typed the pending text and sent no suffix."""
        if now - self._last_key < NO_ENTER_AFTER or not self._typed_by_scanner():
            return False
        self._burst = ""
        return True

    def backspace(self) -> None:
        self._splitter.backspace()
        self._burst = ""

    def clear(self) -> None:
        self._splitter.flush()
        self._burst = ""

    def _typed_by_scanner(self) -> bool:
        keys = len(self._burst)
        fast = self._last_key - self._burst_started <= (keys - 1) * _SCANNER_KEY_TIME
        # A key that is held down repeats as fast as a scanner types.
        return keys >= _SCANNER_KEYS and fast and len(set(self._burst)) > 1
