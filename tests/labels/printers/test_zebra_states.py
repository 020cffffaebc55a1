"""The states of a network printer in which labels would be lost, spoiled or claimed wrongly."""

import socket
import threading
import time
from contextlib import contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labels.printers.zebra import Answers
from tests.labels.printers.test_ledger import issue, ledger
from tests.rigs.crashes import until
from tests.rigs.printer import LoopbackPrinter


@contextmanager
def meanwhile(action):
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    yield
    thread.join()


def test_in_peel_off_mode_each_label_waits_for_the_operator_longer_than_the_time_out(shell):
    def operator():
        for taken, seconds in enumerate((1.0, 0.2)):
            until(lambda: len(printer.labels) > taken)  # noqa: B023
            time.sleep(seconds)
            printer.take()

    with LoopbackPrinter(peel_off=True) as printer, meanwhile(operator):
        serials, notes = issue(shell, printer, 3, timeout=0.5)
    assert (printer.ids(), printer.most_held, ledger(shell)) == (serials, 0, {"confirmed": 3})
    assert notes.count("take the label") == 1


def test_a_station_that_ends_does_not_wait_for_ever_for_a_label_to_be_taken(shell):
    serials = shell.issue(14)
    with LoopbackPrinter(peel_off=True) as printer:
        shell.configure(
            f'[labels]\ncarton_printer = "p"\n[printers.p]\ntarget = "{printer.target}"\ntimeout = 0.5'
        )
        assert "take the label" in shell("station", scans=serials, status=3).err
        assert "take the label" in shell("printer", "status").out
    assert len(printer.labels) == 1 and [job["queued"] for job in shell.json("jobs")] == [1]


@pytest.mark.parametrize("fault", ["diagnostics", "RAM", "cold", "hot"])
def test_a_printer_that_would_not_print_properly_is_sent_nothing(shell, fault):
    with LoopbackPrinter(fault=fault) as printer:
        assert fault in issue(shell, printer, 12, status=3, timeout=5)[1]
    assert ledger(shell) == {"queued": 12}


@pytest.mark.parametrize("query", ["", "?status=off"])
def test_half_a_format_is_cancelled_before_the_first_label(shell, query):
    with LoopbackPrinter(half_format="^XA^FO10,10^BCN^FDOLD^FS") as printer:
        # Asking for the state changes nothing, so the second answer is the same.
        for _ in range(2):
            assert "only a part" in shell("printer", "status", printer.target, status=3).out
        serials, _ = issue(shell, printer.target + query, 2, timeout=5)
    assert (printer.ids(), printer.spoiled) == (serials, [])


def test_without_a_sign_of_printing_labels_are_only_sent(shell):
    with LoopbackPrinter(discards=True) as printer:
        issue(shell, printer, 2, timeout=5)
    assert ledger(shell) == {"sent": 2}


def test_a_printer_without_status_that_stops_reading_leaves_the_rest_queued(shell):
    with LoopbackPrinter(reads=9) as printer:
        serials, error = issue(shell, f"{printer.target}?status=off", 100, status=3, timeout=1)
        assert "stopped taking data" in error and printer.ids() == serials[:9]
        assert ledger(shell) == {"sent": 9, "doubt": 1, "queued": 90}


@pytest.mark.parametrize("second_sender", ["wait", "close"])
def test_a_printer_that_another_station_is_using_is_tried_again_up_to_the_time_out(shell, second_sender):
    with (
        LoopbackPrinter(one_connection=second_sender) as printer,
        socket.create_connection(printer.address) as other,
    ):
        other.sendall(b"~HS")
        other.recv(1)
        serials, error = issue(shell, printer, 2, status=3)
        assert "Another station" in error and ledger(shell) == {"queued": 2}
        with meanwhile(lambda: (time.sleep(0.6), other.close())):
            more, _ = issue(shell, printer, 2, timeout=10)
        shell("jobs", "resume", 1, "--printer", "line")
    assert printer.ids() == more + serials


@pytest.mark.parametrize(("dots_per_mm", "query"), [(8, ""), (None, ""), (None, "?status=off")])
def test_what_another_program_left_is_reset_but_not_the_sites_alignment(shell, dots_per_mm, query):
    left = ("^MCN", "^MUm", "^PMY", "^LRY", "^FWR")
    with LoopbackPrinter(settings=left, dots_per_mm=dots_per_mm) as printer:
        issue(shell, printer.target + query, 2, timeout=5)
    assert ["^MCY" in label for label in printer.labels] == [bool(dots_per_mm)] * 2
    assert printer.spoiled == [] and len({label.partition("\n")[0] for label in printer.labels}) == 1
    assert not any(command in printer.labels[0] for command in ("^LS", "^LT", "^PO", "~SD", "^MD", "^PR"))


def test_a_head_of_another_resolution_is_refused_and_the_job_can_be_drawn_again(shell):
    with LoopbackPrinter(dots_per_mm=12) as printer:
        serials, error = issue(shell, printer, 2, status=3, timeout=5)
        assert "head has 300 dpi" in error and ledger(shell) == {"queued": 2}
        shell("jobs", "resume", 1, "--dpi", 300)
    assert printer.ids() == serials and "^PW1063" in printer.labels[0]


def test_only_an_unknown_resolution_gets_a_warning(shell):
    for dots_per_mm, warnings in ((8, 0), (None, 1)):
        with LoopbackPrinter(dots_per_mm=dots_per_mm) as printer:
            assert len(shell.json("printer", "status", printer.target)[0]["warnings"]) == warnings


@given(st.lists(st.integers(0, 130)), st.sampled_from([b"", b"\x02Other maker\x03", b"\r\n"]))
def test_an_answer_reads_the_same_however_it_is_split(cuts, noise):
    reply = noise + (
        b"\x02ZT411,V92,24,8176KB,X\x03\r\n\x02030,0,0,0280,007,0,0,0,000,0,0,0\x03\r\n"
        b"\x02000,0,0,0,0,K,4,0,00000003,1,000\x03\r\n\x021234,0\x03"
    )
    answers, ends = Answers(), sorted({*cuts, 200})
    for start, end in zip([0, *ends], ends, strict=False):
        answers.add(reply[start:end])
    status = answers.next_status()
    assert (answers.head_dpi, status.formats, status.labels_left, status.faults) == (600, 7, 3, ())
    assert answers.next_status() is None
