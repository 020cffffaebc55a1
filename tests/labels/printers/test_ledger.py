"""Labels reach a printer at most once, and the ledger never claims more than is known."""

import json
import os
import signal
import sys
from pathlib import Path

import pytest

import db
from cli.services.print_jobs import PendingLabels
from tests.rigs.crashes import until
from tests.rigs.paper import barcodes, pdf_images, zpl_images
from tests.rigs.printer import PASSWORD, LoopbackPrinter, printed_ids
from tests.rigs.processes import Running, together


def issue(shell, printer, count, status=0, timeout=0.4):
    shell.configure(f'[printers.line]\ntarget = "{getattr(printer, "target", printer)}"\ntimeout = {timeout}')
    ended = shell("issue", "V236H1-LE5", "--count", count, "--printer", "line", "--json", status=status)
    assert PASSWORD not in ended.err.replace(getattr(printer, "target", printer), "")
    return [row["serial"] for row in ended.rows], ended.err


def ledger(shell):
    job = shell.json("jobs", "--all")[0]
    return {
        state: job[state]
        for state in ("queued", "doubt", "sent", "confirmed", "verified", "withdrawn")
        if job[state]
    }


def test_labels_are_confirmed_by_the_printer_and_verified_by_a_scan(shell):
    with LoopbackPrinter() as printer:
        serials, _ = issue(shell, printer, 12, timeout=5)
        assert [barcodes(image) for image in zpl_images("".join(printer.labels))] == [
            [serial] for serial in serials
        ]
    shell("station", scans=serials[:2])
    assert (ledger(shell), shell.json("jobs")) == ({"confirmed": 10, "verified": 2}, [])


def test_a_slow_printer_finishes_500_labels_because_the_time_out_is_for_lack_of_progress(shell):
    with LoopbackPrinter(seconds_a_label=0.005) as printer:
        assert issue(shell, printer, 500, timeout=2)[0] == printer.ids()
    with LoopbackPrinter(seconds_a_label=0.3) as printer:
        assert issue(shell, printer, 8, timeout=1.5)[0] == printer.ids()


@pytest.mark.parametrize("fault", ["paper", "head", "paused", "ribbon"])
def test_a_printer_with_a_fault_is_sent_nothing_until_the_operator_resumes(shell, fault):
    with LoopbackPrinter(fault=fault) as printer:
        serials, error = issue(shell, printer, 3, status=3, timeout=5)
        assert fault in error and "jobs resume 1" in error
        assert (printer.labels, ledger(shell)) == ([], {"queued": 3})
        assert fault in shell("printer", "status", status=3).out
        printer.fault = None
        shell("void", serials[1], "--reason", "scrapped")
        shell("jobs", "resume")
        shell("jobs", "resume")
        assert printer.ids() == [serials[0], serials[2]]


@pytest.mark.parametrize(
    ("behaviour", "expected"),
    [
        ({"silent_after": 0}, {"queued": 25}),
        ({"silent_after": 1}, {"doubt": 10, "queued": 15}),
        ({"stuck": True}, {"doubt": 10, "queued": 15}),
        ({"fault": "paper", "fault_after": 14}, {"confirmed": 10, "doubt": 10, "queued": 5}),
    ],
)
def test_silence_or_a_fault_is_never_recorded_as_printed(shell, behaviour, expected):
    with LoopbackPrinter(**behaviour) as printer:
        issue(shell, printer, 25, status=3, timeout=1)
    assert ledger(shell) == expected


def test_a_printer_that_never_answers_can_be_used_without_its_status(shell):
    with LoopbackPrinter(silent_after=0) as printer:
        serials, _ = issue(shell, f"{printer.target}?status=off", 12)
        until(lambda: printer.ids() == serials)
    assert ledger(shell) == {"sent": 12}


def test_a_link_that_drops_at_label_37_leaves_ten_in_doubt_and_none_is_sent_again(shell):
    with LoopbackPrinter(drop_at=37) as printer:
        serials, error = issue(shell, printer, 100, status=3, timeout=5)
        assert printer.ids() == serials[:36] and serials[30] in error
        assert shell.json("jobs")[0]["doubtful"] == serials[30:40]
        shell("jobs", "resume")
        assert printer.ids() == serials[:36] + serials[40:]
        shell("jobs", "verify", *serials[30:36])
        assert "needs a reason" in shell("label", *serials[36:40], "--printer", "line", status=1).err
        shell("label", *serials[36:40], "--printer", "line", "--reason", "link dropped")
        assert sorted(printer.ids()) == serials
    assert shell.json("jobs") == []
    (traced,) = shell.json("trace", serials[36])
    assert (traced["events"][-1]["kind"], traced["events"][-1]["reason"]) == ("reprinted", "link dropped")


def die_before_printing():
    PendingLabels.send = lambda *_: os.kill(os.getpid(), signal.SIGKILL)


def test_a_kill_between_commit_and_print_leaves_a_job_that_two_can_resume_at_once(shell):
    with LoopbackPrinter() as printer:
        words = [*shell.options, "issue", "V236H1-LE5", "--count", 60, "--printer", printer.target]
        assert Running([words], prepare=die_before_printing).wait().status == -signal.SIGKILL
        assert ledger(shell) == {"queued": 60}
        together(*[([[*shell.options, "jobs", "resume"]], ())] * 2)
        assert sorted(printer.ids()) == [row["serial"] for row in shell.json("list", "modules")]


