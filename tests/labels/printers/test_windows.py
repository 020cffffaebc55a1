"""Windows queues, ports and open files, with stand-ins where Windows would be called."""

import os
import sys
from pathlib import Path

import pytest

import labels
from tests.labels.printers.test_ledger import issue, ledger
from tests.labels.test_barcodes import nameplate
from tests.rigs.paper import barcodes, without_printer_control, zpl_images
from tests.rigs.printer import printed_ids
from tests.rigs.windows_spooler import ATTRIBUTE_DIRECT, ATTRIBUTE_WORK_OFFLINE, JOB, PRINTER, WindowsSpooler

QUEUE = "windows:ZDesigner ZT411 一線"


@pytest.fixture
def spooler(monkeypatch):
    spooler = WindowsSpooler("ZDesigner ZT411 一線", r"\\server\dock")
    monkeypatch.setitem(sys.modules, "win32print", spooler)
    yield spooler
    assert spooler.handles == []


def printed(spooler):
    return [printed_ids(document.decode()) for document in spooler.documents]


def test_a_queue_gets_raw_zpl_in_one_small_job_at_a_time(shell, spooler):
    spooler.status = PRINTER.PRINTING
    serials, _ = issue(shell, QUEUE, 23)
    assert printed(spooler) == [serials[:10], serials[10:20], serials[20:]]
    assert [
        barcodes(image)[0] for image in zpl_images(without_printer_control(spooler.documents[0]))
    ] == serials[:10]
    assert all(document.startswith(b"~JX\x02^MUd,200,200^MCY\x03^XA^MUd") for document in spooler.documents)
    assert (ledger(shell), spooler.most_jobs, spooler.deleted) == ({"sent": 23}, 1, [])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"status": PRINTER.PAUSED}, "paused"),
        ({"status": PRINTER.PAPER_OUT}, "out of paper"),
        ({"status": PRINTER.DOOR_OPEN}, "head is open"),
        ({"status": PRINTER.OFFLINE}, "offline"),
        ({"attributes": ATTRIBUTE_WORK_OFFLINE}, "offline"),
        ({"jobs": {77: [JOB.ERROR | JOB.PRINTING, ...]}}, "reports an error"),
        ({"queues": ()}, "printer name is invalid"),
        ({"failing": {"GetPrinter"}}, "RPC server"),
    ],
)
def test_a_queue_with_a_fault_is_sent_nothing(shell, spooler, change, words):
    vars(spooler).update(change)
    assert words in issue(shell, QUEUE, 3, status=3)[1] and words in shell("printer", "status", status=3).out
    assert (spooler.documents, ledger(shell)) == ([], {"queued": 3})


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([JOB.PRINTING, JOB.PRINTING | JOB.ERROR | JOB.PAPEROUT, ...], "out of paper"),
        ([JOB.PRINTING, JOB.RESTART | JOB.PRINTING, ...], "printed twice"),
        ([JOB.DELETING, ...], "cancelled"),
        ([0, ...], "stopped making progress"),
    ],
)
def test_an_interrupted_job_is_deleted_so_that_windows_cannot_repeat_it(shell, spooler, steps, words):
    spooler.steps = {2: steps}
    serials, error = issue(shell, QUEUE, 25, status=3)
    assert words in error and spooler.deleted == [2]
    assert ledger(shell) == {"sent": 10, "doubt": 10, "queued": 5}
    shell("jobs", "resume")
    assert printed(spooler) == [serials[:10], serials[10:20], serials[20:]]


def test_a_job_that_cannot_be_deleted_is_named(shell, spooler):
    spooler.steps, spooler.failing = {1: [JOB.OFFLINE, ...]}, {"SetJob"}
    assert "Cancel job 1 in the print queue" in issue(shell, QUEUE, 1, status=3)[1]


