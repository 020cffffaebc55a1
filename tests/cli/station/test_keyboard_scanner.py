"""A scanner that types: double reads, a missing Enter, function keys, and the console's encoding."""

import io
import json
import sqlite3
import sys
import time
from contextlib import closing

import pytest

import cli
from cli.terminal.keyboard import Key, split_keys, windows_keys
from tests.cli.station.test_screen import MODES, packed_in_order
from tests.rigs.terminal import Terminal

F2 = "\x1bOQ"


@MODES
def test_a_double_read_changes_nothing_and_a_real_second_scan_does(shell, mode):
    first, second, loose = shell.issue(3)
    with Terminal(*shell.options, "station", *mode, size=(160, 50)) as terminal:
        terminal.expect("Scan a module")
        terminal.type(f"{first}\r{second}\r{second}\rPT.LOOKUP\r{loose}\r{loose}\rPT.CLOSE\rPT.CLOSE\r")
        terminal.expect("Close carton")
        # The reads go on for longer than the time that is set.
        for _ in range(8):
            terminal.type("PT.UNDO\r")
            time.sleep(0.1)
        terminal.expect("second read was ignored")
        time.sleep(0.6)
        assert f"Take {second} out" in terminal.text() and "no longer counted" not in terminal.text()
        terminal.type("PT.UNDO\r")
        terminal.expect(f"{second} is no longer counted")
        terminal.type(F2 + F2)
        terminal.expect(f"{first} is no longer counted")
    assert packed_in_order(shell) == [first, second]


@MODES
def test_scans_are_timed_as_they_arrive_while_the_store_is_busy(shell, mode):
    shell.configure("[station]\ndouble_read_time = 0.2")
    first, second = shell.issue(2)
    with Terminal(*shell.options, "station", *mode, size=(160, 50)) as terminal:
        terminal.expect("Scan a module")
        terminal.type(f"{first}\r")
        terminal.expect("is 1 of 7")
        with closing(sqlite3.connect("store.db")) as other:
            other.execute("BEGIN IMMEDIATE")
            # A double read that is handled late, then two real scans that are handled at once.
            terminal.type("PT.CLOSE\rPT.CLOSE\r" + f"{second}\rPT.UNDO\r")
            time.sleep(0.45)
            terminal.type("PT.UNDO\r")
        terminal.expect(f"{second} is no longer counted")
        terminal.expect("is 2 of 7")


@MODES
def test_a_scanner_without_enter_is_named_and_a_slow_typist_is_left_alone(shell, mode):
    first, second = shell.issue(2)
    with Terminal(*shell.options, "station", *mode, size=(160, 50)) as terminal:
        terminal.expect("Scan a module")
        for key in first[:7]:
            terminal.type(key)
            time.sleep(0.09)
        time.sleep(1.2)
        assert "no Enter" not in terminal.text()
        terminal.type(f"{first[7:]}\r")
        terminal.expect("is 1 of 7")
        terminal.type(second)
        terminal.expect("sends no Enter")
        # On the screen the last verdict is left only in the list of recent scans.
        assert terminal.text().count("PACKED") == 1 and "NOT RECORDED" in terminal.text()
        terminal.type("\r")
        terminal.expect("is 2 of 7")


def test_a_second_read_of_close_does_not_reach_the_shell_after_pallet(shell):
    (carton,) = shell.cartons(1)
    with Terminal(*shell.options, "pallet") as terminal:
        terminal.expect("Scan each label")
        terminal.type(f"{carton}\r{carton}\r")
        terminal.expect("1 so far")
        terminal.type("PT.CLOSE\r")
        time.sleep(0.25)
        terminal.type("PT.CLOSE\r")
        terminal.expect("1 carton, 7 modules")
        terminal.type("echoed")
        terminal.expect("echoed")
        assert "PT.CLOSE" not in terminal.text()


def test_function_keys_do_not_spoil_a_scan_on_windows_or_elsewhere():
    console = iter("\0<\0=\0>\0?\0@\0DàHàS1àà&\x1b\x1a")
    function_keys = [Key.F2, Key.F3, Key.F4, Key.F5, Key.F6]
    assert list(windows_keys(console.__next__)) == [*function_keys, *"1àà&", Key.ESCAPE]
    assert list(split_keys("\x1b[12~\x1b[[C\x1bOS\x1b[15~\x1b[17~\x1b[1;5D1")) == [*function_keys, "1"]


@pytest.mark.parametrize("encoding", ["cp950", "gbk", "cp437", "ascii", "utf-16"])
def test_json_is_valid_in_any_encoding(shell, monkeypatch, encoding):
    odd = "é𠮷\x7f\u200b许功蓋"
    commands = [
        ("decode", odd),
        ("trace", odd),
        ("issue", odd, "--count", "1"),
        ("trace", f"--{odd}"),
        ("issue", "password=secret", "--count", "1"),
        ("station", "--lang", "zh_CN"),
    ]
    for words in commands:
        stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(odd.encode()), encoding=encoding))
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            assert cli.main([*shell.options, *words, "--json"]) != 0
        stream.flush()
        rows = [json.loads(line) for line in stream.buffer.getvalue().decode(encoding).splitlines()]
        assert rows and "secret" not in str(rows)
        assert odd not in words or words[0] != "issue" or odd in rows[-1]["error"]["message"]
