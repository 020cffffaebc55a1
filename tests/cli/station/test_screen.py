import ast
import asyncio
import re
import termios
import time
from pathlib import Path

import polib
import pytest
from textual.events import Key

import codec
import db
from cli.devices.keyboard_scanner import NEW_SCAN_AFTER
from cli.languages import CATALOGS, translator
from cli.services.station import StationOptions, set_up_station
from cli.services.workspace import Workspace
from cli.station.panels import Panels
from cli.station.screen import StationScreen
from tests.buyers import DELL, dell, ppid
from tests.rigs.crashes import until
from tests.rigs.terminal import Terminal


def piloted(shell, story, language="en", size=(80, 24), **rules):
    workspace = Workspace(shell.options[1], shell.site, operator="[red]night")

    async def play():
        with set_up_station(workspace, StationOptions(**rules)) as runner:
            app = StationScreen(runner, translator(language))
            async with app.run_test(size=size) as pilot:

                async def send(*keys):
                    for key in keys:
                        app.post_message(Key(key, key if len(key) == 1 else None))
                    await pilot.pause(0.1)
                    while app.unanswered:
                        await pilot.pause(0.02)
                    await pilot.pause(0.15)
                    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())

                await story(app, pilot, send)

    asyncio.run(play())
    workspace.close()


@pytest.mark.parametrize("size", [(80, 24), (160, 50)])
def test_everything_shows_at_a_glance_and_a_refusal_stays(shell, size):
    a, b = shell.issue(2)

    async def story(app, pilot, send):
        verdict = app.query_one("#verdict")
        shown = await send(*a, "enter")
        assert verdict.has_class("green")
        for words in (
            "PACKED",
            "1 / 7",
            "M270H5-LA2  Rev. C1",
            "source Himax",
            "1 packed",
            "Printer:",
            "[red]night",
            "F2 Undo",
        ):
            assert words in shown
        assert "REPEAT" in await send(*a, "tab") and verdict.has_class("yellow")
        assert "Scan the label again" in await send(*"junk!", "enter") and verdict.has_class("red")
        await pilot.click("#recent")
        await send(*b, "enter")
        assert verdict.has_class("green") and "JUNK!" in str(app.query_one("#refusal").content)
        assert "CONFIRM" in await send("f2", "enter", "enter")
        assert "1 / 7" in await send("f2", "escape") and not app.query_one("#refusal").display

    piloted(shell, story, size=size)


@pytest.mark.parametrize(("language", "words"), [("zh_TW", "過輕"), ("zh_CN", "过轻")])
def test_the_screen_speaks_chinese_and_codes_stay_as_they_are(shell, language, words):
    serials = shell.issue(7)

    async def story(app, pilot, send):
        shown = await send(*(key for scan in (*serials, "20") for key in (*scan, "enter")))
        assert words in shown and "Shift" not in shown

    piloted(shell, story, language, weight_check=True)
    (row,) = shell.json("station", "--lang", language, "--weight-check", scans=["20"], status=1)
    assert (row["result"], row["code"]) == ("refused", "wrong-weight") and words in row["message"]


@pytest.mark.parametrize("language", ["zh_TW", "zh_CN"])
def test_every_message_is_translated_with_its_placeholders(language):
    root = Path(codec.__file__).parents[1]
    files = [file for package in ("cli", "codec", "db", "labels") for file in (root / package).rglob("*.py")]
    calls = [
        node
        for file in files
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Call)
    ]
    used = {
        getattr(call.args[0], "value", None) for call in calls if getattr(call.func, "id", "") == "Message"
    }
    catalog = {
        entry.msgid: entry.msgstr
        for file in (CATALOGS / language).glob("*.po")
        for entry in polib.pofile(str(file))
    }
    assert {text for text in used if isinstance(text, str)} == catalog.keys()
    for english, translated in catalog.items():
        assert translated and set(re.findall("{.*?}", english)) == set(re.findall("{.*?}", translated))


def test_the_module_panel_shows_what_the_store_recorded_or_else_the_code(shell):
    (serial,) = shell.issue(1)
    with db.Store(shell.options[1]) as store:
        module = db.trace(store, serial).thing._replace(source_ic_name="Old maker", gate_ic_name=None)
    assert f"source Old maker, gate {module.gate_ic}\n" in Panels(str).module(module).plain


