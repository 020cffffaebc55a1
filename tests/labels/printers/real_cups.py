"""Printing through a real CUPS scheduler, which each test starts for itself, to the loopback printer.

It needs CUPS, so it runs only when it is named: pytest -n0 tests/labels/printers/real_cups.py
"""

import time
from collections import Counter

import pytest
from PIL import Image

import labels
from tests.labels.printers.test_ledger import ledger
from tests.labels.printers.test_zebra_states import meanwhile
from tests.rigs.crashes import until
from tests.rigs.cups_scheduler import CupsScheduler
from tests.rigs.printer import LoopbackPrinter


@pytest.fixture
def cups(monkeypatch):
    with CupsScheduler() as scheduler:
        monkeypatch.setenv("CUPS_SERVER", scheduler.socket)
        yield scheduler


def issue(shell, count, status=0, timeout=10, settings=""):
    shell.configure(f'{settings}\n[printers.line]\ntarget = "cups:line"\nformat = "zpl"\ntimeout = {timeout}')
    ended = shell("issue", "V236H1-LE5", "--count", count, "--printer", "line", "--json", status=status)
    return [row["serial"] for row in ended.rows], ended.err


def large_labels(tmp_path):
    """CUPS notices a dropped link only while it still has data to write. A large logo makes sure of that."""
    Image.new("L", (100, 100), 0).save(tmp_path / "logo.png")
    template = labels.builtin_template("nameplate").read_text("utf-8").replace("[90, 35]", "[300, 300]")
    template += 'logo = { type = "image", file = "logo.png", x = 2, y = 40, width = 250, height = 250 }'
    (tmp_path / "plate.toml").write_text(template, encoding="utf-8")
    return '[labels]\nnameplate_template = "plate.toml"'


def printed_twice(printer):
    return {id for id, times in Counter(printer.ids()).items() if times > 1}


def test_200_labels_pass_a_scheduler_that_takes_three_jobs(shell, cups):
    with LoopbackPrinter() as printer:
        cups.add_queue("line", printer, "retry-job")
        serials, _ = issue(shell, 200)
    assert (printer.ids(), ledger(shell)) == (serials, {"sent": 200})


@pytest.mark.parametrize("policy", ["retry-job", "stop-printer", "abort-job"])
def test_a_dropped_link_leaves_ten_in_doubt_and_none_is_printed_twice(shell, cups, tmp_path, policy):
    with LoopbackPrinter(drop_at=13) as printer:
        cups.add_queue("line", printer, policy)
        serials, _ = issue(shell, 30, status=3, settings=large_labels(tmp_path))
        assert ledger(shell) == {"sent": 10, "doubt": 10, "queued": 10}
        assert cups.run("lpstat", "-o") == ""
        cups.run("cupsenable", "line")
        shell("jobs", "resume")
    assert (printer.ids(), printer.spoiled) == (serials[:12] + serials[20:], [])


def test_a_dropped_link_after_cups_has_written_a_small_job_repeats_nothing(shell, cups):
    with LoopbackPrinter(drop_at=13) as printer:
        cups.add_queue("line", printer, "retry-job")
        serials, _ = issue(shell, 30)
    # CUPS does not notice this loss, which is why its labels are never more than `sent`.
    assert (printer.ids(), ledger(shell)) == (serials[:12] + serials[20:], {"sent": 30})


def test_a_policy_that_retries_at_once_is_reported_and_can_repeat_only_labels_in_doubt(shell, cups, tmp_path):
    with LoopbackPrinter(drop_at=13) as printer:
        cups.add_queue("line", printer, "retry-current-job")
        serials, error = issue(shell, 30, status=3, settings=large_labels(tmp_path))
    assert printed_twice(printer) <= set(shell.json("jobs")[0]["doubtful"]) == set(serials[10:20])
    assert "printed twice" in error or not printed_twice(printer)


def test_a_printer_that_is_switched_off_ends_the_job_after_one_time_out(shell, cups):
    with LoopbackPrinter() as printer:
        cups.add_queue("line", printer, "retry-job")
    assert "stopped making progress" in issue(shell, 12, status=3, timeout=1)[1]
    assert (ledger(shell), cups.run("lpstat", "-o")) == ({"doubt": 10, "queued": 2}, "")


@pytest.mark.parametrize("seconds_away", [0, 1])
def test_a_restart_of_the_scheduler_is_reported_and_can_repeat_only_labels_in_doubt(
    shell, cups, seconds_away
):
    def restart():
        until(lambda: len(printer.labels) == 105)
        cups.stop()
        printer.go_on()
        time.sleep(seconds_away)
        cups.start()

    with LoopbackPrinter(reads=105) as printer, meanwhile(restart):
        cups.add_queue("line", printer, "retry-job")
        serials, _ = issue(shell, 150, status=3)
    assert ledger(shell) == {"sent": 100, "doubt": 10, "queued": 40}
    assert printed_twice(printer) <= set(serials[100:110]) and set(printer.ids()) <= set(serials[:110])
    assert cups.run("lpstat", "-o") == ""


@pytest.mark.parametrize("program", ["cupsdisable", "cupsreject"])
def test_a_queue_that_would_not_print_is_sent_nothing(shell, cups, program):
    with LoopbackPrinter() as printer:
        cups.add_queue("line", printer, "retry-job")
        cups.run(program, "line")
        issue(shell, 3, status=3)
        shell("printer", "status", status=3)
    assert (ledger(shell), cups.run("lpstat", "-o"), printer.labels) == ({"queued": 3}, "", [])


def test_labels_behind_a_stuck_job_are_taken_back_and_stay_queued(shell, cups, tmp_path):
    (tmp_path / "other.zpl").write_text("^XA^XZ", encoding="ascii")
    with LoopbackPrinter(reads=0) as printer:
        cups.add_queue("line", printer, "retry-job")
        cups.run("lp", "-d", "line", "-o", "raw", "other.zpl")
        issue(shell, 3, status=3, timeout=1)
        assert (ledger(shell), cups.run("lpstat", "-o").count("\n")) == ({"queued": 3}, 1)


def test_a_job_that_someone_cancels_is_in_doubt(shell, cups):
    with LoopbackPrinter(reads=2) as printer:
        cups.add_queue("line", printer, "retry-job")
        with meanwhile(lambda: (until(lambda: printer.labels), cups.run("cancel", "line-1"))):
            issue(shell, 12, status=3)
    assert ledger(shell) == {"doubt": 10, "queued": 2}


def test_the_status_warns_of_every_policy_but_abort_job(shell, cups):
    with LoopbackPrinter() as printer:
        for policy in ("retry-job", "retry-current-job", "stop-printer", "abort-job"):
            cups.add_queue("line", printer, policy)
            (report,) = shell.json("printer", "status", "cups:line")
            assert [policy in warning for warning in report["warnings"]] == [True] * (policy != "abort-job")
