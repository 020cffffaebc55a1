"""Network printers that take raw ZPL: one that answers Zebra's status commands, and one that does not."""

import socket
import struct
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from codec import Message, Unavailable
from labels.model import Label
from labels.printers.base import (
    CANCEL_HALF_FORMAT,
    MAX_BATCH,
    Delivery,
    InDoubt,
    NotSent,
    Printer,
    Setup,
    error_text,
)
from labels.printers.zebra import Answers, HostStatus
from labels.zpl import reset_format

_POLLS_OF_HALF_FORMAT = 3
# The rest are seconds.
_POLL = 0.03
_FIRST_ANSWER = 5
_RETRY = 0.2
# ~HS is answered before the data in front of it is read, so the first answers may not show the labels yet.
_SIGN_OF_PRINTING = 0.3


class _Fault(Exception):
    def __init__(self, what: Message, remedy: Message | None = None) -> None:
        self.what = what
        self.remedy = remedy


class _NoAnswer(_Fault):
    """The printer is silent or has closed the connection. It does this also when it serves someone else."""


class _NetworkPrinter(Printer):
    batch = MAX_BATCH

    def __init__(self, setup: Setup, host: str, port: int) -> None:
        super().__init__(setup, setup.target)
        self._address = (host, port)
        self._link: socket.socket | None = None

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    @contextmanager
    def _failing_as(self, kind: type[Unavailable]) -> Iterator[None]:
        try:
            yield
        except _Fault as fault:
            self.close()
            raise self._error(kind, fault.what, fault.remedy) from None
        except (OSError, UnicodeError) as error:
            self.close()
            raise self._error(kind, _link_fault(error)) from None

    def _connect(self, *, retry: bool, greet: Callable[[float], object] = lambda _: None) -> None:
        """A printer serves one connection at a time. With `retry`, wait up to the time-out for a turn."""
        deadline = time.monotonic() + self.setup.timeout
        while not self._link:
            patience = max(_RETRY, min(_FIRST_ANSWER, deadline - time.monotonic()))
            try:
                self._link = socket.create_connection(self._address, patience)
                self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                greet(patience)
            except (_NoAnswer, ConnectionError, TimeoutError) as error:
                self.close()
                if not retry or time.monotonic() + _RETRY > deadline:
                    raise _busy(error) from None
                time.sleep(_RETRY)

    def _write(self, data: bytes) -> None:
        assert self._link is not None
        # Each piece has the whole time-out, so only a lack of progress ends the job.
        self._link.settimeout(self.setup.timeout)
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[self._link.send(rest[:4096]) :]
        except TimeoutError:
            raise self._stopped_reading() from None

    def _stopped_reading(self) -> _Fault:
        assert self._link is not None
        # After a normal close, the system would go on trying, and labels could arrive minutes later.
        with suppress(OSError):
            drop_unsent = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
            self._link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, drop_unsent)
        return _Fault(
            Message("it has stopped taking data"),
            Message("Check its paper and head, and whether another station is using it."),
        )


def _busy(error: Exception) -> _Fault:
    fault = Message(
        "{fault}. Another station or program may be using its only connection",
        fault=error.what if isinstance(error, _Fault) else _link_fault(error),
    )
    if isinstance(error, _NoAnswer):
        return _Fault(
            fault,
            Message(
                "Wait for the other job, or check the paper and head. If it never answers, set status = false for it."
            ),
        )
    return _Fault(fault, Message("Wait for the other job, or check the printer's power and address."))


class SilentTcpPrinter(_NetworkPrinter):
    """A printer that is never asked for its status.

    A write only shows that this computer has buffered the data. So each row has its own connection, and counts
    as sent when the printer closes that connection, which it does after it has read all of it.
    """

    def prepare(self, labels: Iterable[Label]) -> None:
        self._data = self._render_for_silent_printer(labels, starts_job=not self._has_sent)
        with self._failing_as(NotSent):
            self._connect(retry=True)

    def status(self) -> str:
        with self._failing_as(NotSent):
            self._connect(retry=False)
        return "reachable; its status is not asked"

    def send(self) -> str:
        assert self._link is not None
        with self._failing_as(InDoubt):
            self._write(self._data)
            self._link.shutdown(socket.SHUT_WR)
            deadline = time.monotonic() + self.setup.timeout
            try:
                while self._link.recv(1024):
                    if time.monotonic() > deadline:
                        raise TimeoutError
            except TimeoutError:
                raise self._stopped_reading() from None
        self.close()
        self._has_sent = True
        return Delivery.SENT

    def _batch_size(self, first: Label) -> int:
        return self.setup.roll.across


