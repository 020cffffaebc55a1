"""The command on a real pseudo-terminal, with pyte as the terminal that shows it."""

import fcntl
import os
import pty
import struct
import subprocess
import sys
import termios
import threading

import pyte

from tests.rigs.crashes import until


class Terminal:
    def __init__(self, *words, size=(80, 24)):
        self._master, self.slave = pty.openpty()
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        self.before = termios.tcgetattr(self.slave)
        self.screen = pyte.Screen(*size)
        self.raw = b""
        self._lock = threading.Lock()
        # As its controlling terminal, so that Ctrl-C would really be a signal.
        start = (
            "import fcntl, termios, cli; fcntl.ioctl(0, termios.TIOCSCTTY, 0); raise SystemExit(cli.main())"
        )
        self.process = subprocess.Popen(
            [sys.executable, "-c", start, *map(str, words)],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            start_new_session=True,
            env=os.environ
            | {"TERM": "xterm-256color", "PYTHONUTF8": "1", "COLUMNS": str(size[0]), "LINES": str(size[1])},
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.slave)
        self._reader.join(5)
        os.close(self._master)

    def _read(self):
        stream = pyte.ByteStream(self.screen)
        try:
            while data := os.read(self._master, 65536):
                with self._lock:
                    self.raw += data
                    stream.feed(data)
        except OSError:
            return

    def type(self, text):
        data = text.encode()
        while data:
            data = data[os.write(self._master, data) :]

    def text(self):
        with self._lock:
            return "\n".join(
                "".join(row[x].data for x in range(self.screen.columns))
                for _, row in sorted(self.screen.buffer.items())
            )

    def expect(self, words):
        try:
            until(lambda: words in self.text())
        except AssertionError:
            raise AssertionError(f"{words!r} never showed on:\n{self.text()}") from None
