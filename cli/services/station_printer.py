"""A station's carton labels. The printer works on its own thread, so it never blocks packing."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import NamedTuple

import db
import labels
from cli.services.label_renderer import LabelRenderer, setup_of
from cli.services.print_jobs import TAKE_THE_LABEL, send_job
from cli.services.printing_mark import marked_as_printing
from codec import ErrorCode, Message, PaneltraceError

_CARTONS_NAMED = 4


class PrinterState(NamedTuple):
    """`fault` means that the operator must do something."""

    text: Message
    fault: bool = False


def _what_to_do(error: PaneltraceError) -> Message:
    if isinstance(error, labels.InDoubt):
        return Message("{cause} The label is in doubt. If none comes out, scan REPRINT.", cause=error.cause)
    if error.code in (ErrorCode.STORE_UNAVAILABLE, ErrorCode.STORE_LOCKED, ErrorCode.COMMIT_UNKNOWN):
        return Message(
            "{cause} If the carton has no label, scan REPRINT when the store is back.", cause=error.cause
        )
    return Message("{cause} No label yet. Fix the printer, then scan REPRINT.", cause=error.cause)


class StationPrinter:
    """`on_change` is called, from any thread, when `state` changes. `failed` is set if a label was not made."""

    def __init__(self, store: db.Store, renderer: LabelRenderer, printer: db.Destination | None) -> None:
        self.store = store.with_time_limits()
        self.renderer = renderer
        self.printer = printer
        self.state = PrinterState(
            Message("checking") if printer else Message("none; labels are saved as PDF")
        )
        self.on_change: Callable[[PrinterState], None] = lambda _: None
        self.failed = False
        self._faults = 0
        self._label_missing = False
        self._started = store.clock()
        self._last_job = 0
        # While this is not set, a printed label costs no further question to the store.
        self._may_have_unfinished = False
        self._closing = Event()
        self._thread = ThreadPoolExecutor(1, "printer")

    def close(self) -> None:
        """Wait for the labels that are still being printed. A label that nobody takes ends this after the time-out."""
        self._closing.set()
        self._thread.shutdown()

    def make_labels(self, verdict: db.Verdict) -> str | None:
        """Start the verdict's print jobs. Its PDF is written before this returns, and its path is returned."""
        if verdict.earlier:
            self.make_labels(verdict.earlier)
        file = None
        for job in verdict.jobs:
            if job.destination == self.printer:
                self._thread.submit(self._print, job, verdict.carton, self._faults)
            else:
                file = self._send(job, verdict.carton)
        return file

    def check(self) -> None:
        """Ask the printer for its state, in the background."""
        if self.printer:
            self._thread.submit(self._check, self.printer)

    def _set(self, text: Message, fault: bool = False) -> None:
        self.state = PrinterState(text, fault)
        self.on_change(self.state)

    def _check(self, printer: db.Destination) -> None:
        unfinished = self._unfinished_jobs()
        # A printer that is ready again must not hide what to do about the last carton.
        if self._label_missing and (
            unfinished is None or self._last_job in (one.job.id for one in unfinished)
        ):
            return
        self._label_missing = False
        try:
            with labels.printer_for(setup_of(printer)) as link:
                link.status()
            self._show_ready(unfinished)
        except PaneltraceError as error:
            self._set(Message("{cause} {remedy}", cause=error.cause, remedy=error.remedy), fault=True)

    def _unfinished_jobs(self) -> list[db.JobState] | None:
        """Return this station's carton labels that had their turn and are not printed, or None if it is not known."""
        try:
            states = db.job_states(self.store)
        except PaneltraceError:
            return None
        unfinished = [
            state
            for state in states
            if state.station == self.store.station
            and state.job.destination.options.get("kind") == "carton"
            and (state.job.id <= self._last_job or state.at < self._started)
        ]
        self._may_have_unfinished = bool(unfinished)
        return unfinished

    def _show_ready(self, unfinished: list[db.JobState] | None) -> None:
        ids = [id for state in unfinished or () for id in (*state.first_queued, *state.doubtful)]
        if not ids:
            self._set(Message("ready"))
            return
        cartons = ", ".join(ids[-_CARTONS_NAMED:]) + ", ..." * (len(ids) > _CARTONS_NAMED)
        self._set(
            Message("These cartons may have no label: {cartons}. Call the line engineer.", cartons=cartons),
            True,
        )

    def _print(self, job: db.Job, carton: db.Load | None, faults_then: int) -> None:
        self._last_job = job.id
        # A label that was waiting behind one that failed stays queued, so that the time-outs do not add up.
        if faults_then != self._faults:
            self._may_have_unfinished = True
            self._set(
                Message("Job {job} was not sent. Send it with 'paneltrace jobs resume'.", job=job.id), True
            )
            return
        self._set(Message("printing"))
        self._label_missing = True
        with marked_as_printing(self.store, job):
            place = self._send(job, carton)
        if place:
            self._label_missing = False
            self._show_ready(self._unfinished_jobs() if self._may_have_unfinished else [])
        else:
            self._may_have_unfinished = True
            self._faults += 1

    def _send(self, job: db.Job, carton: db.Load | None) -> str | None:
        try:
            place = send_job(
                self.store,
                self.renderer,
                job,
                carton=carton,
                on_label_waiting=lambda: self._set(TAKE_THE_LABEL, fault=True),
                unattended=self._closing,
            ).place
        except PaneltraceError as error:
            self.failed = True
            self._set(_what_to_do(error), fault=True)
            return None
        if self.state.fault and not self.printer:
            self._set(Message("none; labels are saved as PDF"))
        return place
