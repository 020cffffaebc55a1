"""A printer that is written to like a file: a USB device, a port or a Windows share. It cannot answer."""

import os
import re
import stat
from collections.abc import Iterable
from concurrent.futures import Future
from pathlib import Path
from threading import Thread

from codec import Message
from labels.model import Label
from labels.printers.base import MAX_BATCH, Delivery, InDoubt, NotSent, Printer, Setup, error_text
from labels.printers.files import set_aside
from labels.printers.ports import (
    is_among_devices,
    is_foreign_path,
    is_misplaced_linux_port,
    is_port_name,
    windows_device,
)

_PIECE_BYTES = 1024


class DevicePrinter(Printer):
    def __init__(self, setup: Setup, path: str) -> None:
        super().__init__(setup, setup.target)
        self._path = Path(path)
        self._windows_device = windows_device(path)
        # A share may have any name, also that of a port.
        self._is_port = is_port_name(path) and not re.match(r"[\\/]{2}[^.?]", path)
        # The device of an unplugged printer must not come back as a plain file, where labels would be lost.
        self._may_create = not (
            self._is_port or self._windows_device or is_among_devices(path) or path.startswith("\\\\")
        )
        self.format = setup.format or ("pdf" if self._path.suffix.lower() == ".pdf" else "zpl")
        self.batch = MAX_BATCH if self.format == "zpl" else None
        self._written = 0

    def prepare(self, labels: Iterable[Label]) -> None:
        if self._windows_device or self._path.is_char_device():
            self._data = self._render_for_silent_printer(labels, starts_job=not self._has_sent)
        else:
            self._data = self.render(labels)
        self.status()

    def status(self) -> str:
        if self._windows_device:
            return "a share or port, which cannot be asked for its state"
        self.check_port()
        if self._path.is_dir():
            raise self._error(
                NotSent, Message("it is a folder"), Message("Give the path of a file or a device.")
            )
        may_create = self._may_create and self._path.parent.is_dir()
        if not (os.access(self._path, os.W_OK) if self._path.exists() else may_create):
            raise self._error(NotSent, Message("it is missing, or cannot be written to"))
        return "can be written to, but cannot be asked for its state"

    def check_port(self) -> None:
        """Raise `NotSent` if the name looks like a printer port, and there is no such device."""
        if self._is_port and not self._windows_device and not self._path.exists():
            raise self._error(
                NotSent,
                Message("{port} is the name of a port, and cannot be opened as a file", port=self._path.name),
                Message("On Windows, use windows:QUEUE. 'paneltrace printer' lists the queues."),
            )
        if is_foreign_path(str(self._path)):
            raise self._error(
                NotSent,
                Message("it is a Windows path, and this is not Windows"),
                Message("Give the path of a file or a device."),
            )

    def warnings(self) -> list[str]:
        if self._is_port and not self._windows_device and self._path.is_file():
            return [f"{self._path} is a plain file, not a port. Labels that are sent to it are not printed."]
        if is_misplaced_linux_port(str(self._path)) and (self._path.is_file() or not self._path.exists()):
            return [
                f"{self._path} is a plain file. For a printer, give its full path, such as file:/dev/usb/lp0."
            ]
        return []

    def send(self) -> str:
        # A device that is out of paper blocks for ever, so another thread writes, and this one watches it.
        outcome: Future[None] = Future()
        self._written = seen = -1
        Thread(target=self._write, args=(self._data, outcome), daemon=True).start()
        while True:
            try:
                error = outcome.exception(self.setup.timeout)
            except TimeoutError:
                if self._written == seen:
                    outcome.cancel()
                    raise self._error(InDoubt, Message("it has stopped making progress")) from None
                seen = self._written
                continue
            if error is None:
                self._has_sent = True
                return Delivery.SENT
            raise self._error(NotSent if self._written < 0 else InDoubt, error_text(error))

    def _open_flags(self) -> int:
        if self._windows_device:
            # A share makes a new print job for each file that is created on it. A port must already exist.
            flags = 0 if self._is_port else os.O_CREAT | os.O_TRUNC
        else:
            flags = os.O_APPEND | (os.O_CREAT if self._may_create else 0)
        return flags | os.O_WRONLY | getattr(os, "O_BINARY", 0)

    def _write(self, data: bytes, outcome: Future[None]) -> None:
        failure = None
        try:
            if (
                self.format == "pdf"
                and self._may_create
                and self._path.is_file()
                and self._path.stat().st_size
            ):
                # Of two PDFs in one file, a viewer shows only the last.
                self.set_aside.append(set_aside(self._path.resolve()))
            descriptor = os.open(self._windows_device or self._path, self._open_flags(), 0o666)
            with os.fdopen(descriptor, "wb", buffering=0) as stream:
                self._written = 0
                while self._written < len(data) and not outcome.cancelled():
                    self._written += stream.write(data[self._written : self._written + _PIECE_BYTES])
                if not self._windows_device and stat.S_ISREG(os.fstat(descriptor).st_mode):
                    os.fsync(descriptor)
        except OSError as error:
            failure = error
        if not outcome.set_running_or_notify_cancel():
            return
        if failure:
            outcome.set_exception(failure)
        else:
            outcome.set_result(None)
