"""Rows to CSV, XLSX or JSON, as a stream. The file appears whole or not at all, and text stays text."""

import csv
import json
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from cli.files.hold_cells import join_holds, join_lots
from cli.text import json_text
from codec import ErrorCode, SettingsError, Unavailable
from codec.atomic_file import atomic_write

Rows = Iterable[Mapping[str, Any]]

FORMULA_STARTS = tuple("=+-@\t\r\n＝＋－＠")
SHEET_ROWS = 1_048_576


def require_writable(file: Path, suffixes: Collection[str]) -> None:
    if file.suffix.lower() not in suffixes:
        raise SettingsError(
            ErrorCode.OUTPUT, f"The format of {file} is not known.", f"End its name in {', '.join(suffixes)}."
        )
    try:
        if file.exists():
            # Excel keeps an open file locked.
            file.open("rb+").close()
        tempfile.TemporaryFile(dir=file.parent).close()
    except OSError as error:
        remedy = "Check that the folder exists, and that no other program has the file open."
        raise SettingsError(ErrorCode.OUTPUT, f"Cannot write {file}: {error.strerror}.", remedy) from error


@contextmanager
def atomic_output(file: Path) -> Iterator[Path]:
    """Like `atomic_write`, but raises `Unavailable` with a message for the user."""
    try:
        with atomic_write(file) as temporary:
            yield temporary
    except OSError as error:
        cause = f"Cannot write {file}: {error.strerror}."
        raise Unavailable(ErrorCode.OUTPUT, cause, "Check the folder and its free space.") from error


def write_rows(file: Path, columns: Sequence[str], rows: Rows) -> None:
    """Write `rows` in the format that the file's name ends in."""
    require_writable(file, ROW_FORMATS)
    with atomic_output(file) as temporary:
        ROW_FORMATS[file.suffix.lower()](temporary, columns, rows)


def _write_json(file: Path, columns: Sequence[str], rows: Rows) -> None:
    with file.open("w", encoding="utf-8", errors="backslashreplace") as stream:
        write_json_list(stream, rows)


def _write_csv(file: Path, columns: Sequence[str], rows: Rows) -> None:
    # Without the byte-order mark, Excel reads the file in the local code page.
    with file.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(columns)
        writer.writerows(map(_csv_cell, row.values()) for row in rows)


def write_json_list(stream: IO[str], rows: Rows) -> None:
    encode = json.JSONEncoder(default=json_text, ensure_ascii=False).encode
    stream.write("[")
    for number, row in enumerate(rows):
        stream.write(f"{',' if number else ''}\n{encode(row)}")
    stream.write("\n]\n")


def _cell(value: object) -> str | int:
    if type(value) is str or type(value) is int:
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, tuple):
        return join_holds(value)
    if isinstance(value, Mapping):
        return join_lots(value)
    return json_text(value)


def _csv_cell(value: object) -> str | int:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    if value is None:
        return ""
    cell = value if type(value) is str else _cell(value)
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def _write_xlsx(file: Path, columns: Sequence[str], rows: Rows) -> None:
    from cli.files.xlsx_rows import write_xlsx

    write_xlsx(file, columns, (map(_cell, row.values()) for row in rows), SHEET_ROWS)


ROW_FORMATS = {".csv": _write_csv, ".xlsx": _write_xlsx, ".json": _write_json}
