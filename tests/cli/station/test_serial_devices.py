"""The station with a scanner and a scale on real pseudo-terminals."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from queue import SimpleQueue

import pytest

import db
from cli.devices.scans import Scan
from cli.services.station import DeviceChange, StationOptions, set_up_station
from cli.services.workspace import Workspace
from tests.cli.station.test_screen import MODES, packed_in_order
from tests.rigs.crashes import until
from tests.rigs.printer import LoopbackPrinter
from tests.rigs.serial_device import SerialDevice
from tests.rigs.terminal import Terminal


@pytest.fixture
def scanner():
    with SerialDevice("scanner") as device:
        yield device


@pytest.fixture
def scale():
    with SerialDevice("scale") as device:
        yield device


def use_scale(shell, scale, format="st-gs", keys=""):
    station = "[station]\nweight_check = true"
    shell.configure(f"{station}\n[station.scale]\nport = '{scale.port}'\nformat = '{format}'\n{keys}")


def closings(shell):
    with db.Store(shell.options[1]) as store:
        return [event.detail for event in db.all_events(store) if event.kind == "closed"]


@contextmanager
def full_carton(shell):
    """Yield a runner whose carton waits for its weight, and a function that gives the next weight."""
    serials, events = shell.issue(7), SimpleQueue()
    workspace = Workspace(shell.options[1], shell.site)
    with set_up_station(workspace, StationOptions()) as runner:
        runner.start_devices(lambda event: isinstance(event, DeviceChange) or events.put(event))
        for serial in serials:
            runner.handle(Scan(serial))
        yield runner, lambda: events.get(timeout=20)
    workspace.close()


@MODES
def test_a_serial_scanner_works_with_any_suffix_and_again_after_unplugging(shell, scanner, mode):
    serials = shell.issue(5)
    with Terminal(*shell.options, "station", "--scanner", scanner.port, *mode, size=(160, 50)) as terminal:
        terminal.expect("Scan a module")
        scanner.send(f"{serials[0]}\r\n\x02{serials[1]}\x03", serials[2][:6], serials[2][6:], gap=0.02)
        terminal.expect("is 3 of 7")
        scanner.send("PT.UNDO\r", "PT.UNDO\r", serials[3][:6], gap=0.02)
        scanner.unplug()
        terminal.expect(f"Scanner: {scanner.port} is not connected")
        terminal.type(f"{serials[3]}\r")
        terminal.expect("is 4 of 7")
        scanner.plug_in()
        terminal.expect("Scanner: connected")
        scanner.send(b"\xff\x00\r", f"{serials[4]}\t")
        terminal.expect("is 5 of 7")
        assert "REFUSED" not in terminal.text()
        terminal.type("\x04" if mode else "\x1b[21~")
        assert terminal.process.wait(20) == 0
    assert packed_in_order(shell) == serials


def test_with_a_port_and_no_input_the_station_runs_until_it_is_stopped(shell):
    (serial,) = shell.issue(1)
    with SerialDevice("scanner", plugged=False) as scanner:
        shell.configure(f"[station.scanner]\nport = '{scanner.port}'\nbaud = 115200")
        assert "--scanner" in shell("station", scans=["PT.LOOKUP"]).err
        command = [sys.executable, "-m", "cli", *shell.options, "station", "--json"]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, **pipes) as station:
            try:
                assert "station" in json.loads(station.stderr.readline())
                assert "not connected" in json.loads(station.stderr.readline())["warning"]
                scanner.plug_in()
                assert "connected to" in json.loads(station.stderr.readline())["note"]
                scanner.send(serial)
                assert json.loads(station.stdout.readline())["serial"] == serial
            finally:
                station.terminate()
        assert station.returncode == 0


def test_pallet_reads_the_scanner_of_the_site(shell, scanner):
    (carton,) = shell.cartons(1)
    shell.configure(f"[station]\nscanner = '{scanner.port}'\ndouble_read_time = 0")
    with Terminal(*shell.options, "pallet") as terminal:
        terminal.expect("Scan each label")
        scanner.send(f"{carton}\rPT.CLOSE\r")
        terminal.expect("1 carton, 7 modules")


@MODES
def test_the_scale_closes_a_carton_and_typing_still_works(shell, scale, mode):
    use_scale(shell, scale)
    serials = shell.issue(14)
    scale.repeat = b"ST,GS,+0000.00kg\r\n"
    with Terminal(*shell.options, "station", *mode, size=(160, 50)) as terminal:
        terminal.expect("Scale: 0.00 kg, stable")
        terminal.type("".join(f"{serial}\r" for serial in serials[:7]))
        terminal.expect("Put the carton on the scale")
        scale.repeat = b"US,GS,+0025.80kg\r\n"
        terminal.expect("25.80 kg, not stable")
        scale.repeat = b"ST,GS,+0020.00kg\r\n"
        terminal.expect("20.00 kg is too light")
        scale.repeat = b"\xfe\r\nST,GS,+0025.80kg\r\n"
        terminal.expect("is closed with 7 of 7")
        terminal.type("".join(f"{serial}\r" for serial in serials[7:]))
        terminal.expect("last carton is still on it")
        scale.unplug()
        terminal.expect("is not connected")
        terminal.type("25.7\r")
        until(lambda: len(closings(shell)) == 2)
    weights = [(detail["weight_g"], detail["weight_from"]) for detail in closings(shell)]
    assert weights == [(25800, "scale"), (25700, "typed")]


@pytest.mark.parametrize(
    ("format", "keys", "frame"),
    [
        ("mt-sics", "", b"S S      25.80 kg\r\n"),
        ("yaohua", "", b"=00025.80"),
        ("yaohua-reversed", "unit = 'g'", b"=00852000"),
        (
            "pattern",
            "pattern = 'N(?P<weight>.*)(?P<unit>kg)'\nequal_frames = 1\nrequest = \"S\\r\\n\"",
            b"N 25.8kg\r",
        ),
    ],
)
def test_each_format_closes_a_carton(shell, scale, format, keys, frame):
    use_scale(shell, scale, format, keys)
    asked = not format.startswith("yaohua")
    scale.answer = b"S I\r\nN 0kg\r"
    with full_carton(shell) as (runner, next_weight):
        setattr(scale, "answer" if asked else "repeat", frame)
        weight = next_weight()
        assert weight.grams == 25800 and runner.handle(weight).verdict.closed
    assert scale.received.startswith(b"S\r\n") if asked else not scale.received


def test_a_scale_that_gives_no_weight_says_why_and_old_frames_do_not_count(shell, scale, monkeypatch):
    monkeypatch.setattr("cli.devices.scale.SILENT_AFTER", 0.4)
    use_scale(shell, scale)
    scale.send(b"ST,GS,+0025.80kg\r\n" * 20)
    with full_carton(shell) as (runner, next_weight):
        for frame, words in {
            b"": "No weight comes",
            b"\xd3\xd4\xac\x47\x53": "baud",
            b"\r\nOL,GS,+0025.80kg\r\n": "outside its range",
            b"ST,GS,+0025.80tl\r\n": "unit 'tl'",
            b"QT,+00000025 PC\r\n": "a count",
        }.items():
            scale.repeat = frame
            until(lambda words=words: words in str(runner.scale.state.text), 20)
            assert runner.scale.state.fault and "type the weight" in str(runner.scale.state.text)
        scale.unplug()
        scale.repeat = b"ST,GS,+0025.70kg\r\n"
        scale.plug_in()
        assert next_weight().grams == 25700


def test_a_weight_does_not_cancel_a_look_up(shell, scale, monkeypatch):
    monkeypatch.setattr("cli.devices.weighing.TIME_FOR_LAST_MODULE", 0)
    use_scale(shell, scale)
    (loose,) = shell.issue(1)
    with full_carton(shell) as (runner, next_weight):
        scale.repeat = b"ST,GS,+0025.80kg\r\n"
        weight = next_weight()
        runner.handle(Scan("PT.LOOKUP"))
        assert runner.handle(weight) is None
        time.sleep(0.2)
        assert runner.handle(Scan(loose)).verdict.code == "shown"
        assert runner.handle(next_weight()).verdict.closed


def test_a_carton_that_piped_scans_leave_full_is_still_weighed(shell, scale, monkeypatch):
    monkeypatch.setattr("cli.devices.weighing.TIME_FOR_LAST_MODULE", 0)
    use_scale(shell, scale)
    scale.repeat = b"ST,GS,+0025.80kg\r\n"
    assert [row["code"] for row in shell.json("station", scans=shell.issue(7))][-2:] == ["weigh", "closed"]


def test_in_line_mode_a_note_of_the_printer_does_not_follow_the_reading_of_the_scale(shell, scale):
    serials = shell.issue(7)
    scale.repeat = b"ST,GS,+0000.00kg\r\n"
    with LoopbackPrinter(fault="paper", fault_after=1) as printer:
        use_scale(
            shell, scale, keys=f"[labels]\ncarton_printer = 'p'\n[printers.p]\ntarget = '{printer.target}'"
        )
        with Terminal(*shell.options, "station", "--plain", size=(300, 50)) as terminal:
            terminal.expect("Scale: 0.00 kg, stable")
            terminal.type("".join(f"{serial}\r" for serial in [*serials, "25.8"]))
            terminal.expect("out of paper")
            (line,) = [line for line in terminal.text().splitlines() if "out of paper" in line]
    assert line.startswith("Warning: ")


def shows(runner, words):
    until(lambda: words in str(runner.scale.state.text), 20)


def test_the_last_carton_is_known_after_a_restart_and_after_unplugging(shell, scale, monkeypatch):
    monkeypatch.setattr("cli.devices.weighing.TIME_FOR_LAST_MODULE", 0)
    use_scale(shell, scale)
    scale.repeat = b"ST,GS,+0025.80kg\r\n"
    with full_carton(shell) as (runner, next_weight):
        assert runner.handle(next_weight()).verdict.closed
    with full_carton(shell) as (runner, next_weight):
        shows(runner, "last carton is still on it")
        scale.unplug()
        time.sleep(1.6)
        scale.plug_in()
        shows(runner, "last carton is still on it")
        scale.repeat = b"ST,GS,+0000.00kg\r\n"
        shows(runner, "Put the carton on the scale")
        scale.repeat = b"ST,GS,+0025.81kg\r\n"
        assert next_weight().grams == 25810


def test_a_carton_that_is_put_on_the_scale_after_it_closed_is_not_the_next_one(shell, scale):
    use_scale(shell, scale)
    serials = shell.issue(7)
    scale.repeat = b"ST,GS,+0000.00kg\r\n"
    with full_carton(shell) as (runner, _):
        shows(runner, "Put the carton on the scale")
        assert runner.handle(Scan("25.8")).verdict.closed
        scale.repeat = b"ST,GS,+0025.82kg\r\n"
        shows(runner, "25.82 kg, stable")
        for serial in serials:
            runner.handle(Scan(serial))
        shows(runner, "last carton is still on it")