@pytest.mark.parametrize(
    ("call", "expected", "aborted"),
    [
        ("StartDocPrinter", {"queued": 12}, []),
        ("WritePrinter", {"doubt": 10, "queued": 2}, [1]),
        ("EndDocPrinter", {"doubt": 10, "queued": 2}, [1]),
    ],
)
def test_labels_are_in_doubt_from_the_first_write(shell, spooler, call, expected, aborted):
    spooler.failing = {call}
    issue(shell, QUEUE, 12, status=3)
    assert (ledger(shell), spooler.aborted) == (expected, aborted)


def test_a_queue_that_keeps_printed_jobs_works(shell, spooler):
    spooler.steps = dict.fromkeys((1, 2), (JOB.PRINTING, JOB.PRINTED, ...))
    issue(shell, QUEUE, 11)
    assert ledger(shell) == {"sent": 11}


def test_the_queues_are_listed_and_one_that_does_not_spool_gets_a_warning(shell, spooler):
    assert [row["target"] for row in shell.json("printer")] == [QUEUE, r"windows:\\server\dock"]
    assert shell.json("printer", "status", QUEUE)[0]["warnings"] == []
    spooler.attributes = ATTRIBUTE_DIRECT
    assert "prints directly" in shell("printer", "status", QUEUE).err


def test_without_pywin32_the_target_is_refused_before_a_serial_is_used(shell, monkeypatch):
    monkeypatch.setitem(sys.modules, "win32print", None)
    assert "pywin32" in issue(shell, QUEUE, 1, status=2)[1]
    assert shell.json("list", "modules") == shell.json("printer")[1:] == []


@pytest.mark.parametrize("port", ["USB001", "lpt1", "LPT1:", "COM3", "IP_192.0.2.7", "out/PRN"])
def test_a_missing_port_is_an_error_and_never_becomes_a_file(shell, port):
    assert "windows:QUEUE" in issue(shell, f"file:{port}", 2, status=2)[1]
    assert shell.json("list", "modules") == []
    with pytest.raises(labels.NotSent, match="printer"):
        labels.printer_for(labels.Setup(f"file:{port}")).prepare([nameplate(203, "00C100017V10042")])
    assert not Path(port).exists()


def test_a_plain_file_with_the_name_of_a_port_gets_a_warning(shell):
    Path("USB001").touch()
    assert "not printed" in shell("printer", "status", "file:USB001").err


@pytest.mark.parametrize(
    ("typed", "opened", "creates"),
    [
        (r"\\host\printer", r"\\host\printer", True),
        ("\\\\host\\printer\\", r"\\host\printer", True),
        (r"C:\plant\LPT1", r"\\.\LPT1", False),
        (r"\\.\COM10", r"\\.\COM10", False),
    ],
)
def test_on_windows_a_share_is_opened_as_typed_and_a_port_as_a_device(monkeypatch, typed, opened, creates):
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        printer = labels.printer_for(labels.Setup(f"file:{typed}"))
    printer.prepare([nameplate(203, "00C100017V10042")])
    calls, descriptor = [], os.open("received", os.O_WRONLY | os.O_CREAT)
    with monkeypatch.context() as windows:
        windows.setattr(
            os, "open", lambda path, flags, _: calls.append((path, bool(flags & os.O_CREAT))) or descriptor
        )
        assert printer.send() == "sent"
    assert calls == [(opened, creates)]
    assert printed_ids(Path("received").read_text("ascii")) == ["00C100017V10042"]


def test_a_label_file_that_a_viewer_holds_open_is_kept_and_the_new_labels_stay_queued(shell, monkeypatch):
    def in_use(*_):
        error = PermissionError(13, "The process cannot access the file")
        error.winerror = 32
        raise error

    Path("plates.pdf").write_bytes(b"earlier")
    monkeypatch.setattr(Path, "rename", in_use)
    assert "PDF viewer" in shell("issue", "V236H1-LE5", "--output", "plates.pdf", status=3).err
    assert (Path("plates.pdf").read_bytes(), ledger(shell)) == (b"earlier", {"queued": 1})
