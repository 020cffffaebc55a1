"""What `jobs` and the station say about labels that did not go out as planned."""

from pathlib import Path

import db
from cli.devices.scans import Scan
from cli.services.station import StationOptions, set_up_station
from cli.services.workspace import Workspace
from cli.station.panels import Panels
from tests.rigs.crashes import until
from tests.rigs.paper import pdf_images
from tests.rigs.printer import LoopbackPrinter
from tests.rigs.processes import Running

NOWHERE = "file:gone/labels.zpl"


def queue_one(shell, printer=NOWHERE):
    return shell("issue", "V236H1-LE5", "--printer", printer, "--json", status=3).rows[0]["serial"]


def test_resume_warns_that_the_printer_has_moved(shell):
    shell.configure(f"[printers.small]\ntarget = '{NOWHERE}'")
    serial = queue_one(shell, "small")
    assert f"Queued: {serial}" in shell("jobs").out
    assert "is now" not in shell("jobs", "resume", status=3).err
    shell.configure("[printers.small]\ntarget = 'file:spare.zpl'")
    assert "jobs resume 1 --printer small" in shell("jobs", "resume", status=3).err
    assert "needs the number of a job" in shell("jobs", "resume", "--printer", "small", status=2).err
    assert "is now" not in shell("jobs", "resume", 1, "--printer", "small").err
    assert serial in Path("spare.zpl").read_text(encoding="utf-8")


def test_verify_tells_of_a_second_nameplate_and_can_be_repeated(shell):
    plain, doubled, waiting = shell.issue(3)
    shell("label", doubled, "--reason", "lost", "--output", "again.pdf")
    shell("label", waiting, "--reason", "lost", "--printer", NOWHERE, status=3)
    assert shell("jobs", "verify", plain).err == ""
    ended = shell("jobs", "verify", plain, doubled, waiting)
    assert f"{plain} was already verified" in ended.out and f"{doubled} is verified" in ended.out
    first, second = ended.err.splitlines()
    assert f"{doubled} was made again in job 2" in first
    assert f"{waiting} was queued in job 3, and is now withdrawn" in second
    assert "Job 3 has 1 withdrawn label" in shell("jobs", "resume", 3).out


def test_a_job_that_is_being_printed_is_not_reported_as_in_doubt_until_its_command_dies(shell):
    with LoopbackPrinter(stuck=True) as printer:
        shell.issue(1)
        running = Running(
            [[*map(str, shell.options), "issue", "V236H1-LE5", "--count", "12", "--printer", printer.target]]
        )
        try:
            until(lambda: any(job["doubt"] for job in shell.json("jobs")), 30)
            ended = shell("jobs", "resume", 2)
            assert "Job 2 is being printed" in ended.err and "in doubt" not in ended.err
            assert "being printed now" in shell("jobs").out
        finally:
            running.kill()
    assert "Labels in doubt" in shell("jobs").out


def test_a_second_pdf_is_not_appended_to_the_first(shell):
    shell("issue", "V236H1-LE5", "--count", 2, "--printer", "file:roll.pdf")
    assert "roll.old1.pdf" in shell("issue", "V236H1-LE5", "--printer", "file:roll.pdf").err
    assert [len(pdf_images(Path(name))) for name in ("roll.old1.pdf", "roll.pdf")] == [2, 1]


def test_the_station_names_an_earlier_carton_until_its_label_is_printed(shell):
    serials = shell.issue(14)
    shell.configure(f"[labels]\ncarton_printer = '{NOWHERE}'")
    workspace = Workspace(shell.options[1], shell.site)
    with set_up_station(workspace, StationOptions()) as runner:
        cartons = [runner.handle(Scan(serial)).carton.id for serial in serials]
        runner.printer._thread.submit(int).result()
        Path("gone").mkdir()
        runner.handle(Scan("PT.REPRINT"))
        until(lambda: f"may have no label: {cartons[0]}. Call" in str(runner.printer.state.text))
        assert runner.printer.state.fault
        shell("jobs", "resume")
        runner.printer.check()
        until(lambda: str(runner.printer.state.text) == "ready")
        assert db.job_states(runner.station.store) == []
    workspace.close()


def test_a_carton_that_is_reopened_and_closed_again_counts_once(shell):
    serials = shell.issue(7)
    workspace = Workspace(shell.options[1], shell.site)
    shell.configure("[station]\ndouble_read_time = 0")
    for scans in ([*serials, "PT.UNDO", "PT.UNDO", serials[-1]], ["PT.LOOKUP"]):
        with set_up_station(workspace, StationOptions()) as runner:
            *_, answer = [runner.handle(Scan(text)) for text in scans]
        assert "7 packed, 1 carton(s)" in Panels(str).counts(answer.counts).plain
    workspace.close()
