"""A station with its label folder and its printer. The printer works on a thread, so it never blocks packing."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import NamedTuple, Self

import db
import labels
from cli.services.label_renderer import Press, setup_of
from cli.services.print_jobs import send_job
from codec import Message, PaneltraceError


class Answer(NamedTuple):
    """A verdict, and the station as it was just then. `label` is the PDF that was written."""

    scan: str
    verdict: db.Verdict
    label: str | None
    carton: db.Load | None
    counts: Counter[str]
    operator: str | None
    at: datetime


class PrinterState(NamedTuple):
    text: Message
    fault: bool = False


class Desk:
    """`on_printer` is called, from any thread, when the printer's state changes."""

    def __init__(self, station: db.Station, press: Press, printer: db.Destination | None) -> None:
        self.station = station
        self.press = press
        self.printer = printer
        self.state = PrinterState(
            Message("checking") if printer else Message("none; labels are saved as PDF")
        )
        self.on_printer: Callable[[PrinterState], None] = lambda _: None
        self.label_failed = False
        self._faults = 0
        self._owes_label = False
        self._thread = ThreadPoolExecutor(1, "printer")

    def __enter__(self) -> Self:
        self.station.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown()
        self.station.__exit__()

    def greeting(self) -> Answer:
        return self._answer("", self.station.greeting, None)

    def scan(self, text: str) -> Answer:
        verdict = self.station.scan(text)
        label = None
        for job in verdict.jobs:
            if job.destination == self.printer:
                self._thread.submit(self._print, job, self._faults)
            else:
                label = self._send(job, verdict.carton)
        return self._answer(text, verdict, label)

    def check_printer(self) -> None:
        # A printer that is ready again must not hide that a carton still has no label.
        if self.printer and not self._owes_label:
            self._thread.submit(self._check, self.printer)

    def _answer(self, scan: str, verdict: db.Verdict, label: str | None) -> Answer:
        station, store = self.station, self.station.store
        now = store.clock().astimezone(store.timezone)
        return Answer(scan, verdict, label, station.carton, station.counts.copy(), store.operator, now)

    def _set(self, text: Message, fault: bool = False) -> None:
        self.state = PrinterState(text, fault)
        self.on_printer(self.state)

    def _check(self, printer: db.Destination) -> None:
        try:
            with labels.printer_for(setup_of(printer)) as link:
                link.status()
            self._set(Message("ready"))
        except PaneltraceError as error:
            self._set(Message("{cause} {remedy}", cause=error.cause, remedy=error.remedy), fault=True)

    def _print(self, job: db.Job, faults_then: int) -> None:
        # A label that was waiting behind one that failed stays queued, so that time-outs do not pile up.
        if faults_then != self._faults:
            self._set(
                Message("Job {job} was not sent. Send it with 'paneltrace jobs resume'.", job=job.id), True
            )
            return
        self._set(Message("printing"))
        self._owes_label = True
        if self._send(job):
            self._owes_label = False
            self._set(Message("ready"))
        else:
            self._faults += 1

    def _send(self, job: db.Job, carton: db.Load | None = None) -> str | None:
        try:
            place = send_job(self.station.store, self.press, job, carton=carton).place
        except PaneltraceError as error:
            self.label_failed = True
            text = (
                Message("{cause} The label is in doubt. If none comes out, scan REPRINT.", cause=error.cause)
                if isinstance(error, labels.InDoubt)
                else Message("{cause} No label yet. Put that right, then scan REPRINT.", cause=error.cause)
            )
            self._set(text, fault=True)
            return None
        if self.state.fault and not self.printer:
            self._set(Message("none; labels are saved as PDF"))
        return place
