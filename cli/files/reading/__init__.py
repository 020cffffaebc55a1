"""The one reader of users' files, for `import` and `decode --file`: text, CSV, TSV, XLSX and JSON."""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from cli.files.reading.cells import MAX_FILE_BYTES, Record, Table
from cli.files.reading.columns import records
from cli.files.reading.text import json_table, text_table
from cli.files.reading.workbook import WORKBOOK_MARKS, workbook_tables
from codec import Catalog, ErrorCode, Refused, SettingsError
from codec.settings import marked_encoding


def _is_binary(head: bytes) -> bool:
    return head.startswith(b"%PDF") or (head.count(0) > 8 and not marked_encoding(head))


def read_records(
    file: Path, catalog: Catalog, warn: Callable[[str], None], encoding: str | None = None
) -> Iterator[Record]:
    """The kind of file is found from what is in it, since a name can lie."""
    try:
        if file.stat().st_size > MAX_FILE_BYTES:
            raise Refused(
                ErrorCode.TOO_LARGE,
                f"{file} is over {MAX_FILE_BYTES >> 20} MB.",
                "Split it into smaller files.",
            )
        with file.open("rb") as stream:
            tables: list[Table] | Iterator[Table]
            if stream.peek(8).startswith(WORKBOOK_MARKS):
                tables = workbook_tables(file)
            elif _is_binary(stream.peek(400)[:400]):
                raise Refused(
                    ErrorCode.FILE, f"{file} is neither text nor a workbook.", "Save it as CSV or XLSX."
                )
            elif file.suffix.lower() == ".json":
                tables = [json_table(stream, file)]
            else:
                tables = [text_table(stream, encoding)]
            found = chain.from_iterable(records(table, catalog, warn) for table in tables)
            if (first := next(found, None)) is None:
                raise Refused(
                    ErrorCode.EMPTY, f"{file} has no rows of modules.", "Check that it is the right file."
                )
            yield from chain([first], found)
    except OSError as error:
        raise SettingsError(
            ErrorCode.FILE, f"Cannot read {file}: {error.strerror}.", "Check the path."
        ) from error
