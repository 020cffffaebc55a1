r"""Standard output and standard error. Users' text never reaches the terminal as a control code or as markup.

>>> printable("[red]x\x1b[2J 美")
'[red]x\\x1b[2J 美'
"""

import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice

from cli.services.reporter import Reporter
from cli.text import json_text
from codec import CodecError, PaneltraceError

# A long value is shortened with three dots, which can cut off the @ after its password.
_URL_PASSWORD = re.compile(r"(://[^/:@\s]*:)(?:\S*@|[^\s/]*(?=\.\.\.))|(password=)[^&\s']*")
_ROWS_MEASURED = 500
_COLOURS = {"red": 31, "green": 32, "yellow": 33, "blue": 94, "cyan": 36}


def printable(text: object) -> str:
    text = str(text)
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c in "\u3000\xa0" else c.encode("unicode_escape").decode() for c in text
    )


def hide_passwords(text: str) -> str:
    """Replace the password of any URL in `text`. A mistyped command line can put the store's URL anywhere."""
    return _URL_PASSWORD.sub(lambda match: f"{match[1]}***@" if match[1] else f"{match[2]}***", text)


def terminal_width(text: str) -> int:
    """Return how many columns `text` takes on a terminal."""
    if text.isascii():
        return len(text)
    # Imported here, because loading rich would slow the start of every command.
    from rich.cells import cell_len

    return cell_len(text)


def caret_lines(error: CodecError, indent: str = "") -> list[str]:
    """Return the scanned text, and under it a caret at the fault, the cause and the remedy."""
    shown = printable(error.text[:80])
    if error.position is None:
        lines = [shown, f"  {error.code}: {error.cause}", f"  {error.remedy}"]
    else:
        margin = " " * terminal_width(printable(error.text[: error.position - 1]))
        lines = [shown, f"{margin}^ {error.field or error.code}: {error.cause}", f"{margin}  {error.remedy}"]
    return [indent + line for line in lines if line.strip()]


class Output(Reporter):
    """With `json`, standard output gets only results, and standard error gets errors and warnings as JSON."""

    def __init__(self) -> None:
        self.json = False
        self._encode = json.JSONEncoder(default=json_text).encode

    def result(self, values: Mapping[str, object], *lines: str) -> None:
        if self.json:
            sys.stdout.write(self._encode(values) + "\n")
        else:
            self.say(*lines)

    def say(self, *lines: str, colour: str | None = None, bold: bool = False) -> None:
        """Write lines for a person. With `json`, nothing is written."""
        for line in () if self.json else lines:
            text = printable(line)
            if (colour or bold) and _in_colour():
                text = f"\x1b[{_COLOURS[colour] if colour else 1}m{text}\x1b[0m"
            sys.stdout.write(text + "\n")

    def table(self, header: Sequence[str] | None, rows: Iterable[Sequence[object]], indent: str = "") -> int:
        """Write rows as they come, and return their number. The first rows set the column widths."""
        texts = ([printable("" if cell is None else cell) for cell in row] for row in rows)
        first = list(islice(texts, _ROWS_MEASURED))
        widths = [
            max(map(terminal_width, column))
            for column in zip(*([header] if header else []), *first, strict=True)
        ]

        def line(row: Sequence[str]) -> str:
            padded = (
                cell + " " * (width - terminal_width(cell)) for cell, width in zip(row, widths, strict=True)
            )
            return indent + "  ".join(padded).rstrip()

        if header and first:
            self.say(line(header), bold=True)
        count = 0
        for part in (first, texts):
            for row in part:
                self.say(line(row))
                count += 1
        return count

    def note(self, text: object, kind: str = "warning") -> None:
        line = json.dumps({kind: str(text)}) if self.json else printable(f"{kind.title()}: {text}")
        self._to_standard_error([line])

    def error(self, error: PaneltraceError) -> None:
        if self.json:
            # Escaped to ASCII, JSON is valid in every encoding that standard error may have.
            values = {
                key: hide_passwords(value) if isinstance(value, str) else value
                for key, value in error.as_dict().items()
            }
            self._to_standard_error([self._encode({"ok": False, "error": values})])
            return
        if isinstance(error, CodecError):
            lines = caret_lines(error)
        else:
            lines = [f"Error ({error.code}): {error.cause}", f"  {error.remedy}"]
        self._to_standard_error([printable(hide_passwords(line)) for line in lines if line.strip()])

    def _to_standard_error(self, lines: list[str]) -> None:
        try:
            sys.stdout.flush()
        finally:
            print(*lines, sep="\n", file=sys.stderr, flush=True)

    @contextmanager
    def progress(self, title: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
        """Yield a function that adds to the count. A long job shows a bar, if standard error is a terminal."""
        if not sys.stderr.isatty() or (total is not None and total < 20):
            yield lambda _: None
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (TextColumn(title), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(title, total=total)
            yield lambda count: bar.advance(task, count)


def _in_colour() -> bool:
    # Without a library in between, only newer Windows terminals understand the codes.
    capable = sys.platform != "win32" or "WT_SESSION" in os.environ
    return capable and sys.stdout.isatty() and not os.environ.get("NO_COLOR")
