"""A CUPS queue. CUPS can say that a job has left the queue, but not that paper came out."""

import re
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from codec import Message, Unavailable
from labels.model import Label
from labels.printers import cups_tools
from labels.printers.base import InDoubt, NotSent, Setup
from labels.printers.spooler import JobStatus, SpooledPrinter, Stage

# More than fit on any sheet, since each label needs room for its barcode.
_MAX_ON_A_SHEET = 200
_RETRY_SECONDS = 0.2
# The least time that a CUPS program gets to start and answer.
_PROGRAM_SECONDS = 5
# In `lpstat -l -o`, a job is a line that starts with its name, and the indented lines after it.
_JOB_ENTRY = re.compile(r"^\S+-(\d+)\s.*(\n\s.*)*", re.MULTILINE)
_NOT_CONNECTED = re.compile(r"Status:.*(not responding|available|unreachable|in use|Connecting|Unable to)")
# How `lpstat -l` marks a job that CUPS has stopped, and will start again.
_INTERRUPTED = re.compile(r"Alerts:.*(resources-are-not-ready|printer-stopped|job-stopped|-with-errors)")


class CupsPrinter(SpooledPrinter):
    def __init__(self, setup: Setup, destination: str) -> None:
        super().__init__(setup)
        self._destination = destination
        # After a slash comes an instance, which is a set of options for the same queue.
        self._queue = destination.partition("/")[0]
        self.format = setup.format or "pdf"
        if setup.sheet:
            self.batch = _MAX_ON_A_SHEET
        self._patience = max(setup.timeout, _PROGRAM_SECONDS)
        self._options: list[str] = []
        self._can_watch = False
        self._scheduler_was_away = False
        self._started_at: str | None = None

    def prepare(self, labels: Iterable[Label]) -> None:
        listed = list(labels)
        super().prepare(listed)
        # The page's own size, in points. On any other size, CUPS centres it, and the bars are no longer whole dots.
        page = next(self.setup.roll.rows(listed))
        width, height = (f"{side * 72 / page.dpi:.3f}" for side in (page.width, page.height))
        media = self.setup.sheet.paper.title() if self.setup.sheet else f"Custom.{width}x{height}"
        unscaled = ["print-scaling=none", "fit-to-page=false", "position=top-left", f"media={media}"]
        self._options = ["raw"] if self.format == "zpl" else unscaled

    def status(self) -> str:
        state = self._lpstat("-p", self._queue, "-a", self._queue)
        if state.error:
            raise self._queue_error(NotSent, state.error)
        self._require_enabled(state.output)
        return " ".join(state.output.partition("\n")[0].split())

    def warnings(self) -> list[str]:
        policy = cups_tools.attributes(self._uri, self._patience).get("printer-error-policy")
        command = f"lpadmin -p {self._queue} -o printer-error-policy=abort-job"
        if policy is None:
            return [
                f"ipptool cannot read the error policy of {self.name}, so CUPS may retry a job and print labels"
                f" twice, and a job that it aborts is not noticed. Install ipptool, and run: {command}"
            ]
        if policy != "abort-job":
            return [
                f"{self.name} has the error policy {policy}: CUPS retries an interrupted job from its first label,"
                f" which can print labels twice. Run: {command}"
            ]
        return []

    @cached_property
    def _uri(self) -> str | None:
        return cups_tools.queue_uri(self._queue, self._patience)

    def _batch_size(self, first: Label) -> int:
        if sheet := self.setup.sheet:
            return len(sheet.positions(next(self.setup.roll.rows([first])))) - (sheet.start - 1)
        return super()._batch_size(first)

    def _check_queue(self) -> None:
        state = self._lpstat("-p", self._queue)
        # If lpstat cannot find the queue or the scheduler, lp fails too, and says why.
        self._can_watch = not state.error
        self._require_enabled(state.output)

    def _require_enabled(self, state: str) -> None:
        if re.search(r"^printer \S+ (is )?disabled", state, re.MULTILINE):
            remedy = Message("Check the printer, then run: cupsenable {queue}", queue=self._queue)
            raise self._error(NotSent, Message("its CUPS queue is disabled"), remedy)
        if re.search(r"^\S+ not accepting", state, re.MULTILINE):
            raise self._queue_error(NotSent, Message("its CUPS queue does not accept jobs"))

    def _submit(self) -> int | None:
        options = [word for option in self._options for word in ("-o", option)]
        command = ["lp", "-d", self._destination, "-n", "1", "-t", "paneltrace", *options]
        deadline = time.monotonic() + self.setup.timeout
        while (
            result := cups_tools.run(command, self._patience + len(self._data) / 100_000, self._data)
        ).error:
            if "Too many" not in result.error or time.monotonic() > deadline:
                # When lp gives up, it takes its job back. It cannot if it is killed, or if the scheduler has gone.
                may_have_job = result.cut_off or (self._can_watch and self._lpstat("-p", self._queue).error)
                raise self._queue_error(InDoubt if may_have_job else NotSent, result.error)
            time.sleep(_RETRY_SECONDS)
        if self.setup.sheet:
            self.setup = replace(self.setup, sheet=replace(self.setup.sheet, start=1))
        self._started_at = None
        number = re.search(r"request id is \S+-(\d+)", result.output)
        return int(number[1]) if number and self._can_watch else None

    def _job_status(self, job: int) -> JobStatus:
        queue = self._list_jobs(job)
        if queue is None:
            return JobStatus(Stage.FAILED, fault=Message("CUPS stopped answering during the job"))
        entry = queue.get(job, "")
        details = cups_tools.attributes(self._uri, self._patience, job)
        state = details.get("job-state")
        if self._was_restarted(details):
            fault = Message("CUPS started the job again, so some labels may have been printed twice")
            return JobStatus(Stage.FAILED, fault=fault)
        if state in ("canceled", "aborted"):
            return JobStatus(Stage.FAILED, fault=Message("the job was cancelled before its end"))
        if state == "completed" or not (state or entry):
            return JobStatus(Stage.DONE)
        is_back_in_queue = self._started_at and state not in (None, "processing")
        if is_back_in_queue or _INTERRUPTED.search(entry):
            return JobStatus(Stage.FAILED, fault=Message("the job was interrupted"))
        if "job-printing" in entry and not _NOT_CONNECTED.search(entry):
            return JobStatus(Stage.PRINTING, progress=details.get("job-impressions-completed"))
        return JobStatus(Stage.WAITING, progress=[other for other in queue if other < job])

    def _was_restarted(self, details: dict[str, str]) -> bool:
        started_at, count = (
            details.get("time-at-processing", ""),
            details.get("job-impressions-completed", ""),
        )
        if not started_at.isdigit():
            return False
        self._started_at = self._started_at or started_at
        if started_at != self._started_at:
            return True
        # These two backends count a raw job as one page, each time that they start it.
        is_repeated = self.format == "zpl" and count.isdigit() and int(count) > 1
        return is_repeated and bool(re.search(": (socket|usb)://", self._lpstat("-v", self._queue).output))

    def _list_jobs(self, job: int) -> dict[int, str] | None:
        """Return what lpstat says of each unfinished job, or None if the scheduler is away."""
        jobs: dict[int, str] = {}
        # A scheduler that is away also gives an empty list, so it takes a second look to know that a job has gone.
        for is_second_look in (False, True):
            if is_second_look and "not running" in self._lpstat("-r").output:
                self._scheduler_was_away = True
                return None
            listing = self._lpstat("-l", "-o", self._queue)
            if listing.error:
                return None
            jobs = {int(entry[1]): entry[0] for entry in _JOB_ENTRY.finditer(listing.output)}
            if job in jobs:
                break
        return jobs

    def _cancel(self, job: int) -> bool:
        # A scheduler that is restarting will start the job again, so it is worth waiting for.
        deadline = time.monotonic() + self.setup.timeout
        while cups_tools.run(["cancel", f"{self._queue}-{job}"], self._patience).error:
            queue = self._list_jobs(job)
            if queue is not None and job not in queue:
                return True
            if time.monotonic() > deadline:
                return False
            time.sleep(_RETRY_SECONDS)
        return True

    def _never_started(self, job: int) -> bool:
        # A scheduler that crashed may have forgotten that the job had started.
        if self._scheduler_was_away or self._started_at:
            return False
        details = cups_tools.attributes(self._uri, self._patience, job)
        return details.get("job-state") == "canceled" and details.get("time-at-processing") == "no-value"

    def _lpstat(self, *options: str) -> cups_tools.Result:
        result = cups_tools.run(["lpstat", *options], self._patience)
        self._scheduler_was_away = self._scheduler_was_away or bool(result.error)
        return result

    def _queue_error(self, kind: type[Unavailable], fault: Message | str) -> Unavailable:
        return self._error(kind, fault, Message("Check the queue in CUPS."))
