"""The full-screen station. No widget takes input: every key goes to the scan, so nothing can steal the focus."""

import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from rich.text import Text
from textual import events, message
from textual.app import App, ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Static

import db
from cli.devices.keyboard_scanner import KeyboardScanner
from cli.devices.scans import Scan
from cli.devices.weighing import Weight
from cli.languages import Translate
from cli.services.station import Answer, Device, DeviceChange, StationEvent, StationRunner
from cli.station.panels import Panels
from cli.station.verdict_words import NO_ENTER, SHORTCUTS, colour_of, device_line
from cli.terminal.keyboard import Key
from cli.terminal.output import printable
from codec import Message

REFUSAL_STAYS = timedelta(minutes=2)
# Terminals that report keys by name send no character for these.
_CHARACTERS = {
    "enter": "\r",
    "tab": "\t",
    "ctrl+j": "\n",
    "ctrl+b": "\x02",
    "ctrl+c": "\x03",
    "ctrl+d": "\x04",
    "ctrl+right_square_bracket": "\x1d",
    "ctrl+circumflex_accent": "\x1e",
}


class Arrived(message.Message):
    """The serial scanner or the scale has sent something."""

    def __init__(self, event: StationEvent) -> None:
        super().__init__()
        self.event = event


class Answered(message.Message):
    def __init__(self, event: Scan | Weight, outcome: Answer | Exception | None) -> None:
        super().__init__()
        self.event = event
        self.outcome = outcome


