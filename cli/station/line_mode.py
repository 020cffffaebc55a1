"""Line mode: one answer for each scan, for a pipe, a script or a plain terminal."""

import sys
from collections.abc import Iterable

from cli.languages import Translate
from cli.services.station import Answer, StationRunner, answer_json
from cli.services.station_printer import PrinterState
from cli.station.verdict_words import colour_of, word_of
from cli.terminal.output import Output
from codec import Message
from codec.cards import CARDS

# F2 to F6, as a terminal sends them.
SHORTCUTS = dict(zip(("\x1bOQ", "\x1bOR", "\x1bOS", "\x1b[15~", "\x1b[17~"), CARDS.values(), strict=True))


def run_lines(runner: StationRunner, scans: Iterable[str], out: Output, translate: Translate) -> int:
    """Returns the exit status."""

    def on_printer(state: PrinterState) -> None:
        if state.fault:
            out.note(translate(state.text))

    runner.printer.on_change = on_printer
    greeting = runner.greeting()
    if greeting.verdict.code == "resumed" or greeting.verdict.details or sys.stderr.isatty():
        out.note(_message(greeting, translate), "station")
    status = 0
    for scan in scans:
        answer = runner.scan(scan)
        _tell(answer, out, translate)
        status = max(status, 3 if answer.verdict.unrecorded else answer.verdict.result == "refused")
    return int(status)


def _message(answer: Answer, translate: Translate) -> str:
    verdict = answer.verdict
    label = [Message("Label: {path}", path=answer.label)] if answer.label else []
    return " ".join(filter(None, map(translate, (verdict.cause, *verdict.details, verdict.remedy, *label))))


def _tell(answer: Answer, out: Output, translate: Translate) -> None:
    verdict = answer.verdict
    message = _message(answer, translate)
    if out.json:
        out.result(answer_json(answer, message))
    else:
        refused = verdict.result == "refused"
        code = f" ({verdict.code})" if refused else ""
        out.say(
            f"{translate(word_of(verdict))}{code}  {message}",
            colour=colour_of(verdict),
        )
        if refused and sys.stdout.isatty():
            sys.stdout.write("\a")
    sys.stdout.flush()
