"""What kind of input the program has, and the scans in it if it is a pipe or a file."""

import codecs
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress

from codec import ScanSplitter
from codec.settings import marked_encoding

READ_SIZE = 65536


def input_is_terminal() -> bool:
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # On Windows, isatty() is also true of NUL. Only a console has a console mode.
        with suppress(AttributeError, OSError):
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
            return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return True


def input_is_piped() -> bool:
    """Return whether standard input is a pipe or a file, and not a terminal or the null device."""
    try:
        return sys.stdin is not None and not stat.S_ISCHR(os.fstat(sys.stdin.fileno()).st_mode)
    except OSError:
        return True


def piped_scans(read: Callable[[int], bytes]) -> Iterator[str]:
    """Yield the scans in what `read` gives. It is UTF-8, unless its first bytes show another encoding."""
    splitter = ScanSplitter()
    data = read(READ_SIZE)
    decoder = codecs.getincrementaldecoder(marked_encoding(data) or "utf-8")("replace")
    while data:
        yield from splitter.feed(decoder.decode(data))
        data = read(READ_SIZE)
    yield from splitter.feed(decoder.decode(b"", final=True))
    yield from splitter.flush()