def packed_in_order(shell):
    with db.Store(shell.options[1]) as store:
        return [item for event in db.all_events(store) if event.kind == "packed" for item in event.items]


MODES = pytest.mark.parametrize("mode", [[], ["--plain"]], ids=["screen", "lines"])


@MODES
def test_200_scans_back_to_back_are_all_handled_in_order(shell, mode):
    serials = shell.issue(200)[::-1]
    with Terminal(*shell.options, "station", *mode) as terminal:
        terminal.expect("Scan a module")
        terminal.type("".join(serial + "\r\t\n"[number % 3] for number, serial in enumerate(serials)))
        terminal.type("\x04" if mode else "\x1b[21~")
        assert terminal.process.wait(120) == 0
        assert termios.tcgetattr(terminal.slave) == terminal.before
    assert packed_in_order(shell) == serials


@MODES
def test_every_scanner_fault_on_a_real_terminal(shell, mode):
    (carton,) = shell.cartons(1)
    good = shell.issue(6)
    wide = good[3].translate({code: code + 0xFEE0 for code in range(33, 127)})
    scans = [f"]C0{good[0]}\r\n", f"\x02{good[1]}\x03", f"\x02{good[2].lower()}\r\x03", f"{wide}\t\t"]
    faults = {good[4] * 2: "doubled", "ààC&ààà&èV&àà'é": "keyboard", "00金100017女10042": "keyboard"}
    faults |= {"00C100017Z10042": "field", "00C100017V1O042": "field", "7" * 5000: "too-long"}
    with Terminal(*shell.options, "station", *mode, size=(120, 40)) as terminal:
        terminal.expect("Scan a module")
        terminal.type("".join(scans) + "".join(f"{scan}\r" for scan in faults))
        terminal.type(codec.Contents("carton", carton, quantity=7).spell() + "\r")
        terminal.expect(f"{carton}: closed, with 7")
        terminal.type(f"PT.CLOSE\r\r\n{good[4][:4]}-x\x7f{good[4][4:]}\r")
        terminal.expect("is 5 of 7")
        terminal.type("\x1b[17~night\r")
        terminal.expect("operator is now night")
        assert b"\a" in terminal.raw
    assert packed_in_order(shell)[7:] == good[:5]
    with db.Store(shell.options[1]) as store:
        assert [e.detail["code"] for e in db.all_events(store) if e.kind == "refused"] == list(
            faults.values()
        )


@MODES
def test_a_stuck_key_is_refused_without_an_enter_and_the_next_scan_works(shell, mode):
    (serial,) = shell.issue(1)
    with Terminal(*shell.options, "station", *mode) as terminal:
        terminal.expect("Scan a module")
        terminal.type("7" * 4100)
        terminal.expect("no Enter")
        time.sleep(NEW_SCAN_AFTER + 0.5)
        terminal.type(serial + "\r")
        terminal.expect("is 1 of 7")


def test_the_screen_says_when_a_scan_was_not_recorded_and_carries_on(shell):
    (serial,) = shell.issue(1)
    with Terminal(*shell.options, "station") as terminal:
        terminal.expect("READY")
        Path("store.db").rename("away.db")
        terminal.type(serial + "\r")
        terminal.expect("NOT recorded")
        Path("away.db").rename("store.db")
        terminal.type(serial + "\r")
        terminal.expect("1 / 7")
        assert "already running" in shell("station", status=1).err
    assert "1 of 7" in shell("station").err


def test_cartons_are_scanned_onto_a_pallet_at_a_terminal(shell):
    first, second = shell.cartons(2)
    with Terminal(*shell.options, "pallet") as terminal:
        terminal.expect("Scan each label")
        terminal.type(f"{first}\rmisread\r{first}\r{second}\rPT.CLOSE\r")
        terminal.expect("2 cartons, 14 modules")


def test_a_long_job_shows_progress(shell):
    with Terminal(*shell.options, "issue", "M270H5-LA2", "--count", 300) as terminal:
        until(lambda: b"300 labels written" in terminal.raw)
        assert re.search(rb"Labels .*\d+/300", terminal.raw)


def test_the_smallest_screen_shows_all_three_ids_of_a_module(shell):
    shell.configure(DELL + dell())
    (row,) = shell.json("issue", "M270H5-LA2")

    async def story(app, pilot, send):
        shown = await send(*row["serial"], "enter")
        assert ppid(1) in shown and row["customer_serial"] in shown

    piloted(shell, story)
