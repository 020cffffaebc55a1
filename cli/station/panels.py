"""What each part of the screen shows. Every part is a Rich Text, so a user's text is never read as markup."""

from collections import Counter
from collections.abc import Iterable
from math import ceil

from rich.text import Text

import db
from cli.languages import Translate
from cli.services.station import Answer
from cli.station.large_letters import can_draw, draw
from cli.station.verdict_words import DOUBLE_READ, Colour, colour_of, headline_of, word_of
from cli.terminal.output import printable, terminal_width
from codec import Message, clean
from codec.errors import excerpt

INK = {Colour.GREEN: "#4ade80", Colour.YELLOW: "#fbbf24", Colour.RED: "#ff8080", Colour.BLUE: "#7dd3fc"}
_DIM = "#9ca3af"
_EMPTY_SLOT = "#374151"
# A terminal cannot enlarge Chinese, so its word stands under a sign that any factory floor knows.
_SIGNS = {Colour.GREEN: "OK", Colour.YELLOW: "=", Colour.RED: "NG", Colour.BLUE: ">"}


def _rows(rows: Iterable[Text]) -> Text:
    return Text("\n").join(rows)


class Panels:
    def __init__(self, translate: Translate) -> None:
        self.translate = translate

    def say(self, message: Message | str) -> str:
        return printable(self.translate(message))

    def verdict(self, answer: Answer, width: int, scale: int, spare_lines: int) -> Text:
        """Return the verdict in large letters and in words. The letters shrink if the words need the space."""
        verdict = answer.verdict
        word = self.say(word_of(verdict))
        lines = [Text(f"{word}  {self.say(verdict.cause)}", "bold")]
        lines += [Text(self.say(part)) for part in (*verdict.details, verdict.remedy) if part]
        if answer.label:
            lines.append(Text(self.say(Message("Label: {path}", path=answer.label))))
        sign = self.say(headline_of(verdict))
        sign = sign if can_draw(sign) else _sign(verdict)
        needed = sum(ceil(line.cell_len / (width - 6)) for line in lines)
        while scale and (len(draw(sign, scale)[0]) > width or needed > spare_lines):
            scale, spare_lines = scale - 1, spare_lines + 4
        capitals = [*draw(sign, scale), *[""] * (needed < spare_lines)] if scale else []
        return _rows([*map(Text, capitals), *lines])

    def refusal(self, answer: Answer, count: int) -> Text:
        more = f" (+{count - 1})" if count > 1 else ""
        head = f"{answer.at:%H:%M:%S} {self.say(word_of(answer.verdict))}{more} {_scan(answer)}"
        return Text.assemble((head, "bold"), "  ", self.say(answer.verdict.cause))

    def carton(self, carton: db.Load | None, width: int, height: int) -> Text:
        if carton is None:
            return Text(self.say(Message("No carton is open. The first module opens one.")), _DIM)
        box, count = carton.container, len(carton.modules)
        state = Message("open") if box.state == db.State.OPEN else Message("closed")
        kind = f"{box.model}  Rev. {box.revision}{'  ZBD' if box.zbd else ''}"
        head = Text.assemble(
            (f"{count} / {box.capacity}", "bold"), f"  {box.id}  ", (self.say(state), "bold")
        )
        return _rows([head, Text(kind), *_slots(count, box.capacity or count, width, height - 2)])

    def module(self, module: db.Module | None) -> Text:
        if module is None:
            return Text()
        rows = [
            Text(module.serial, "bold"),
            Text(
                f"{module.model}  Rev. {module.revision}{'  ZBD' if module.zbd else ''}  {module.fab or ''}"
            ),
            Text(
                self.say(
                    Message(
                        "{date}  line {line}  no. {n}", date=module.date, line=module.line, n=module.sequence
                    )
                )
            ),
        ]
        if module.buyer_serial:
            rows.append(Text(module.buyer_serial, "bold"))
        if module.customer_serial:
            source = module.source_ic_name or module.source_ic
            gate = module.gate_ic_name or module.gate_ic
            cell = module.cell_location_name or module.cell_location
            made = module.module_location_name or module.module_location
            rows += [
                Text(module.customer_serial, "bold"),
                Text(self.say(Message("IC: source {source}, gate {gate}", source=source, gate=gate))),
                Text(self.say(Message("Cell: {place}, line {line}", place=cell, line=module.cell_line))),
                Text(self.say(Message("Module: {place}, line {line}", place=made, line=module.module_line))),
            ]
        return _rows(rows)

    def recent(self, answers: Iterable[Answer], *, double_read: bool) -> Text:
        rows = [Text(self.say(DOUBLE_READ), INK[Colour.YELLOW])] if double_read else []
        for answer in answers:
            word = self.say(word_of(answer.verdict))
            coloured = (word + " " * (9 - terminal_width(word)), f"bold {INK[colour_of(answer.verdict)]}")
            cause = self.say(answer.verdict.cause)
            scan = (
                _scan(answer) + "  "
                if answer.verdict.result == db.Result.REFUSED and _scan(answer) not in cause
                else ""
            )
            rows.append(Text.assemble((f"{answer.at:%H:%M:%S} ", _DIM), coloured, f" {scan}{cause}"))
        return _rows(rows)

    def counts(self, counts: Counter[str]) -> Text:
        message = Message(
            "Shift: {packed} packed, {cartons} carton(s), {refused} refused, {repeats} repeat(s)",
            packed=max(0, counts[db.Result.PACKED] - counts[db.EventKind.UNPACKED]),
            cartons=max(0, counts[db.EventKind.CLOSED] - counts[db.EventKind.REOPENED]),
            refused=counts[db.Result.REFUSED],
            repeats=counts[db.Result.REPEAT],
        )
        return Text(self.say(message))


def _sign(verdict: db.Verdict) -> str:
    if verdict.closed:
        return "END"
    return "KG" if verdict.code == db.VerdictCode.WEIGH else _SIGNS[colour_of(verdict)]


def _scan(answer: Answer) -> str:
    return printable(excerpt(clean(answer.scan[:100]), 24))


def _slots(count: int, capacity: int, width: int, height: int) -> list[Text]:
    """Draw a carton's slots as large as they fit. If there are too many, one character stands for several."""
    height = max(height, 1)
    lines = next((n for n in range(1, height + 1) if ceil(capacity / n) * 3 <= width), height)
    each = ceil(capacity / (lines * width))
    count, capacity = count // each if count < capacity else ceil(capacity / each), ceil(capacity / each)
    across = ceil(capacity / lines)
    pitch, tall = min(width // across, 12), min(height // lines, 6)
    rows = []
    for first in range(0, capacity, across):
        for line in range(tall):
            # The top line is half a block, which leaves a gap between the rows.
            block = ("█" if line else "▄") * max(pitch - 1, 1) + " " * (pitch > 1)
            slots = range(first, min(first + across, capacity))
            rows.append(
                Text.assemble(
                    *((block, INK[Colour.GREEN] if slot < count else _EMPTY_SLOT) for slot in slots)
                )
            )
    return rows