def test_a_job_can_go_elsewhere_or_be_cancelled(shell, tmp_path):
    serials, _ = issue(shell, f"file:{tmp_path}/unplugged/lp0", 2, status=3)
    shell("jobs", "resume", 1, "--output", "instead.pdf")
    assert [barcodes(image)[0] for image in pdf_images("instead.pdf")] == serials
    issue(shell, f"file:{tmp_path}/unplugged/lp0", 2, status=3)
    shell("jobs", "cancel", 2, "--reason", "order stopped")
    assert shell.json("jobs") == []


def test_a_job_with_the_options_of_the_first_release_resumes(shell, tmp_path):
    (serial,) = shell.issue(1, model="V236H1-LE5")
    options = {"format": "zpl", "status": False, "timeout": 5, "dpi": 300, "kind": "nameplate"}
    with db.Store(tmp_path / "store.db") as store:
        db.reprint(store, [serial], "torn", lambda _: [db.Destination(f"file:{tmp_path}/lp0", options)])
    shell("jobs", "resume")
    assert [barcodes(image) for image in zpl_images(Path("lp0").read_bytes(), 300)] == [[serial]]


def test_the_station_prints_the_carton_label_and_a_fault_never_stops_packing(shell):
    serials = shell.issue(14)
    with LoopbackPrinter() as printer:
        shell.configure(f'[labels]\ncarton_printer = "{printer.target}"')
        first = shell.json("station", scans=serials[:7])[-1]["carton"]
        printer.fault = "paper"
        ended = shell("station", "--json", scans=serials[7:], status=3)
        assert ended.rows[-1]["closed"] and "out of paper" in ended.err and printer.ids() == [first]
        printer.fault = None
        shell("station", scans=["PT.REPRINT"])
        shell("jobs", "resume")
        assert printer.ids() == [first, ended.rows[-1]["carton"]]


def test_a_device_is_appended_to_and_one_that_blocks_leaves_its_labels_in_doubt(shell, tmp_path):
    shell("printer", "test", "file:lp0")
    issue(shell, "file:lp0", 11)
    assert len(zpl_images(Path("lp0").read_bytes())) == 12
    os.mkfifo("stuck")
    _, error = issue(shell, "file:stuck", 11, status=3)
    assert "stopped making progress" in error and shell.json("jobs")[0]["doubt"] == 10
    reader = os.open("stuck", os.O_RDONLY)
    assert os.read(reader, 100) == b""
    os.close(reader)


def test_cups_gets_one_unscaled_pdf_through_no_shell(shell, tmp_path, monkeypatch):
    script = "import sys, json; json.dump(sys.argv[1:], open('argv', 'w'))\n"
    script += "open('job.pdf', 'wb').write(sys.stdin.buffer.read())"
    (tmp_path / "lp").write_text(f"#!{sys.executable}\n{script}", encoding="utf-8")
    (tmp_path / "lp").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    serials, _ = issue(shell, "cups:a;b$(c)", 2, timeout=20)
    arguments = json.loads(Path("argv").read_text(encoding="utf-8"))
    assert arguments[:2] == ["-d", "a;b$(c)"] and {
        "print-scaling=none",
        "media=Custom.255.015x99.310",
    } <= set(arguments)
    assert [barcodes(image)[0] for image in pdf_images("job.pdf")] == serials and ledger(shell) == {"sent": 2}
    (tmp_path / "lp").unlink()
    assert (
        "cannot run lp" in issue(shell, "cups:labels", 1, status=3)[1]
        and shell.json("jobs")[0]["queued"] == 1
    )


@pytest.mark.parametrize(
    "options",
    [
        *(
            ["--printer", target]
            for target in ("tcp://", "tcp://:9100", "tcp://127.0.0.1:99999", "cups:-h", "zebra", "file:")
        ),
        *(["--output", name] for name in ("plates.doc", "missing/plates.pdf")),
        ["--dpi", "200"],
        ["--sheet", "a4", "--output", "plates.zpl"],
    ],
)
def test_a_wrong_destination_uses_no_serial(shell, options):
    shell("issue", "V236H1-LE5", *options, status=2)
    assert shell.json("list", "modules") == []


def test_an_earlier_file_of_nameplates_is_never_written_over(shell):
    first, second = (shell.issue(1, "--output", "plates.pdf", model="V236H1-LE5") for _ in range(2))
    assert [barcodes(pdf_images(name)[0]) for name in ("plates.old1.pdf", "plates.pdf")] == [first, second]


@pytest.mark.parametrize("count", [6, 7])
def test_a_file_gets_the_whole_job_although_it_is_read_in_parts(shell, monkeypatch, count):
    monkeypatch.setattr("cli.services.print_jobs._READ_AT_ONCE", 3)
    serials = [
        row["serial"] for row in shell.json("issue", "V236H1-LE5", "--count", count, "--output", "a.zpl")
    ]
    assert printed_ids(Path("a.zpl").read_text("utf-8")) == serials
    assert (ledger(shell), list(Path().glob("a.old*"))) == ({"sent": count}, [])
