r"""The one place where scanned text is cut into scans and cleaned.

>>> clean("\x02]C000-c1-0-00-17v-1-００４２\x03")
'00C100017V10042'
>>> ScanSplitter().feed("A\r\n\r\nB\tC")
['A', 'B']
"""

import re

MAX_SCAN_LENGTH = 4096
STX, ETX, EOT = "\x02", "\x03", "\x04"

_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(wide): ord(narrow) for wide, narrow in zip("】【」「。\u3000\xa0", "][][.  ", strict=True)
}
_UNSEEN = dict.fromkeys(map(ord, STX + ETX + "\0\x1a\ufeff\u200b\u200c\u200d\u200e\u200f\u2060"))
_PLAIN = _NARROW | _UNSEEN
# Not str.upper(), which turns some foreign letters into valid ASCII ones.
_COMPACT = {code: code - 32 for code in range(97, 123)} | dict.fromkeys(map(ord, " -\t\r\n‐‑‒–—−\xad"))
_SYMBOLOGY = re.compile(r"\][A-Za-z][0-9]")
_TERMINATOR = re.compile("[\r\n\t\x03\x04]")


def unwrap(text: str) -> str:
    """Remove what scanners and input methods add to `text`. Letter case and punctuation stay."""
    return _SYMBOLOGY.sub("", text.translate(_PLAIN)).strip()


def clean(text: str) -> str:
    """Return scanned or typed text as the barcode holds it: in capitals, without spaces, hyphens or prefix."""
    if text.isascii() and text.isalnum():
        return text.upper()
    return unwrap(text).translate(_COMPACT)


class ScanSplitter:
    """Cuts a stream of characters into scans, at CR, LF, TAB, ETX and EOT. Blank scans are dropped.

    A scan that passes the limit is handed over at once, cut off just past it, so that it is refused without
    being kept. Its rest is dropped, up to the next terminator.
    """

    def __init__(self) -> None:
        self.pending = ""
        # True between STX and ETX, where Ctrl-C is the scanner's and not a person's.
        self.framed = False
        self.dropping = False

    def feed(self, text: str) -> list[str]:
        if STX in text or ETX in text:
            self.framed = text.rfind(STX) > text.rfind(ETX)
        scans = []
        for number, piece in enumerate(_TERMINATOR.split(text)):
            if number:
                scans += self.flush()
            if not self.dropping:
                self.pending += piece[: MAX_SCAN_LENGTH + 1 - len(self.pending)]
            if len(self.pending) > MAX_SCAN_LENGTH:
                scans.append(self.pending)
                self.pending, self.dropping = "", True
        return scans

    def flush(self) -> list[str]:
        scan, self.pending, self.dropping = self.pending, "", False
        return [scan] if scan.translate(_PLAIN).strip() else []

    def backspace(self) -> None:
        self.pending = self.pending[:-1]
