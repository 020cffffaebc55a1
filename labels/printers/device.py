"""A printer that is written to like a file: a USB device, or a Windows share. It cannot answer."""

import os
import stat
from collections.abc import Iterable
from concurrent.futures import Future
from pathlib import Path
from threading import Thread

from codec import ErrorCode, Message
from labels.model import Label
from labels.printers.base import InDoubt, NotSent, Printer, Setup

_PIECE = 1024


class DevicePrinter(Printer):
    def __init__(self, setup: Setup, path: Path) -> None:
        super().__init__(setup, setup.target)
        self._path = path
        self._is_share = path.drive.startswith("\\\\")
        self.format = setup.format or ("pdf" if path.suffix.lower() == ".pdf" else "zpl")
        self.batch = 10 if self.format == "zpl" else None
        self._written = 0

    def prepare(self, labels: Iterable[Label]) -> None:
        self._data = self.render(labels)
        self.status()

    def status(self) -> str:
        if self._is_share:
            return "a share, which cannot be asked"
        # An unplugged printer's device must not come back as a plain file that swallows labels.
        may_create = self._path.parent.is_dir() and not str(self._path).startswith(("/dev/", "\\\\"))
        if not (os.access(self._path, os.W_OK) if self._path.exists() else may_create):
            raise NotSent(
                ErrorCode.PRINTER, *self._explain(Message("it is missing, or cannot be written to"))
            )
        return "can be written to; it cannot be asked more"

    def send(self) -> str:
        # A device that is out of paper blocks for ever, so the writing is watched from outside.
        outcome: Future[None] = Future()
        self._written = seen = -1
        Thread(target=self._write, args=(self._data, outcome), daemon=True).start()
        while True:
            try:
                error = outcome.exception(self.setup.timeout)
            except TimeoutError:
                if self._written == seen:
                    outcome.cancel()
                    raise InDoubt(
                        ErrorCode.PRINTER, *self._explain(Message("it has stopped making progress"))
                    ) from None
                seen = self._written
                continue
            if error is None:
                return "sent"
            failure = NotSent if self._written < 0 else InDoubt
            raise failure("printer", *self._explain(getattr(error, "strerror", None) or str(error)))

    def _write(self, data: bytes, outcome: Future[None]) -> None:
        failure = None
        try:
            with self._path.open("wb" if self._is_share else "ab", buffering=0) as stream:
                self._written = 0
                while self._written < len(data) and not outcome.cancelled():
                    self._written += stream.write(data[self._written : self._written + _PIECE])
                if stat.S_ISREG(os.fstat(stream.fileno()).st_mode) and not self._path.drive.startswith(
                    "\\\\"
                ):
                    os.fsync(stream.fileno())
        except OSError as error:
            failure = error
        if outcome.set_running_or_notify_cancel():
            outcome.set_exception(failure) if failure else outcome.set_result(None)

    def _explain(self, fault: Message | str) -> tuple[Message, Message]:
        cause = Message("Printer {printer}: {fault}.", printer=self.name, fault=fault)
        return cause, Message("Check the printer and its cable.")
