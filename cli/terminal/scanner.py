"""Scans from standard input, each as soon as it ends: from a pipe, or from a terminal that a scanner types into."""

import codecs
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO

from codec import ScanSplitter
from codec.scans import EOT, ETX
from codec.settings import marked_encoding

# Seconds. After a stuck key is let go, the next scan must not be dropped as its rest.
NEW_SCAN_AFTER = 2
_ERASE = "\x7f\b"


@contextmanager
def scans(shortcuts: Mapping[str, str] | None = None) -> Iterator[Iterator[str]]:
    """On a terminal, Ctrl-D ends and Ctrl-C interrupts only on an empty line. Inside a scan they are the scanner's.

    `shortcuts` gives the scan that a key's escape sequence stands for.
    """
    if sys.stdin is None:
        yield iter(())
    elif not sys.stdin.isatty():
        yield _piped(sys.stdin.buffer)
    else:
        with _keys() as keys:
            yield _typed(keys, shortcuts or {}, sys.stderr.isatty())


def _texts(stream: IO[bytes], encoding: str | None = None) -> Iterator[str]:
    read = getattr(stream, "read1", stream.read)
    data = read(65536)
    decoder = codecs.getincrementaldecoder(encoding or marked_encoding(data) or "utf-8")("replace")
    while data:
        yield decoder.decode(data)
        data = read(65536)
    yield decoder.decode(b"", final=True)


def _piped(stream: IO[bytes]) -> Iterator[str]:
    splitter = ScanSplitter()
    for text in _texts(stream):
        yield from splitter.feed(text)
    yield from splitter.flush()


def _typed(keys: Iterator[str], shortcuts: Mapping[str, str], echo: bool) -> Iterator[str]:
    splitter = ScanSplitter()
    shown = ""
    last = time.monotonic()
    for text in keys:
        splitter.dropping &= time.monotonic() - last < NEW_SCAN_AFTER
        for sequence, scan in shortcuts.items():
            text = text.replace(sequence, f"\r{scan}\r")
        for key in text:
            if not splitter.pending and key == EOT:
                return
            if not splitter.pending and key == ETX and not splitter.framed:
                raise KeyboardInterrupt
            if key in _ERASE:
                splitter.backspace()
                continue
            for scan in splitter.feed(key):
                shown = _show("", shown) if echo else ""
                yield scan
        last = time.monotonic()
        if echo:
            shown = _show("".join(filter(str.isprintable, splitter.pending[-38:])), shown)


def _show(text: str, before: str) -> str:
    if text != before:
        print("\r" + " " * 2 * len(before) + "\r" + text, end="", file=sys.stderr, flush=True)
    return text


@contextmanager
def _keys() -> Iterator[Iterator[str]]:
    """Every key as it comes. A terminal would hold back TAB, and take ETX and EOT for its own."""
    if sys.platform == "win32":
        import msvcrt

        yield iter(msvcrt.getwch, "\x1a")
    else:
        import termios

        saved = termios.tcgetattr(sys.stdin)
        mode = termios.tcgetattr(sys.stdin)
        mode[0] &= ~(termios.ICRNL | termios.IXON)
        mode[3] &= ~(termios.ICANON | termios.ECHO | termios.ISIG | termios.IEXTEN)
        mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
        termios.tcsetattr(sys.stdin, termios.TCSANOW, mode)
        try:
            yield _texts(sys.stdin.buffer, sys.stdin.encoding)
        finally:
            termios.tcsetattr(sys.stdin, termios.TCSANOW, saved)
