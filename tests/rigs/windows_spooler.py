"""A stand-in for pywin32's `win32print`, with the arguments and results that its documentation gives."""

from types import SimpleNamespace

# JOB_INFO_1.Status and PRINTER_INFO_2.Status, from Microsoft's winspool.h.
JOB = SimpleNamespace(
    ERROR=0x2, DELETING=0x4, PRINTING=0x10, OFFLINE=0x20, PAPEROUT=0x40, PRINTED=0x80, RESTART=0x800
)
PRINTER = SimpleNamespace(PAUSED=0x1, PAPER_OUT=0x10, OFFLINE=0x80, PRINTING=0x400, DOOR_OPEN=0x400000)
ATTRIBUTE_DIRECT, ATTRIBUTE_WORK_OFFLINE = 0x2, 0x400


class Win32Error(Exception):
    """Like `pywintypes.error`, which is not an OSError."""

    def __init__(self, winerror, funcname, strerror):
        super().__init__(winerror, funcname, strerror)
        self.winerror, self.funcname, self.strerror = winerror, funcname, strerror


class WindowsSpooler:
    """Each look at the queue moves a job on by one of its steps, and then it is gone.

    `steps` has the status bits for the job with a given number. A job whose steps end in `...` keeps the last.
    `failing` names the calls that fail. `documents` has the data of each job that was ended.
    """

    def __init__(self, *queues):
        self.queues = queues
        self.status = self.attributes = 0
        self.steps = {}
        self.failing = set()
        self.documents, self.deleted, self.aborted = [], [], []
        self.handles = []
        self.jobs = {}
        self.most_jobs = 0

    def _call(self, name, handle=None):
        assert handle is None or handle in self.handles
        if name in self.failing:
            raise Win32Error(1722, name, "The RPC server is unavailable.")

    def EnumPrinters(self, flags, name, level, /):
        self._call("EnumPrinters")
        assert (flags, name, level) == (6, None, 4)
        return tuple({"pPrinterName": queue, "pServerName": None, "Attributes": 0} for queue in self.queues)

    def OpenPrinter(self, name, /):
        if name not in self.queues:
            raise Win32Error(1801, "OpenPrinter", "The printer name is invalid.")
        self.handles.append(handle := SimpleNamespace(id=object(), data=None))
        return handle

    def ClosePrinter(self, handle, /):
        self.handles.remove(handle)

    def GetPrinter(self, handle, level, /):
        self._call("GetPrinter", handle)
        assert level == 2
        return {"Status": self.status, "Attributes": self.attributes, "cJobs": len(self.jobs)}

    def StartDocPrinter(self, handle, level, document, /):
        self._call("StartDocPrinter", handle)
        assert (level, document[1:], handle.data) == (1, (None, "RAW"), None)
        handle.data, handle.job = b"", len(self.documents) + len(self.aborted) + 1
        return handle.job

    def StartPagePrinter(self, handle, /):
        assert handle.data == b""

    def WritePrinter(self, handle, data, /):
        self._call("WritePrinter", handle)
        handle.data += data[:1000]
        return len(data[:1000])

    def EndPagePrinter(self, handle, /):
        assert handle.data

    def EndDocPrinter(self, handle, /):
        self._call("EndDocPrinter", handle)
        self.documents.append(handle.data)
        usual = [0, JOB.PRINTING, JOB.PRINTED | JOB.DELETING]
        handle.data, self.jobs[handle.job] = None, [None, *self.steps.get(handle.job, usual)]
        self.most_jobs = max(self.most_jobs, len(self.jobs))

    def AbortPrinter(self, handle, /):
        self.aborted.append(handle.job)
        handle.data = None

    def EnumJobs(self, handle, first, count, level, /):
        self._call("EnumJobs", handle)
        assert (first, level) == (0, 1)
        moved = {job: steps if steps[1:] == [...] else steps[1:] for job, steps in self.jobs.items()}
        self.jobs = {job: steps for job, steps in moved.items() if steps}
        return tuple({"JobId": job, "Status": steps[0], "pStatus": None} for job, steps in self.jobs.items())

    def SetJob(self, handle, job, level, info, command, /):
        self._call("SetJob", handle)
        assert (level, info, command) == (0, None, 5)
        del self.jobs[job]
        self.deleted.append(job)
