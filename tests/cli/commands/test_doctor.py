import json
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import time_machine

import cli
from cli.devices.ports import PortSettings, open_port
from cli.services.doctor.findings import Topic
from tests.rigs.serial_device import SerialDevice

RELEASED = Path(__file__).parents[2] / "data" / "released" / "0001" / "store.db"


def files():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def examine(shell, *options, status=0):
    """Run `doctor`, see that it changed no file, and return its lines by topic."""
    before = files()
    rows = shell.json(*options, "doctor", status=status)
    assert files() == before
    assert {row["check"] for row in rows} == set(Topic)
    lines = dict.fromkeys(Topic, "")
    for row in rows:
        assert row["ok"] == (row["status"] != "fault")
        lines[row["check"]] += f"{row['status']}: {row['message']} {row['remedy']}\n"
    return lines


def test_a_healthy_station_has_only_good_lines(shell):
    shell.cartons(1)
    shell("backup", "backup.db")
    Path("labels.zpl").touch()
    with SerialDevice("scanner") as scanner, SerialDevice("scale") as scale:
        scale.answer = b"S S      25.80 kg\r\n"
        shell.configure(
            f"[printers.line]\ntarget = 'file:labels.zpl'\n[station]\nweight_check = true\n"
            f"scanner = '{scanner.port}'\nscale = {{ port = '{scale.port}', format = 'mt-sics' }}"
        )
        lines = examine(shell)
        assert all(line.startswith("ok") for line in lines.values()), lines
        assert "25.80 kg" in lines["scale"] and scanner.received == b""
        assert "0 faults, 0 warnings" in shell("doctor").out
        with open_port(PortSettings(str(scanner.port))):
            assert "unknown: Another program" in examine(shell)["scanner"]


def test_every_fault_is_reported_in_one_run_and_no_store_is_made(shell, monkeypatch):
    monkeypatch.setattr("cli.devices.scale.SILENT_AFTER", 0.2)
    Path("labels.zpl").touch()
    Path("font.ttf").write_bytes(b"no font")
    with SerialDevice("scale") as scale:
        shell.configure(
            "[labels]\nfont = 'font.ttf'\nnameplate_size = [20, 10]\ncarton_template = 'lost.toml'\n"
            "[printers.good]\ntarget = 'file:labels.zpl'\n[printers.gone]\ntarget = 'file:gone/labels.zpl'\n"
            f"[station]\nscanner = '{Path('gone').absolute()}'\n"
            f"scale = {{ port = '{scale.port}', format = 'st-gs' }}"
        )
        lines = examine(shell, status=1)
    expected = {
        "store": ["fault", "At a new site"],
        "schema": ["unknown"],
        "font": ["fault: Cannot use the font"],
        "template": ["fault: nameplate", "lost.toml", "ok: pallet"],
        "printer": ["ok: good", "fault: gone"],
        "scanner": ["fault", "not connected"],
        "scale": ["warning: The weight check is off", "fault: No weight comes"],
    }
    for topic, words in expected.items():
        assert all(each in lines[topic] for each in words), lines[topic]


@pytest.mark.parametrize("text", ["[station", "[station]\nscaner = 'COM3'"])
def test_a_broken_site_file_still_gives_every_line(shell, capsys, text):
    shell.issue(1)
    shell.configure(text)
    lines = examine(shell, status=1)
    assert [lines[topic].split(":")[0] for topic in ("site-file", "store", "scale")] == [
        "fault",
        "ok",
        "unknown",
    ]
    assert cli.main(["--config", str(shell.site), "doctor", "--json"]) == 1
    statuses = [json.loads(line)["status"] for line in capsys.readouterr().out.splitlines()]
    assert statuses == ["fault"] + ["unknown"] * (len(Topic) - 1)


def test_the_backup_ages_and_the_clock_is_compared_with_the_store(shell):
    shell.cartons(1)
    assert "warning: No backup" in examine(shell)["backup"]
    shell("backup", "backup.db")
    with time_machine.travel(datetime.now(UTC) + timedelta(days=3, hours=1)):
        assert "warning: The last backup was made 3 days ago" in examine(shell)["backup"]
    with time_machine.travel(datetime.now(UTC) - timedelta(days=400)):
        assert examine(shell, status=1)["clock"].startswith("fault")
    assert examine(shell, "--db", "backup.db", status=1)["store"].startswith("fault")