class TcpPrinter(_NetworkPrinter):
    """A printer that is asked for its status before and after each batch."""

    def __init__(self, setup: Setup, host: str, port: int) -> None:
        super().__init__(setup, host, port)
        self._answers = Answers()
        self._peel_off = self._was_reset = False

    def prepare(self, labels: Iterable[Label]) -> None:
        with self._failing_as(NotSent):
            self._connect(retry=True, greet=self._greet)
        self._data = self.render(labels)
        with self._failing_as(NotSent):
            self._wait_until_free()
            if not self._was_reset:
                # It goes before the labels, so that it is never taken for a sign that they were printed.
                self._write(reset_format(self.setup.dpi))
                self._wait_until_free()
                self._was_reset = True

    def _wait_until_free(self) -> None:
        """With nothing else in the printer, all that it does afterwards is a sign of the next labels."""
        half_formats_seen = 0
        for status in self._watch(before_sending=True):
            if status.idle and not status.label_waiting:
                return
            # A format that is just arriving through another port is also incomplete, but only for a moment.
            half_formats_seen = half_formats_seen + 1 if status.half_format and not status.printing else 0
            if half_formats_seen == _POLLS_OF_HALF_FORMAT:
                self._write(CANCEL_HALF_FORMAT)

    def status(self) -> str:
        with self._failing_as(NotSent):
            self._connect(retry=False, greet=self._greet)
            status = self._ask(min(self.setup.timeout, _FIRST_ANSWER))
            if status.half_format and not status.printing:
                raise _half_format(Message("The next print job cancels that label. So does 'printer test'."))
        if status.label_waiting:
            return "waiting for someone to take the label"
        return "ready" if status.idle else f"printing, with {status.formats} in its buffer"

    def warnings(self) -> list[str]:
        if self._link and self._answers.head_dpi is None:
            return [f"{self.name} does not report its resolution. Check that it has {self.setup.dpi} dpi."]
        return []

    def send(self) -> str:
        with self._failing_as(InDoubt):
            self._write(self._data)
            written, printed, was_idle = time.monotonic(), False, False
            for status in self._watch():
                printed = printed or status.printing or status.label_waiting
                if status.idle and was_idle and (printed or time.monotonic() - written > _SIGN_OF_PRINTING):
                    break
                was_idle = status.idle
        return Delivery.CONFIRMED if printed else Delivery.SENT

    def _batch_size(self, first: Label) -> int:
        with self._failing_as(NotSent):
            self._connect(retry=True, greet=self._greet)
        return self.setup.roll.across if self._peel_off else super()._batch_size(first)

    def _greet(self, patience: float) -> None:
        # Both questions go together, so that a printer that ignores ~HI costs no time.
        self._answers, self._was_reset = Answers(), False
        self._ask(patience, b"~HI~HS")
        self._resets_modes = self._answers.head_dpi is not None

    def _watch(self, *, before_sending: bool = False) -> Iterator[HostStatus]:
        """Yield the status again and again, until the printer has made no progress for the time-out."""
        last, since, announced = None, time.monotonic(), False
        while True:
            status = self._ask(self.setup.timeout)
            yield status
            if status.label_waiting and (before_sending or status.printing) and not announced:
                self.on_label_waiting()
                announced = True
            if status != last or (status.label_waiting and not self.unattended.is_set()):
                last, since = status, time.monotonic()
            elif time.monotonic() - since > max(self.setup.timeout, 2 * _SIGN_OF_PRINTING):
                raise _no_progress(status)
            time.sleep(_POLL)

    def _ask(self, patience: float, question: bytes = b"~HS") -> HostStatus:
        assert self._link is not None
        self._link.settimeout(patience)
        deadline = time.monotonic() + patience
        try:
            self._link.sendall(question)
            while (status := self._answers.next_status()) is None:
                if time.monotonic() > deadline:
                    raise ValueError
                if not (data := self._link.recv(1024)):
                    raise _NoAnswer(Message("it closed the connection"))
                self._answers.add(data)
        except TimeoutError:
            remedy = Message("Check its paper and head.")
            raise _NoAnswer(Message("it does not answer, so its state is unknown"), remedy) from None
        except ValueError:
            remedy = Message("If it is not a Zebra printer, add ?status=off to its address.")
            raise _Fault(Message("its answer is not a Zebra status"), remedy) from None
        self._check(status)
        self._peel_off = status.peel_off
        return status

    def _check(self, status: HostStatus) -> None:
        if status.faults:
            raise _Fault(status.faults[0], Message("Fix the printer."))
        if (head := self._answers.head_dpi) not in (None, self.setup.dpi):
            raise _Fault(
                Message(
                    "its head has {head} dpi, and the labels are for {dpi} dpi", head=head, dpi=self.setup.dpi
                ),
                Message(
                    "It needs dpi = {head} in the site file."
                    " A queued job keeps its dpi, so add --dpi {head} to 'jobs resume'.",
                    head=head,
                ),
            )


def _link_fault(error: BaseException) -> Message | str:
    if isinstance(error, BrokenPipeError | ConnectionResetError | ConnectionAbortedError):
        return Message("it closed the connection")
    return error_text(error)


def _half_format(remedy: Message) -> _Fault:
    return _Fault(Message("it has received only a part of a label format"), remedy)


def _no_progress(status: HostStatus) -> _Fault:
    if status.label_waiting:
        return _Fault(Message("nobody has taken the last label"), Message("Take the label from the printer."))
    if status.half_format and not status.printing:
        return _half_format(Message("Switch the printer off and on."))
    return _Fault(Message("it has stopped making progress"))
