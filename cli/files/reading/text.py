"""Text files, in whatever encoding and with whatever delimiter they were saved."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from cli.files.reading.cells import MAX_LINE_LENGTH, Number, Row, Table, id_role, role_of
from cli.files.rows import HOLD_SEPARATOR
from codec import ErrorCode, Refused, SettingsError
from codec.settings import marked_encoding

# Python's names for Windows' Big5, GBK and Western code pages.
_LEGACY = ("cp950", "gb18030", "cp1252")
_SAMPLE_LINES = 200
_SAMPLE_SIZE = 1 << 16
_SCAN_ENDS = re.compile("[\t\x03\x04]")
_AS_TEXT = re.compile(r"""="(.*)"|'(.+)|"(.*)\"""", re.DOTALL)


def _familiar(cells: list[str]) -> int:
    return sum(bool(role_of(cell) or id_role(_unquoted(cell))) for cell in cells)


def _find_encoding(stream: io.BufferedReader) -> str:
    if marked := marked_encoding(stream.peek(400)):
        return marked
    if not stream.seekable():
        return "utf-8"
    decoder = codecs.getincrementaldecoder("utf-8")()
    data = b""
    try:
        # Up to the first text that is not ASCII: if that is valid UTF-8, a later fault is just a bad line.
        while (data := stream.read(_SAMPLE_SIZE)) and decoder.decode(data).isascii():
            pass
        return "utf-8"
    except UnicodeDecodeError:
        return _legacy_encoding(data)
    finally:
        stream.seek(0)


def _legacy_encoding(data: bytes) -> str:
    """The one that makes the most headers and IDs readable. If that settles nothing, statistics decide."""
    scores = {e: _familiar(re.split("[,;\t\r\n]", data.decode(e, "replace"))) for e in (*_LEGACY, "utf-8")}
    best = [encoding for encoding, score in scores.items() if score == max(scores.values())]
    if len(best) == 1:
        return best[0]
    from charset_normalizer import from_bytes

    foreign = b" ".join(cell for cell in re.split(b"[,;\t\r\n]", data) if not cell.isascii())
    guess = from_bytes(foreign, cp_isolation=best).best()
    return guess.encoding if guess else best[0]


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


def _unquoted(cell: str) -> str:
    """Without the marks that keep a spreadsheet's hands off a cell: ="...", a leading apostrophe, or quotes."""
    cell = cell.strip(" \t\r\n\xa0\u3000\ufeff\x1a\0")
    match = _AS_TEXT.fullmatch(cell) if cell.startswith(("=", "'", '"')) else None
    return match[match.lastindex or 0].strip() if match else cell


def text_table(stream: io.BufferedReader, encoding: str | None) -> Table:
    try:
        text = io.TextIOWrapper(stream, encoding or _find_encoding(stream), "replace")
    except LookupError:
        raise SettingsError(
            ErrorCode.ENCODING, f"There is no encoding '{encoding}'.", "Try utf-8, big5 or gbk."
        ) from None
    lines = _lines(text)
    sample, size = [], 0
    for line in lines:
        sample.append(line)
        if (size := size + len(line)) > _SAMPLE_SIZE or len(sample) == _SAMPLE_LINES:
            break
    if sample and (declared := re.fullmatch(r"sep=(.)\s*", sample[0], re.IGNORECASE)):
        sample[0], delimiter = "\n", declared[1]
    else:
        # A decimal comma in a damaged ID is no delimiter.
        plain = [re.sub(r"[0-9],[0-9]+E\+", "1.0E+", line[:_SAMPLE_SIZE]) for line in sample]
        delimiter = max("\n,;\t|", key=lambda sign: sum(_familiar(line.split(sign)) for line in plain))
    rest = chain(sample, lines)
    return Table("", _scan_rows(rest) if delimiter == "\n" else _delimited_rows(rest, delimiter))


def _scan_rows(lines: Iterator[str]) -> Iterator[Row]:
    """Not through the CSV reader: a scanner with the wrong layout types quotes, which would swallow lines."""
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            yield Row(number, [], _too_long(number))
        else:
            for scan in _SCAN_ENDS.split(line):
                yield Row(number, [_unquoted(scan)])


def _delimited_rows(lines: Iterator[str], delimiter: str) -> Iterator[Row]:
    pending: list[tuple[int, str]] = []
    numbered = enumerate(lines, 1)
    number = 0

    def recorded() -> Iterator[str]:
        while item := (pending.pop(0) if pending else next(numbered, None)):
            taken.append(item)
            if len(item[1]) > MAX_LINE_LENGTH:
                raise csv.Error("line too long")
            # Spaces after a closing quote are not CSV, but people write them.
            yield re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', item[1]) if '" ' in item[1] else item[1]

    while True:
        taken: list[tuple[int, str]] = []
        try:
            for cells in csv.reader(recorded(), delimiter=delimiter, strict=True, skipinitialspace=True):
                taken.clear()
                yield Row(number := number + 1, [_unquoted(cell) for cell in cells])
            return
        except csv.Error as fault:
            # The lines that a stray quote swallowed are read again.
            pending[:0] = taken[1:]
            error = Refused(
                ErrorCode.CSV, f"The row is not valid CSV: {fault}.", "Look for a stray quotation mark."
            )
            long = len(taken[0][1]) > MAX_LINE_LENGTH
            yield Row(number := number + 1, [], _too_long(taken[0][0]) if long else error)


def json_table(stream: IO[bytes], file: Path) -> Table:
    """A list of objects, as `export modules` writes."""
    try:
        objects = json.load(stream)
        if not isinstance(objects, list) or not all(isinstance(one, dict) for one in objects):
            raise ValueError("it is not a list of objects")
    except (ValueError, RecursionError) as error:
        raise Refused(
            ErrorCode.FILE, f"Cannot read {file}: {error}.", "Use a file from 'export modules'."
        ) from error
    keys = list(dict.fromkeys(key for one in objects for key in one))
    rows = (Row(number, [_json_cell(one.get(key)) for key in keys]) for number, one in enumerate(objects, 1))
    return Table("", chain([Row(0, keys)], rows))


def _json_cell(value: object) -> str:
    if isinstance(value, list):
        return HOLD_SEPARATOR.join(map(str, value))
    return "" if value is None else Number(value) if type(value) in (int, float) else str(value).strip()
