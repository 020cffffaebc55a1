"""A Windows print queue, which gets raw ZPL through pywin32. The numbers are those of Microsoft's winspool.h."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from codec import ErrorCode, Message, SettingsError, Unavailable
from labels.printers.base import InDoubt, NotSent, Setup, error_text
from labels.printers.spooler import JobStatus, SpooledPrinter, Stage

if TYPE_CHECKING:
    from _win32typing import PyPrinterHANDLE

_ENUM_LOCAL_AND_CONNECTIONS = 0x2 | 0x4
_ATTRIBUTE_DIRECT, _ATTRIBUTE_WORK_OFFLINE = 0x2, 0x400
_JOB_CONTROL_DELETE = 5
_JOB_PRINTING = 0x10
_JOB_PRINTED_OR_COMPLETE = 0x80 | 0x1000
_JOB_DELETING_OR_DELETED = 0x4 | 0x100
_JOB_RESTARTED = 0x800
_MAX_JOBS_READ = 10_000

# The bits of PRINTER_INFO_2.Status and JOB_INFO_1.Status that stop printing. The most exact cause comes first.
_QUEUE_FAULTS = {
    0x10: Message("it is out of paper"),
    0x8 | 0x40: Message("it has a paper jam or another paper problem"),
    0x400000: Message("its head is open"),
    0x40000: Message("it is out of ribbon"),
    0x80 | 0x1000 | 0x2000000: Message("it is offline"),
    0x1: Message("it is paused"),
    0x4: Message("its queue is being deleted"),
    0x2 | 0x800 | 0x100000 | 0x200000: Message("Windows reports an error"),
}
_JOB_FAULTS = {
    0x40: Message("it is out of paper"),
    0x20: Message("it is offline"),
    0x2 | 0x200 | 0x400: Message("Windows reports an error"),
}


def windows_queues() -> list[str]:
    """Return the names of this computer's Windows print queues, or none on another system.

    Raises `Unavailable` if the spooler does not answer.
    """
    try:
        import win32print
    except ImportError:
        return []
    try:
        # Level 4 reads only the registry, so a print server that is down causes no delay.
        return [
            queue["pPrinterName"] for queue in win32print.EnumPrinters(_ENUM_LOCAL_AND_CONNECTIONS, None, 4)
        ]
    except Exception as error:
        cause = f"Cannot list the Windows print queues: {error_text(error)}."
        raise Unavailable(
            ErrorCode.PRINTER, cause, "Check that the Print Spooler service is running."
        ) from error


class WindowsPrinter(SpooledPrinter):
    _resets_modes = True

    def __init__(self, setup: Setup, queue: str) -> None:
        super().__init__(setup)
        try:
            import win32print
        except ImportError:
            raise SettingsError(
                ErrorCode.PRINTER,
                f"{setup.target} needs Windows and the package pywin32.",
                "On Windows, run 'pip install pywin32'. On another system, use cups:QUEUE.",
            ) from None
        self._spooler = win32print
        self._queue = queue
        self._handle: PyPrinterHANDLE | None = None

    def close(self) -> None:
        super().close()
        if self._handle is not None:
            with suppress(Exception):
                self._spooler.ClosePrinter(self._handle)
            self._handle = None

    def status(self) -> str:
        self._check_queue()
        with self._failing_as(NotSent):
            jobs = len(self._unfinished_jobs())
        # Windows learns the state of most printers only while it sends them a job.
        return f"its queue has {jobs} unfinished jobs" if jobs else "its queue reports no fault"

    def warnings(self) -> list[str]:
        with self._failing_as(NotSent):
            if not self._spooler.GetPrinter(self._open(), 2)["Attributes"] & _ATTRIBUTE_DIRECT:
                return []
        return [
            f"{self.name} prints directly, so a printer that stops can block paneltrace with no time-out."
            " In the queue's Advanced properties, choose to spool print documents."
        ]

    def _open(self) -> "PyPrinterHANDLE":
        if self._handle is None:
            self._handle = self._spooler.OpenPrinter(self._queue)
        return self._handle

    @contextmanager
    def _failing_as(self, kind: type[Unavailable]) -> Iterator[None]:
        # pywin32's error class derives directly from Exception.
        try:
            yield
        except Exception as error:
            remedy = Message("Check the queue in Windows. 'paneltrace printer' lists the queues.")
            raise self._error(kind, error_text(error), remedy) from error

    def _unfinished_jobs(self) -> dict[int, int]:
        return {job: flags for job, flags in self._jobs().items() if not flags & _JOB_PRINTED_OR_COMPLETE}

    def _jobs(self) -> dict[int, int]:
        """The status bits of each job, in the order of the queue."""
        jobs = self._spooler.EnumJobs(self._open(), 0, _MAX_JOBS_READ, 1)
        return {job["JobId"]: job["Status"] for job in jobs}

    def _check_queue(self) -> None:
        with self._failing_as(NotSent):
            queue = self._spooler.GetPrinter(self._open(), 2)
            # A printer's fault often shows only on the job that met it.
            job_faults = [_fault(flags, _JOB_FAULTS) for flags in self._unfinished_jobs().values()]
        fault = _fault(queue["Status"], _QUEUE_FAULTS) or next(filter(None, job_faults), None)
        if queue["Attributes"] & _ATTRIBUTE_WORK_OFFLINE:
            fault = Message("it is offline")
        if fault:
            raise self._error(NotSent, fault, Message("Check the printer, and its queue in Windows."))

    def _submit(self) -> int:
        with self._failing_as(NotSent):
            handle = self._open()
            job = self._spooler.StartDocPrinter(handle, 1, ("paneltrace", None, "RAW"))
        # The spooler may start to print before it has the whole job.
        with self._failing_as(InDoubt):
            try:
                self._spooler.StartPagePrinter(handle)
                rest = self._data
                while rest:
                    written = self._spooler.WritePrinter(handle, rest)
                    if not written:
                        raise OSError("the spooler takes no more data")
                    rest = rest[written:]
                self._spooler.EndPagePrinter(handle)
                self._spooler.EndDocPrinter(handle)
            except BaseException:
                with suppress(Exception):
                    self._spooler.AbortPrinter(handle)
                raise
        return job

    def _job_status(self, job: int) -> JobStatus:
        try:
            jobs = self._jobs()
        except Exception as error:
            return JobStatus(Stage.FAILED, fault=error_text(error))
        flags = jobs.get(job)
        if flags is None:
            return JobStatus(Stage.DONE)
        if flags & _JOB_RESTARTED:
            fault = Message("Windows started the job again, so some labels may have been printed twice")
            return JobStatus(Stage.FAILED, fault=fault)
        if job_fault := _fault(flags, _JOB_FAULTS):
            return JobStatus(Stage.FAILED, fault=job_fault)
        if flags & _JOB_PRINTED_OR_COMPLETE:
            return JobStatus(Stage.DONE)
        if flags & _JOB_DELETING_OR_DELETED:
            return JobStatus(Stage.FAILED, fault=Message("the job was cancelled before its end"))
        if flags & _JOB_PRINTING:
            return JobStatus(Stage.PRINTING)
        return JobStatus(Stage.WAITING, progress=list(jobs).index(job))

    def _cancel(self, job: int) -> bool:
        # A handle is of no use after the spooler has restarted.
        self.close()
        try:
            if job in self._jobs():
                self._spooler.SetJob(self._open(), job, 0, None, _JOB_CONTROL_DELETE)
        except Exception:
            return False
        return True


def _fault(flags: int, faults: dict[int, Message]) -> Message | None:
    return next((fault for bits, fault in faults.items() if flags & bits), None)
