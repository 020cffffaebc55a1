"""Text files: CSV with any usual delimiter, or a list of scans."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO

from cli.files.reading.grid import MAX_LINE_LENGTH, Row
from cli.files.reading.ids import id_kind, is_carton_id
from codec import ErrorCode, Refused

_SAMPLE_LINES = 200
_SAMPLE_SIZE = 1 << 16
_SCAN_ENDS = re.compile("[\t\x03\x04]")
_AS_TEXT = re.compile(r"""="(.*)"|'(.+)|"(.+)\"""", re.DOTALL)
_PADDING = " \t\r\n\xa0\u3000\ufeff\x1a\0"


def text_rows(text: IO[str], is_familiar: Callable[[str], bool]) -> Iterator[Row]:
    """The delimiter is the one that gives the most familiar cells. Lines alone make a list of scans."""
    lines = _lines(text)
    sample, size = [], 0
    for line in lines:
        sample.append(line)
        if (size := size + len(line)) > _SAMPLE_SIZE or len(sample) == _SAMPLE_LINES:
            break
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0], re.IGNORECASE)):
        sample[0], delimiter = "\n", declared[1]
    else:
        # A decimal comma in a damaged ID is no delimiter.
        plain = [re.sub(r"[0-9],[0-9]+E\+", "1.0E+", line[:_SAMPLE_SIZE]) for line in sample]
        delimiter = max(
            "\n,;\t|，",
            key=lambda sign: sum(is_familiar(unquoted(cell)) for line in plain for cell in line.split(sign)),
        )
    rest = chain(sample, lines)
    yield from _scan_rows(rest) if delimiter == "\n" else _delimited_rows(rest, delimiter)


def unquoted(cell: str) -> str:
    """Remove padding, and the marks that make a spreadsheet keep a cell as text: ="...", ' and quotes."""
    cell = cell.strip(_PADDING)
    match = _AS_TEXT.fullmatch(cell) if cell.startswith(("=", "'", '"')) else None
    return match[match.lastindex or 0].strip() if match else cell


def _lines(text: IO[str]) -> Iterator[str]:
    """A line past the limit is cut off just after it, and its rest is skipped only if the reader goes on."""
    while line := text.readline(MAX_LINE_LENGTH + 1):
        yield line
        while len(line) > MAX_LINE_LENGTH and not line.endswith("\n"):
            line = text.readline(MAX_LINE_LENGTH + 1)


def _too_long(number: int) -> Refused:
    cause = f"Line {number} is over {MAX_LINE_LENGTH:,} characters."
    return Refused(
        ErrorCode.TOO_LONG, cause, "Check that it is the right file, with one module on each line."
    )


def _scan_rows(lines: Iterator[str]) -> Iterator[Row]:
    """Not through the CSV reader: a scanner with the wrong layout types quotes, which would swallow lines."""
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            yield Row(number, [], _too_long(number))
            continue
        for scan in map(unquoted, _SCAN_ENDS.split(line)):
            # Some scanners put only a space between a scan and its time.
            words = scan.split() if " " in scan and not id_kind(scan) else []
            is_timed = any(id_kind(word) or is_carton_id(word) for word in words) and re.search(
                "[0-9]:[0-9]{2}", scan
            )
            yield Row(number, words if is_timed else [scan])


def _delimited_rows(lines: Iterator[str], delimiter: str) -> Iterator[Row]:
    needs_care = re.compile(f"""["'={_PADDING.replace(delimiter, "")}]""").search
    source = _QuotedLines(lines, delimiter)
    number = 0
    while line := source.next_line():
        number += 1
        text = line.removesuffix("\n")
        if len(line) > MAX_LINE_LENGTH:
            yield Row(number, [], _too_long(number))
        elif not needs_care(text):
            yield Row(number, text.split(delimiter))
        elif '"' not in text or _has_ditto_quotes(text.split(delimiter)):
            yield Row(number, list(map(unquoted, text.split(delimiter))))
        else:
            yield source.quoted_row(number, line)


def _has_ditto_quotes(cells: list[str]) -> bool:
    """A quotation mark alone in a cell, beside an ID, is a ditto mark. It does not start a quoted cell."""
    return all(cell.strip() == '"' for cell in cells if '"' in cell) and any(map(id_kind, cells))


class _QuotedLines:
    """Reads a row with quoted cells, which can take several lines."""

    def __init__(self, lines: Iterator[str], delimiter: str) -> None:
        self.lines = lines
        self.delimiter = delimiter
        self.read_again: deque[str] = deque()
        # Spaces after a closing quote are not CSV, but people write them.
        self.spaced_quote = re.compile(f'" +(?=[{re.escape(delimiter)}\n]|$)')

    def next_line(self) -> str:
        return self.read_again.popleft() if self.read_again else next(self.lines, "")

    def quoted_row(self, number: int, first: str) -> Row:
        taken: list[str] = []

        def lines() -> Iterator[str]:
            line = first
            while line:
                yield self.spaced_quote.sub('"', line) if '" ' in line else line
                if line := self.next_line():
                    taken.append(line)

        try:
            cells = next(csv.reader(lines(), delimiter=self.delimiter, strict=True, skipinitialspace=True))
            for cell in cells if taken else ():
                if "\n" in cell and self.delimiter in cell and self._holds_rows(cell):
                    raise csv.Error("a quoted cell holds other rows")
        except csv.Error as fault:
            # The lines that a stray quote swallowed are read again.
            self.read_again.extendleft(reversed(taken))
            cause = f"The row is not valid CSV: {fault}."
            return Row(number, [], Refused(ErrorCode.CSV, cause, "Look for a stray quotation mark."))
        return Row(number, list(map(unquoted, cells)))

    def _holds_rows(self, cell: str) -> bool:
        parts = [part for part in cell.replace("\n", self.delimiter).split(self.delimiter) if part.strip()]
        return any(map(id_kind, parts)) and not all(map(id_kind, parts))