def test_a_store_of_the_last_release_is_not_upgraded(shell):
    shutil.copy(RELEASED, "store.db")
    assert "warning: The store has the older schema" in examine(shell)["schema"]
    with closing(sqlite3.connect("store.db")) as store:
        assert store.execute("SELECT * FROM alembic_version").fetchall() == [("0001",)]


@pytest.mark.parametrize(("free", "word"), [(5e8, "warning"), (5e7, "fault")])
def test_a_disk_that_fills_up_is_reported(shell, monkeypatch, free, word):
    shell.issue(1)
    usage = shutil.disk_usage(".")._replace(free=free)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert examine(shell, status=int(word == "fault"))["disk"].startswith(word)


def test_a_printer_that_would_overwrite_the_store_is_a_fault(shell):
    shell.issue(1)
    shell.configure("[printers.wrong]\ntarget = 'file:store.db'")
    assert "the store itself" in examine(shell, status=1)["printer"]


def test_no_password_is_shown(shell):
    url = f"postgresql://station:{'secret' * 9}@/paneltrace?host={Path('no-server').absolute()}"
    for text in (f"db = '{url}'", f"db = ['{url}']"):
        shell.site.write_text(text, encoding="utf-8")
        ended = shell("--db", url, "doctor", status=1)
        assert "FAULT    store" in ended.out and "secret" not in ended.out + ended.err


def test_a_postgresql_store_is_checked_and_its_backups_are_not_known(shell, server):
    url = server.new_database()
    assert examine(shell, "--db", url, status=1)["store"].startswith("fault")
    shell("--db", url, "issue", "M270H5-LA2", "--count", 1)
    lines = examine(shell, "--db", url)
    assert [lines[topic].split(":")[0] for topic in ("store", "schema", "backup")] == ["ok", "ok", "unknown"]


@pytest.mark.parametrize(
    ("path", "words"),
    [("folder", "is a folder"), (r"C:\labels\out.zpl", "Windows path")],
)
def test_a_target_that_cannot_be_a_printer_is_a_fault_and_no_file_is_made(shell, path, words):
    shell.issue(1)
    Path("folder").mkdir()
    shell.configure(f"[labels]\ncarton_printer = 'file:{path}'")
    line = examine(shell, status=1)["printer"]
    assert line.startswith("fault: Printer file:") and words in line
    assert (
        words
        in shell("issue", "M270H5-LA2", "--printer", f"file:{path}", status=3 if path == "folder" else 2).err
    )
    assert not Path(path).is_file()


def test_one_port_under_two_names_and_a_scale_below_zero_are_found(shell):
    shell.issue(1)
    with SerialDevice("scale") as scale:
        scale.repeat = b"ST,GS,-0005.00kg\r\n"
        shell.configure(
            f"[station]\nweight_check = true\nscanner = '{scale.port.resolve()}'\n"
            f"scale = {{ port = '{scale.port}', format = 'st-gs' }}"
        )
        lines = examine(shell, status=1)
    assert "both have the port" in lines["site-file"]
    assert lines["scale"].startswith("warning") and "-5.00 kg" in lines["scale"]


def test_models_that_cannot_pass_the_weight_check_and_unfinished_jobs_are_warned_of(shell):
    shell("issue", "M270H5-LA2", "--count", 2, "--printer", "file:gone/labels.zpl", status=3)
    shell.configure(
        "[station]\nweight_check = true\n[models.X1]\nserial_length = 15\nmodules_per_carton = 3\n"
        "[models.M270H5-LA2]\nmodules_per_carton = 5\n[models.M170E5-L08]\ncarton_kg = 5\n"
        "[models.V236H1-LE5]\nmodules_per_carton = 5\ncarton_kg = 15"
    )
    lines = examine(shell)
    assert "1 unfinished print job: 2 labels queued, 0 in doubt" in lines["store"]
    assert lines["scale"].count("warning") == 3
    for words in ("weights of X1", "M270H5-LA2 has 5 modules", "carton_kg of M170E5-L08"):
        assert words in lines["scale"]


def test_a_plain_file_with_the_name_of_a_linux_port_is_warned_of(shell):
    shell.issue(1)
    shell.configure("[labels]\ncarton_printer = 'file:lp0'")
    assert "lp0 is a plain file" in examine(shell)["printer"]
