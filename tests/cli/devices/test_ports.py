import errno
import sys
import termios
from pathlib import Path

import pytest
import serial

from cli.devices.ports import Parity, PortSettings, open_port
from tests.plant import refused
from tests.rigs.serial_device import SerialDevice


@pytest.mark.parametrize(
    "port",
    ["socket://localhost:1", "rfc2217://localhost:1", "loop://", r"\\localhost\pipe\x", "//localhost/x", ""],
)
def test_only_a_local_port_is_accepted(shell, port):
    assert "not a serial port of this computer" in shell("station", "--scanner", port, status=2).err
    shell.configure(f"[station.scale]\nformat = 'st-gs'\nport = '{port}'")
    assert "[station.scale]" in shell("station", status=2).err
    assert not Path("store.db").exists()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("", "one of st-gs, mt-sics"),
        ("format = 'stgs'", "Did you mean 'st-gs'"),
        ("format = 'st-gs'\nunit = 'g'", "unknown key 'unit'"),
        ("format = 'yaohua'\nunit = 'catty'", "Known: kg, g, lb"),
        ("format = 'st-gs'\nparity = 'E'", "Known: none, even, odd"),
        ("format = 'pattern'", "group named weight"),
        ("format = 'pattern'\npattern = '('", "not a regular expression"),
        ("format = 'pattern'\npattern = '(?P<weight>.*)'", "unit must be given once"),
        ("format = 'st-gs'\n[station]\nscanner = 'com4'", "both have the port COM4"),
    ],
)
def test_a_wrong_scale_setting_is_named(shell, keys, words):
    shell.configure(f"[station.scale]\nport = 'COM4'\n{keys}")
    assert words in shell("station", "--scanner", "com4", status=2).err


def test_a_port_gets_its_settings_and_serves_one_program():
    with SerialDevice("scale") as device:
        settings = PortSettings(str(device.port), baud=2400, data_bits=7, parity=Parity.EVEN, stop_bits=2)
        with open_port(settings) as link:
            assert termios.tcgetattr(link.fd)[4] == termios.B2400
            assert (link.bytesize, link.parity, link.stopbits) == (7, "E", 2)
            with refused("port", "Another program"):
                open_port(settings)
        open_port(settings).close()
    with refused("port", "not connected"):
        open_port(settings)


def test_a_file_is_not_a_port_and_is_left_as_it_is():
    file = Path("notes.txt").absolute()
    file.write_bytes(b"notes")
    with refused("port", "cannot be used as a serial port"):
        open_port(PortSettings(str(file)))
    with refused("port", "no port named COM3"):
        open_port(PortSettings("COM3"))
    assert file.read_bytes() == b"notes"


@pytest.mark.parametrize(
    ("reason", "words"),
    [
        (FileNotFoundError(errno.ENOENT, "系統找不到指定的檔案。"), "not connected"),
        (PermissionError(errno.EACCES, "存取被拒。"), "Another program"),
    ],
)
def test_the_errors_of_windows_are_understood_in_any_language(monkeypatch, reason, words):
    def fail(port, **_):
        raise serial.SerialException(f"could not open port {port!r}: {reason!r}")

    with monkeypatch.context() as patch, refused("port", words):
        patch.setattr(serial, "Serial", fail)
        patch.setattr(sys, "platform", "win32")
        open_port(PortSettings("COM3"))
