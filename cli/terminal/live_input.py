"""Standard input and the events of devices, as one stream in the order of their arrival."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Generic, NamedTuple, Self, TypeVar

from cli.devices.keyboard_scanner import KeyboardScanner
from cli.devices.scans import Scan
from cli.terminal.keyboard import Key, Typed, reading_keys
from cli.terminal.output import terminal_width
from cli.terminal.standard_input import input_is_terminal, piped_scans
from codec.scans import EOT, ETX

DeviceEvent = TypeVar("DeviceEvent")
_BACKSPACE = "\x7f\b"
# Seconds. The wait is short because on Windows, Ctrl-C cannot interrupt it.
_WAIT = 0.1
_MOST_WAITING_LINES = 1000


class NoEnter(NamedTuple):
    """A scanner typed `text`, and sent no suffix."""

    text: str


class _Stop:
    """Put in the queue when a signal asks the program to end."""


class LiveInput(Generic[DeviceEvent]):
    """Use it in a `with` block. Any thread may `put` an event of a device.

    `shortcuts` gives the scan that a function key stands for. With `until_stopped`, the end of piped input does
    not end the stream, and SIGTERM does. On a terminal, Ctrl-D ends it and Ctrl-C interrupts it, but only on an
    empty line: inside a scan they come from the scanner. `status` is shown in front of the typed text.
    """

    def __init__(self, shortcuts: Mapping[Key, str] | None = None, *, until_stopped: bool = False) -> None:
        self.status = ""
        self.is_terminal = input_is_terminal()
        self._shortcuts = shortcuts or {}
        self._until_stopped = until_stopped
        self._queue: SimpleQueue[Typed | Scan | _Stop | DeviceEvent] = SimpleQueue()
        self._keyboard = KeyboardScanner()
        self._open = ExitStack()
        self._shown = ""
        self._last_line = threading.RLock()
        self._ended = False

    def __enter__(self) -> Self:
        if self.is_terminal:
            self._open.enter_context(reading_keys(self._queue.put))
        else:
            threading.Thread(target=self._read_pipe, daemon=True).start()
        if self._until_stopped and threading.current_thread() is threading.main_thread():
            # SIGBREAK is Ctrl-Break on Windows, which sends no SIGTERM.
            for number in (signal.SIGTERM, getattr(signal, "SIGBREAK", None)):
                if number is not None:
                    before = signal.signal(number, lambda *_: self._queue.put(_Stop()))
                    self._open.callback(signal.signal, number, before)
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()
        self._show("")

    def put(self, event: Scan | DeviceEvent) -> None:
        self._queue.put(event)

    @contextmanager
    def line_cleared(self) -> Iterator[None]:
        """Take the status and the typed text off the terminal, so that another thread can write a whole line."""
        with self._last_line:
            self._show("")
            yield

    def events(self, seconds: float = float("inf")) -> Iterator[Scan | NoEnter | DeviceEvent]:
        """Yield events until the input ends, or for `seconds`. After the end, it can be called again."""
        deadline, self._ended = time.monotonic() + seconds, False
        while not self._ended and time.monotonic() < deadline:
            for event in self._next_events():
                self._show("")
                yield event
            if self._queue.empty():
                self._show(self.status + "".join(filter(str.isprintable, self._keyboard.pending[-38:])))

    def _next_events(self) -> Iterator[Scan | NoEnter | DeviceEvent]:
        try:
            event = self._queue.get(timeout=_WAIT)
        except Empty:
            pass
        else:
            if isinstance(event, Typed):
                yield from self._take_keys(event)
            elif isinstance(event, _Stop):
                self._ended = True
            else:
                yield event
        if self._queue.empty() and self._keyboard.find_missing_enter(time.monotonic()):
            yield NoEnter(self._keyboard.pending)

    def _take_keys(self, typed: Typed) -> Iterator[Scan]:
        keyboard = self._keyboard
        if typed.keys is Key.END:
            self._ended = self.is_terminal or not self._until_stopped
        elif typed.keys is Key.ESCAPE:
            keyboard.clear()
        elif isinstance(typed.keys, Key):
            if typed.keys in self._shortcuts:
                yield Scan(self._shortcuts[typed.keys])
        else:
            for key in typed.keys:
                if key == EOT and not keyboard.pending:
                    self._ended = True
                    return
                if key == ETX and not keyboard.pending and not keyboard.framed:
                    raise KeyboardInterrupt
                if key in _BACKSPACE:
                    keyboard.backspace()
                else:
                    yield from keyboard.feed(key, typed.at)

    def _read_pipe(self) -> None:
        try:
            if sys.stdin is None:
                return
            try:
                # Python cannot exit cleanly while a thread waits inside sys.stdin itself.
                texts = piped_scans(partial(os.read, sys.stdin.fileno()))
            except OSError:
                texts = piped_scans(sys.stdin.buffer.read)
            for text in texts:
                self._queue.put(Scan(text))
                while self._queue.qsize() > _MOST_WAITING_LINES:
                    time.sleep(_WAIT)
        finally:
            self._queue.put(Typed(Key.END, time.monotonic()))

    def _show(self, text: str) -> None:
        with self._last_line:
            if text != self._shown and self.is_terminal and sys.stderr.isatty():
                with suppress(OSError):
                    erase = " " * terminal_width(self._shown)
                    print(f"\r{erase}\r{text}", end="", file=sys.stderr, flush=True)
                self._shown = text
