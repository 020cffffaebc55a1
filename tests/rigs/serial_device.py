"""A scanner or a scale at the far end of a real pseudo-terminal. Its port is a link that unplugging removes."""

import os
import pty
import select
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path


class SerialDevice:
    """`repeat` is sent 25 times a second, as a scale does. `answer` is sent for each line that is received."""

    def __init__(self, name, *, plugged=True):
        self.port = Path(name).absolute()
        self.repeat = self.answer = self.received = b""
        self._thread = None
        if plugged:
            self.plug_in()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._thread:
            self.unplug()

    def plug_in(self):
        self._far_end, self._near_end = pty.openpty()
        tty.setraw(self._near_end)
        os.set_blocking(self._far_end, False)
        self.port.symlink_to(os.ttyname(self._near_end))
        self._plugged = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        self._plugged = False
        self._thread.join()
        self._thread = None
        self.port.unlink()
        os.close(self._far_end)
        os.close(self._near_end)

    def send(self, *pieces, gap=0.0):
        for piece in pieces:
            os.write(self._far_end, piece.encode() if isinstance(piece, str) else piece)
            time.sleep(gap)

    def _run(self):
        while self._plugged:
            with suppress(BlockingIOError):
                if select.select([self._far_end], [], [], 0.04)[0]:
                    data = os.read(self._far_end, 1000)
                    self.received += data
                    self.send(self.answer * data.count(b"\n"))
                # In two pieces, as a slow line delivers a frame.
                frame = self.repeat
                self.send(frame[:5], frame[5:], gap=0.002)
