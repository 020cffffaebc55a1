"""A JSON list of objects, as `export modules` writes it. One object is parsed at a time."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from cli.files.hold_cells import join_holds, join_lots
from cli.files.reading.grid import MAX_LINE_LENGTH, Number, Row
from codec import ErrorCode, Refused

_START = re.compile(r"\ufeff?\s*\[\s*")
_AFTER_OBJECT = re.compile(r"\s*(?:,\s*|(?=]))")


def json_rows(text: IO[str], file: Path) -> Iterator[Row]:
    """The keys are the header. It is given again whenever an object brings a new key."""
    keys: dict[str, None] = {}
    try:
        for number, values in enumerate(_objects(text), 1):
            if not values.keys() <= keys.keys():
                keys |= dict.fromkeys(values)
                yield Row(number - 1, list(keys))
            yield Row(number, [_cell(values.get(key)) for key in keys])
    except (ValueError, RecursionError) as error:
        cause = f"Cannot read {file}: {getattr(error, 'msg', error)}."
        raise Refused(ErrorCode.FILE, cause, "Use a file from 'export modules'.") from error


def _objects(text: IO[str]) -> Iterator[dict[str, Any]]:
    decode, data = json.JSONDecoder().raw_decode, text.read(2 * MAX_LINE_LENGTH)
    separator = _START.match(data)
    while separator:
        position = separator.end()
        if len(data) - position < MAX_LINE_LENGTH and (more := text.read(MAX_LINE_LENGTH)):
            data, position = data[position:] + more, 0
        if data.startswith("]", position) and not data[position + 1 :].strip():
            return
        values, position = decode(data, position)
        if not isinstance(values, dict):
            break
        yield values
        separator = _AFTER_OBJECT.match(data, position)
    raise ValueError("it is not a list of objects")


def _cell(value: object) -> str:
    if isinstance(value, list):
        return join_holds(map(str, value))
    if isinstance(value, dict):
        return join_lots(value)
    return "" if value is None else Number(value) if type(value) in (int, float) else str(value).strip()