class StationScreen(App[None]):
    CSS_PATH = "screen.tcss"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    TITLE = "paneltrace station"

    def __init__(self, runner: StationRunner, translate: Translate) -> None:
        super().__init__()
        self.runner = runner
        self.panels = Panels(translate)
        self.answer = runner.greeting()
        self.answers: deque[Answer] = deque(maxlen=60)
        self.refusals: deque[Answer] = deque(maxlen=99)
        self.unanswered = 0
        self._keyboard = KeyboardScanner()
        self._no_enter = False
        self._double_read = False
        self._faulty: set[Device] = set()
        # One thread, so that scans are handled in order while keys go on arriving.
        self._scans = ThreadPoolExecutor(1, "scans")
        self._leaving = False
        self._stale = True
        self._shown: dict[str, Text] = {}

    def compose(self) -> ComposeResult:
        yield Horizontal(Static(id="who"), Static(id="clock"), id="top")
        yield Static(id="verdict")
        yield Static(id="refusal")
        yield Horizontal(Static(id="carton"), Static(id="module"), id="middle")
        yield Static(id="recent")
        with Vertical(id="status"):
            yield Static(id="counts")
            yield from (Static(id=device) for device in self.runner.devices)
            yield Static(id="printer")
            yield Horizontal(Static(id="typed"), Static(id="keys"), id="bottom")

    def on_mount(self) -> None:
        titles = {
            "carton": Message("Carton"),
            "module": Message("Last module"),
            "recent": Message("Recent scans"),
        }
        for id, title in titles.items():
            self.query_one(f"#{id}").border_title = self.panels.say(title)
        self.runner.printer.on_change = lambda _: self._touch()
        self.runner.start_devices(lambda event: self.post_message(Arrived(event)))
        self.runner.printer.check()
        self._draw()
        # A burst is drawn once, not once for each key.
        self.set_interval(1 / 30, self._draw)
        self.set_interval(1, self._touch)
        self.set_interval(30, self.runner.printer.check)

    def on_unmount(self) -> None:
        self.runner.stop_devices()
        self._scans.shutdown()

    def on_resize(self) -> None:
        self._touch()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key):
            self._key(event)
        elif isinstance(event, events.Paste):
            self._feed(event.text, event)
        else:
            await super().on_event(event)

    def _key(self, event: events.Key) -> None:
        if event.key in ("f10", "ctrl+q"):
            self._leaving = True
        elif event.key in SHORTCUTS:
            self._submit(Scan(SHORTCUTS[Key(event.key)]))
        elif event.key == Key.ESCAPE:
            self._keyboard.clear()
            self._no_enter = False
            self.refusals.clear()
        elif event.key == "backspace":
            self._keyboard.backspace()
        else:
            self._feed(_CHARACTERS.get(event.key) or event.character or "", event)
        self._touch()

    def _feed(self, text: str, event: events.Key | events.Paste) -> None:
        # Textual stamps an event as it reads the terminal, with a clock of its own.
        arrived = time.monotonic() - (message.Message().time - event.time)
        for scan in self._keyboard.feed(text, arrived, pasted=isinstance(event, events.Paste)):
            self._submit(scan)

    def _check_for_missing_enter(self) -> None:
        # Keys that wait in the queue may hold the Enter.
        if self.unanswered or self.message_queue_size:
            return
        if self._keyboard.find_missing_enter(time.monotonic()):
            self._no_enter = True
            self.bell()
            self._touch()

    def on_arrived(self, arrived: Arrived) -> None:
        event = arrived.event
        if not isinstance(event, DeviceChange):
            self._submit(event)
        elif not event.state.fault:
            self._faulty.discard(event.device)
        elif event.device not in self._faulty:
            self._faulty.add(event.device)
            self.bell()
        self._touch()

    def _submit(self, event: Scan | Weight) -> None:
        def handle() -> None:
            try:
                self.post_message(Answered(event, self.runner.handle(event)))
            except Exception as error:
                # An error that stayed on this thread would leave the last good verdict on the screen.
                self.post_message(Answered(event, error))

        self.unanswered += 1
        self._scans.submit(handle)

    def on_answered(self, answered: Answered) -> None:
        if isinstance(answered.outcome, Exception):
            raise answered.outcome
        self.unanswered -= 1
        self._no_enter = False
        self._double_read = answered.outcome is None and isinstance(answered.event, Scan)
        if answered.outcome:
            self.answer = answered.outcome
            self.answers.appendleft(self.answer)
            if self.answer.verdict.result == db.Result.REFUSED:
                self.refusals.append(self.answer)
                self.bell()
        self._touch()

    def _touch(self) -> None:
        self._stale = True

    def _show(self, id: str, text: Text) -> Static:
        widget = self.query_one(f"#{id}", Static)
        if self._shown.get(id) != text:
            self._shown[id] = text
            widget.update(text)
        return widget

    def _draw(self) -> None:
        if self._leaving and not self.unanswered:
            self.exit()
        self._check_for_missing_enter()
        if not self._stale or not self.query("#keys"):
            return
        self._stale = False
        panels, answer, say, store = self.panels, self.answer, self.panels.say, self.runner.station.store
        width, height = self.size
        scale = 1 if height < 34 else 2 if height < 52 else 3
        middle = 7 if height < 28 else 9 if height < 42 else 11
        now = store.clock().astimezone(store.timezone)

        who = Message(
            "Station {station}   Operator {operator}", station=store.station, operator=answer.operator or "-"
        )
        order = f"   {say(Message('Work order {id}', id=answer.work_order))}" if answer.work_order else ""
        self._show("who", Text(say(who) + order, "bold"))
        self._show("clock", Text(f"{now:%Y-%m-%d %H:%M}"))
        headline = answer._replace(verdict=NO_ENTER, label=None) if self._no_enter else answer
        verdict = self._show("verdict", panels.verdict(headline, width - 2, scale, 4))
        verdict.set_classes(colour_of(headline.verdict))
        verdict.styles.height = 4 * scale + 4 + (scale > 1)

        while self.refusals and now - self.refusals[0].at > REFUSAL_STAYS:
            self.refusals.popleft()
        earlier = [refusal for refusal in self.refusals if refusal is not headline]
        self._show(
            "refusal", panels.refusal(earlier[-1], len(earlier)) if earlier else Text()
        ).display = bool(earlier)

        self.query_one("#middle").styles.height = middle
        carton = answer.verdict.carton if answer.verdict.code == db.VerdictCode.SHOWN else None
        self._show("carton", panels.carton(carton or answer.carton, width // 2 - 4, middle - 2))
        self._show(
            "module", panels.module(next((a.verdict.module for a in self.answers if a.verdict.module), None))
        )
        self._show(
            "recent", panels.recent(list(self.answers)[: max(height - 20, 4)], double_read=self._double_read)
        )
        self._show("counts", panels.counts(answer.counts))
        self._draw_status_lines(width)

    def _draw_status_lines(self, width: int) -> None:
        say = self.panels.say
        for name, device in self.runner.devices.items():
            self._show(name, Text(say(device_line(name, device.state)))).set_class(
                device.state.fault, "fault"
            )
        state = self.runner.printer.state
        printer = state.text if state.fault else Message("Printer: {state}", state=state.text)
        self._show("printer", Text(say(printer))).set_class(state.fault, "fault")

        keys = Message("F2 Undo  F3 Close  F4 Reprint  F5 Look up  F6 Name  F10 Quit")
        waiting = say(Message("{count} waiting ", count=self.unanswered)) if self.unanswered else ""
        self._show(
            "typed",
            Text.assemble(
                (waiting, "bold reverse"), "> " + printable(self._keyboard.pending[-max(width - 64, 8) :])
            ),
        )
        self._show("keys", Text(say(keys)))
