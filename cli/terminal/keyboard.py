r"""The keys of a terminal, each as soon as it is pressed, on POSIX and on Windows.

>>> [str(key) for key in split_keys("A1\x1bOQ\x1b[AB")]
['A1', 'f2', 'B']
"""

import codecs
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from typing import NamedTuple


class Key(StrEnum):
    """A key that types no character. The names are Textual's. END means that the terminal has closed."""

    F2 = "f2"
    F3 = "f3"
    F4 = "f4"
    F5 = "f5"
    F6 = "f6"
    ESCAPE = "escape"
    END = "end-of-input"


class Typed(NamedTuple):
    """Characters or one `Key`, with the `time.monotonic()` of their arrival."""

    keys: str | Key
    at: float


_FUNCTION_KEYS = (Key.F2, Key.F3, Key.F4, Key.F5, Key.F6)
_SEQUENCES = {"\x1b": Key.ESCAPE} | {
    f"\x1b{ending}": key
    # As sent by xterm, by PuTTY, and by the Linux console.
    for endings in ("OQ OR OS [15~ [17~", "[12~ [13~ [14~ [15~ [17~", "[[B [[C [[D [[E [17~")
    for ending, key in zip(endings.split(), _FUNCTION_KEYS, strict=True)
}
_SEQUENCE = re.compile(r"(\x1b(?:\[\[[A-E]|\[[0-9;]*[A-Za-z~]|O[A-Z])?)")
_UNFINISHED_SEQUENCE = re.compile(r"\x1b(?:\[\[?|\[[0-9;]{1,8}|O)?\Z")
# Windows sends NUL and one of these for F2 to F6.
_WINDOWS_KEYS = dict(zip("<=>?@", _FUNCTION_KEYS, strict=True))
# It sends "à" and one of these for an arrow, Home, End, Page Up, Page Down, Insert, Delete, F11 or F12.
_WINDOWS_EDITING_KEYS = "HPKMGOIQRS\x85\x86"


def split_keys(text: str) -> Iterator[str | Key]:
    """Split a terminal's input into text and keys. A key that has no use here, such as an arrow, is dropped."""
    for piece in _SEQUENCE.split(text):
        if piece in _SEQUENCES:
            yield _SEQUENCES[piece]
        elif piece and not piece.startswith("\x1b"):
            yield piece


def windows_keys(read_character: Callable[[], str]) -> Iterator[str | Key]:
    """Yield the keys that `msvcrt.getwch` gives, until Ctrl-Z."""
    character = read_character()
    while character != "\x1a":
        if character == "\0":
            if key := _WINDOWS_KEYS.get(read_character()):
                yield key
        elif character == "à":
            # It is also a real character: the digit 0 of a scanner, on a French keyboard layout.
            character = read_character()
            if character not in _WINDOWS_EDITING_KEYS:
                yield "à"
                continue
        else:
            yield Key.ESCAPE if character == "\x1b" else character
        character = read_character()


def _posix_keys(stopping: threading.Event) -> Iterator[str | Key]:
    import select

    terminal, text = sys.stdin.fileno(), ""
    decoder = codecs.getincrementaldecoder(sys.stdin.encoding)("replace")
    while not stopping.is_set():
        if select.select([terminal], [], [], 0.1)[0]:
            if not (data := os.read(terminal, 65536)):
                return
            text += decoder.decode(data)
            if _UNFINISHED_SEQUENCE.search(text):
                continue
        yield from split_keys(text)
        text = ""


@contextmanager
def reading_keys(deliver: Callable[[Typed], None]) -> Iterator[None]:
    """Call `deliver` with each key, from a thread of its own, so that its time is right while the store is busy."""

    def read(keys: Iterator[str | Key]) -> None:
        try:
            with suppress(OSError):
                for each in keys:
                    deliver(Typed(each, time.monotonic()))
        finally:
            deliver(Typed(Key.END, time.monotonic()))

    if sys.platform == "win32":
        import msvcrt

        # A console cannot be used with select(), so this thread waits for a key until the program ends.
        threading.Thread(target=read, args=(windows_keys(msvcrt.getwch),), daemon=True).start()
        yield
    else:
        import termios

        # Left as it is, a terminal would hold back TAB, and act on a scanner's ETX and EOT itself.
        saved = termios.tcgetattr(sys.stdin)
        mode = termios.tcgetattr(sys.stdin)
        mode[0] &= ~(termios.ICRNL | termios.IXON)
        mode[3] &= ~(termios.ICANON | termios.ECHO | termios.ISIG | termios.IEXTEN)
        mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
        termios.tcsetattr(sys.stdin, termios.TCSANOW, mode)
        stopping = threading.Event()
        thread = threading.Thread(target=read, args=(_posix_keys(stopping),), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join()
            with suppress(termios.error):
                termios.tcsetattr(sys.stdin, termios.TCSANOW, saved)
