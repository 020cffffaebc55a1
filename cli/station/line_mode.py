"""Line mode: one answer for each scan, for a pipe, a script or a plain terminal."""

import sys

import db
from cli.devices.ports import DeviceState
from cli.devices.scans import Scan
from cli.devices.weighing import Weight
from cli.languages import Translate
from cli.services.station import Answer, Device, DeviceChange, StationEvent, StationRunner, answer_json
from cli.services.station_printer import PrinterState
from cli.station.verdict_words import DOUBLE_READ, NO_ENTER, SHORTCUTS, colour_of, device_line, word_of
from cli.terminal.live_input import LiveInput, NoEnter
from cli.terminal.output import Output
from cli.terminal.scanner import scans
from cli.terminal.standard_input import input_is_terminal
from codec import Message

# Seconds that a full carton waits for the scale after piped input has ended.
LAST_WEIGHT_WAIT = 5


class LineMode:
    def __init__(self, runner: StationRunner, out: Output, translate: Translate) -> None:
        self.runner = runner
        self.out = out
        self.translate = translate
        self._status = 0
        self._faults: dict[Device, str] = {}

    def run(self) -> int:
        """Answer scans until the input ends or the station is stopped, and return the exit status."""
        self.runner.printer.on_change = self._show_printer
        if self.runner.devices or input_is_terminal():
            self._run_live()
        else:
            self._greet()
            with scans() as texts:
                for text in texts:
                    self._handle(Scan(text))
        return self._status

    def _run_live(self) -> None:
        runner = self.runner
        with LiveInput[StationEvent](SHORTCUTS, until_stopped=runner.scanner is not None) as source:

            def show_printer(state: PrinterState) -> None:
                with source.line_cleared():
                    self._show_printer(state)

            runner.printer.on_change = show_printer
            runner.start_devices(source.put)
            self._greet()
            for event in source.events():
                self._take(event, source)
            if (
                runner.scale
                and runner.station.waits_for_weight
                and not (source.is_terminal or runner.scanner)
            ):
                for event in source.events(LAST_WEIGHT_WAIT):
                    self._take(event, source)
                    if isinstance(event, Weight):
                        break

    def _take(self, event: StationEvent | NoEnter, source: LiveInput[StationEvent]) -> None:
        if isinstance(event, NoEnter):
            self._show_answer(self.runner.notice(event.text, NO_ENTER), as_note=True)
        elif isinstance(event, DeviceChange):
            self._show_device(event.device, event.state)
            if event.device == Device.SCALE:
                source.status = "" if event.state.fault else f"[{self.translate(device_line(*event))}] "
        else:
            self._handle(event)

    def _greet(self) -> None:
        greeting = self.runner.greeting()
        has_news = greeting.verdict.code != db.VerdictCode.READY or greeting.verdict.details
        if has_news or self.runner.scanner or sys.stderr.isatty():
            self.out.note(self._message(greeting), "station")

    def _handle(self, event: Scan | Weight) -> None:
        if answer := self.runner.handle(event):
            self._show_answer(answer)
            verdict = answer.verdict
            self._status = max(
                self._status, 3 if verdict.store_failed else int(verdict.result == db.Result.REFUSED)
            )
        elif isinstance(event, Scan):
            self.out.note(self.translate(DOUBLE_READ), "note")

    def _show_printer(self, state: PrinterState) -> None:
        if state.fault:
            self.out.note(self.translate(state.text))

    def _show_device(self, device: Device, state: DeviceState) -> None:
        """Write a line when a fault begins and when it ends, and none for each reading of the scale."""
        line = self.translate(device_line(device, state))
        if state.fault and self._faults.get(device) != line:
            self._faults[device] = line
            self.out.note(line)
        elif not state.fault and device in self._faults:
            del self._faults[device]
            self.out.note(line, "note")

    def _message(self, answer: Answer) -> str:
        verdict = answer.verdict
        label = [Message("Label: {path}", path=answer.label)] if answer.label else []
        parts = (verdict.cause, *verdict.details, verdict.remedy, *label)
        return " ".join(filter(None, map(self.translate, parts)))

    def _show_answer(self, answer: Answer, *, as_note: bool = False) -> None:
        """With `as_note`, JSON gets a warning and no result, because no scan has been answered."""
        verdict, message = answer.verdict, self._message(answer)
        if self.out.json and as_note:
            self.out.note(message)
        elif self.out.json:
            self.out.result(answer_json(answer, message))
        else:
            refused = verdict.result == db.Result.REFUSED
            code = f" ({verdict.code})" if refused else ""
            self.out.say(f"{self.translate(word_of(verdict))}{code}  {message}", colour=colour_of(verdict))
            if refused and sys.stdout.isatty():
                sys.stdout.write("\a")
        sys.stdout.flush()
