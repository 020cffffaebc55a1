"""What CUPS and the Windows spooler have in common.

A spooler starts an interrupted job again from its first label, and asks nobody. So it gets one small job at a
time. Each job is watched until it ends, and is cancelled if it is interrupted or makes no progress.
"""

import time
from abc import abstractmethod
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from codec import Message, Unavailable
from labels.model import Label
from labels.printers.base import MAX_BATCH, Delivery, InDoubt, NotSent, Printer, Setup

_FIRST_POLL, _SLOWEST_POLL = 0.01, 0.2


class Stage(Enum):
    WAITING = auto()
    PRINTING = auto()
    DONE = auto()
    FAILED = auto()


class JobStatus(NamedTuple):
    """`progress` is any value that changes when the queue moves. `fault` says why the job has failed."""

    stage: Stage
    progress: object = None
    fault: Message | str = ""


class SpooledPrinter(Printer):
    batch: int | None = MAX_BATCH

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, setup.target)
        self._label_count = 0

    @abstractmethod
    def _check_queue(self) -> None:
        """Raise `NotSent` if the queue would keep a job and not print it."""

    @abstractmethod
    def _submit(self) -> int | None:
        """Give the data to the spooler. Returns the job's number, or None if the job cannot be watched."""

    @abstractmethod
    def _job_status(self, job: int) -> JobStatus: ...

    @abstractmethod
    def _cancel(self, job: int) -> bool:
        """Return whether the job is now cancelled or gone."""

    def _never_started(self, job: int) -> bool:
        """Return True only if it is certain that no part of this cancelled job reached the printer."""
        return False

    def prepare(self, labels: Iterable[Label]) -> None:
        listed = list(labels)
        # A spooler may not notice that its last job was cut off, so each job cancels a half format.
        self._data = self._render_for_silent_printer(listed, starts_job=True)
        self._label_count = len(listed)
        self._check_queue()

    def send(self) -> str:
        job = self._submit()
        if job is not None:
            self._wait_for(job)
        return Delivery.SENT

    def _wait_for(self, job: int) -> None:
        last, since, pause = None, time.monotonic(), _FIRST_POLL
        while (status := self._job_status(job)).stage is not Stage.DONE:
            if status.stage is Stage.FAILED:
                raise self._give_up(job, status.fault)
            # A spooler seldom shows the progress within a job, so each of its labels is given the time-out.
            patience = self.setup.timeout * (self._label_count if status.stage is Stage.PRINTING else 1)
            if status != last:
                last, since = status, time.monotonic()
            elif time.monotonic() - since > patience:
                raise self._give_up(job, Message("it has stopped making progress"))
            time.sleep(pause)
            pause = min(pause * 2, _SLOWEST_POLL)

    def _give_up(self, job: int, fault: Message | str) -> Unavailable:
        if not self._cancel(job):
            remedy = Message(
                "Cancel job {job} in the print queue now, or its labels may be printed twice.", job=job
            )
            return self._error(InDoubt, fault, remedy)
        remedy = Message("The print queue no longer has these labels. Check the printer and the queue.")
        return self._error(NotSent if self._never_started(job) else InDoubt, fault, remedy)
