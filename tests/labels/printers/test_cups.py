"""CUPS, with stand-ins for its programs. real_cups.py has the checks with a real scheduler."""

from pathlib import Path

import pytest

from labels.printers import cups_tools
from tests.labels.printers.test_ledger import issue, ledger
from tests.rigs.paper import barcodes, pdf_images


class Programs:
    """They answer as those of CUPS 2.4 do. `alerts` and `details` are of the job that stays in the queue."""

    def __init__(self):
        self.queue = "printer q is idle.  enabled since Mon Dec 21 08:00:00 2026"
        self.policy = "abort-job"
        self.jobs, self.commands, self.refusals = [], [], []
        self.staying, self.alerts, self.details = None, "none", ["pending,no-value,0"]

    def __call__(self, command, timeout, data=b""):
        self.commands.append(command)
        is_staying = len(self.jobs) == self.staying
        match command:
            case ["lp", *_] if self.refusals:
                return cups_tools.Result(error=self.refusals.pop())
            case ["lp", *_]:
                self.jobs.append(data)
                output = f"request id is q-{len(self.jobs)} (0 file(s))"
            case ["lpstat", "-H"]:
                output = "/run/cups/cups.sock"
            case ["lpstat", "-v", _]:
                output = "device for q: socket://printer.example.com"
            case ["lpstat", "-r"]:
                output = "scheduler is running"
            case ["lpstat", "-p", *_]:
                output = self.queue
            case ["lpstat", *_]:
                output = f"q-{self.staying}  root  1024  Mon\n\tAlerts: {self.alerts}\n" if is_staying else ""
            case ["cancel", _]:
                self.details, output = ["canceled," + self.details[-1].partition(",")[2]], ""
            case ["ipptool", "-c", "-d", *_]:
                row = self.details[0] if is_staying else "completed,100,0"
                self.details = self.details[is_staying:] or self.details
                output = f"job-state,time-at-processing,job-impressions-completed\n{row}\n"
            case _:
                output = f"printer-error-policy\n{self.policy}\n"
        return cups_tools.Result(output=output)

    def ids(self):
        return [sorted(id for image in pdf_images(job) for id in barcodes(image)) for job in self.jobs]


@pytest.fixture
def cups(monkeypatch):
    monkeypatch.setattr(cups_tools, "run", programs := Programs())
    return programs


def test_a_job_holds_ten_labels_and_a_full_scheduler_is_waited_for(shell, cups):
    cups.refusals = ["lp: Too many active jobs"]
    serials, _ = issue(shell, "cups:q", 12, timeout=5)
    assert (cups.ids(), ledger(shell)) == ([serials[:10], serials[10:]], {"sent": 12})


def test_a_job_holds_one_sheet_and_only_the_first_sheet_starts_late(shell, cups):
    cups.staying, cups.alerts = 2, "resources-are-not-ready"
    options = ("--count", 31, "--printer", "cups:q", "--sheet", "a4", "--start", 13, "--json")
    serials = [row["serial"] for row in shell("issue", "V236H1-LE5", *options, status=3).rows]
    cups.staying = None
    del cups.jobs[1]
    shell("jobs", "resume")
    assert cups.ids() == [serials[:2], serials[2:16], serials[16:30], serials[30:]]


def test_a_disabled_queue_is_sent_nothing(shell, cups):
    cups.queue = "printer q disabled since Mon Dec 21 08:00:00 2026 -\n\tPaused"
    assert "cupsenable q" in issue(shell, "cups:q", 3, status=3)[1]
    assert (cups.jobs, ledger(shell)) == ([], {"queued": 3})


@pytest.mark.parametrize(
    ("alerts", "details", "words", "expected"),
    [
        ("resources-are-not-ready", ["pending-held,100,0"], "interrupted", {"doubt": 10, "queued": 5}),
        (
            "job-printing",
            ["processing,100,0", "processing,104,0"],
            "printed twice",
            {"doubt": 10, "queued": 5},
        ),
        ("job-printing", ["processing,100,0", "aborted,100,0"], "cancelled", {"doubt": 10, "queued": 5}),
        ("none", ["pending,no-value,0"], "stopped making progress", {"queued": 15}),
    ],
)
def test_a_job_in_trouble_is_cancelled_and_is_in_doubt_if_it_had_started(
    shell, cups, alerts, details, words, expected
):
    cups.staying, cups.alerts, cups.details = 2, alerts, details
    assert words in issue(shell, "cups:q", 25, status=3)[1]
    assert ["cancel", "q-2"] in cups.commands and ledger(shell) == {"sent": 10, **expected}


def test_a_raw_job_that_is_counted_twice_was_started_twice(shell, cups):
    cups.staying, cups.alerts, cups.details = 1, "job-printing", ["processing,100,1", "completed,100,2"]
    shell.configure('[printers.raw]\ntarget = "cups:q"\nformat = "zpl"')
    assert "printed twice" in shell("issue", "V236H1-LE5", "--printer", "raw", status=3).err


def test_the_status_warns_of_a_policy_that_retries(shell, cups):
    assert shell("printer", "status", "cups:q").err == ""
    cups.policy = "retry-job"
    assert "printer-error-policy=abort-job" in shell("printer", "status", "cups:q").err
    assert Path(cups.commands[-1][-1]).is_file()
