"""The whole station, with its labels, on a link that is watched."""

from contextlib import closing
from pathlib import Path

import pytest

import db
from cli.devices.scans import Scan
from cli.services.station import StationOptions, set_up_station
from cli.services.workspace import Workspace
from cli.station.verdict_words import word_of
from tests.rigs.printer import LoopbackPrinter
from tests.rigs.wire import Fault, Wire


@pytest.fixture
def wire(shell, server):
    shell.configure("[station]\nlock_wait = 1")
    shell.options[1] = server.new_database()
    with Wire(shell.options[1]) as wire:
        yield wire


@pytest.fixture
def runner(shell, wire):
    with (
        closing(Workspace(wire.url, shell.site)) as workspace,
        set_up_station(workspace, StationOptions()) as runner,
    ):
        yield runner


def test_closing_a_carton_and_writing_its_label_take_nine_round_trips(shell, wire, runner):
    *first, last = shell.issue(7)
    for serial in first:
        runner.handle(Scan(serial))
    before = wire.round_trips
    answer = runner.handle(Scan(last))
    assert wire.round_trips - before == 9 and Path(answer.label).exists()


def test_a_printed_label_takes_five_more(shell, wire):
    *first, last = shell.issue(7)
    with (
        LoopbackPrinter() as printer,
        closing(Workspace(wire.url, shell.site)) as workspace,
        set_up_station(workspace, StationOptions(printer=printer.target)) as runner,
    ):
        for serial in first:
            runner.handle(Scan(serial))
        engine = runner.station.store.backend.engine
        # The printer's thread may need a connection of its own, which is made only once.
        with engine.connect(), engine.connect():
            pass
        before = wire.round_trips
        runner.handle(Scan(last))
        runner.printer.close()
        assert (wire.round_trips - before, len(printer.labels)) == (14, 1)


def test_a_carton_that_was_closed_in_doubt_gets_its_label_at_the_next_scan(shell, wire, runner):
    *first, last, other = shell.issue(8)
    for serial in first:
        carton = runner.handle(Scan(serial)).carton.id
    wire.fail_at("COMMIT\0", Fault.LOSE_ANSWER, cut=True)
    assert str(word_of(runner.handle(Scan(last)).verdict)) == "NOT KNOWN"
    wire.mend()
    answer = runner.handle(Scan(other))
    assert answer.verdict.result == "packed" and f"7 of 7 in carton {carton}" in str(
        answer.verdict.details[0]
    )
    assert [file.stem for file in Path("out").rglob("*.pdf") if carton in file.stem] == [carton]
    assert db.job_states(runner.station.store) == []


def test_a_link_that_fails_after_the_commit_does_not_hold_back_the_verdict(shell, wire, runner):
    *first, last = shell.issue(7)
    for serial in first:
        runner.handle(Scan(serial))
    wire.fail_at("UPDATE job_labels SET state='doubt'", Fault.LOSE_REQUEST, cut=True)
    answer = runner.handle(Scan(last))
    wire.mend()
    assert answer.verdict.closed and answer.label is None
    assert "REPRINT when the store is back" in str(runner.printer.state.text)


def test_line_mode_greets_with_the_work_order(shell):
    shell("work-order", "create", "W7", "--model", "M270H5-LA2", "--quantity", 7)
    assert "only work order W7 (M270H5-LA2)" in shell("station", "--work-order", "w7").err
