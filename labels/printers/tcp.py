"""A network printer that takes raw ZPL and answers Zebra's ~HS."""

import re
import socket
import time
from collections.abc import Iterable
from typing import NamedTuple

from codec import ErrorCode, Message
from labels.model import Label
from labels.printers.base import InDoubt, NotSent, Printer, Setup

_POLL = 0.03
_FIRST_ANSWER = 5
_LONGEST_REPLY = 4096
_STRING = re.compile(rb"\x02([^\x02\x03]*)\x03")


class HostStatus(NamedTuple):
    faults: tuple[Message, ...]
    formats: int
    labels_left: int
    buffer_full: bool

    @property
    def idle(self) -> bool:
        return not (self.formats or self.labels_left or self.buffer_full)


def parse_host_status(first: bytes, second: bytes) -> HostStatus:
    """The third string can hold the printer's password, so it never gets this far."""
    one, two = first.split(b","), second.split(b",")
    flags = (
        (one[1], Message("it is out of paper")),
        (two[2], Message("its head is open")),
        (two[3], Message("it is out of ribbon")),
        (one[2], Message("it is paused")),
    )
    return HostStatus(
        tuple(fault for flag, fault in flags if int(flag)), int(one[4]), int(two[8]), bool(int(one[5]))
    )


class _Fault(Exception):
    def __init__(self, what: Message | str, remedy: Message | None = None) -> None:
        self.what = what
        self.remedy = remedy or Message("Check the printer and its cable.")


class TcpPrinter(Printer):
    batch = 10

    def __init__(self, setup: Setup, host: str, port: int) -> None:
        super().__init__(setup, setup.target)
        self._address = (host, port)
        self._link: socket.socket | None = None

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def prepare(self, labels: Iterable[Label]) -> None:
        self._data = self.render(labels)
        self.status()

    def status(self) -> str:
        patience = min(self.setup.timeout, _FIRST_ANSWER)
        try:
            self._link = self._link or socket.create_connection(self._address, patience)
            if not self.setup.status:
                return "reachable; its status is not asked"
            status = self._ask(patience)
        except (_Fault, OSError, UnicodeError) as error:
            raise NotSent(ErrorCode.PRINTER, *self._explain(error)) from None
        return "ready" if status.idle else f"printing, with {status.formats} in its buffer"

    def send(self) -> str:
        assert self._link is not None
        try:
            # Each send has the whole time-out, so it is a lack of progress that ends the job.
            self._link.settimeout(self.setup.timeout)
            rest = memoryview(self._data)
            while rest:
                rest = rest[self._link.send(rest[:4096]) :]
            if not self.setup.status:
                return "sent"
            self._await_idle()
        except (_Fault, OSError) as error:
            raise InDoubt(ErrorCode.PRINTER, *self._explain(error)) from None
        return "confirmed"

    def _await_idle(self) -> None:
        # ~HS jumps the queue, so one idle answer may predate the labels. Two in a row are needed.
        last, since = None, time.monotonic()
        while True:
            status = self._ask(self.setup.timeout)
            if status != last:
                last, since = status, time.monotonic()
            elif status.idle:
                return
            elif time.monotonic() - since > self.setup.timeout:
                raise _Fault(Message("it has stopped making progress"))
            time.sleep(_POLL)

    def _ask(self, patience: float) -> HostStatus:
        assert self._link is not None
        self._link.settimeout(patience)
        self._link.sendall(b"~HS")
        reply, deadline = b"", time.monotonic() + patience
        try:
            while len(strings := _STRING.findall(reply)) < 3:
                if len(reply) > _LONGEST_REPLY or time.monotonic() > deadline:
                    raise ValueError
                part = self._link.recv(1024)
                if not part:
                    raise _Fault(Message("it dropped the link"))
                reply += part
            status = parse_host_status(strings[0], strings[1])
        except TimeoutError:
            remedy = Message("Check its paper and head. If it never answers, add ?status=off to its address.")
            raise _Fault(Message("it does not answer, so its state is unknown"), remedy) from None
        except (ValueError, IndexError):
            raise _Fault(Message("its answer is not a Zebra status")) from None
        if status.faults:
            raise _Fault(status.faults[0], Message("Put that right."))
        return status

    def _explain(self, error: Exception) -> tuple[Message, Message]:
        self.close()
        fault = error if isinstance(error, _Fault) else _Fault(getattr(error, "strerror", None) or str(error))
        return Message("Printer {printer}: {fault}.", printer=self.name, fault=fault.what), fault.remedy
