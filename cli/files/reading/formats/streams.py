"""Reading large documents piece by piece: counting marks in them, and parsing XML safely."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import IO, Any
from xml.parsers import expat

from cli.files.reading.grid import MAX_LINE_LENGTH, Row, Sheet, too_large

PIECE_SIZE = 1 << 16
_LONGEST_MARK = 200
_DEEPEST = 200


def find_marks(stream: IO[Any], patterns: Sequence[Any]) -> Iterator[list[list[Any]]]:
    """Yield, for each piece of the stream, what each regular expression finds in it."""
    rest = stream.read(0)
    while data := stream.read(1 << 20):
        data = rest + data
        # A tag is never cut in two, and a line end is never cut from the next line.
        starts = ("<", "\n") if isinstance(data, str) else (b"<",)
        cut = next((at for start in starts if (at := data.rfind(start, -_LONGEST_MARK)) >= 0), -1)
        data, rest = (data[:cut], data[cut:]) if cut >= 0 else (data, data[:0])
        yield [re.findall(pattern, data) for pattern in patterns]
    yield [re.findall(pattern, rest) for pattern in patterns]


def count_marks(stream: IO[Any], patterns: Sequence[Any]) -> list[int]:
    counts = [0] * len(patterns)
    for found in find_marks(stream, patterns):
        counts = [count + len(marks) for count, marks in zip(counts, found, strict=True)]
    return counts


@lru_cache(maxsize=1024)
def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def by_local_name(attributes: dict[str, str]) -> dict[str, str]:
    return {local_name(name): value for name, value in attributes.items()}


class XmlReader:
    """A subclass handles tags, and adds what it finds to `found`. `text` collects text while it is a list."""

    def __init__(self) -> None:
        self.found: list[Any] = []
        self.text: list[str] | None = None
        self.depth = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """Handle an opening tag."""

    def end(self, name: str) -> None:
        """Handle a closing tag."""

    def take_text(self) -> str:
        text, self.text = "".join(self.text or ()), None
        return text

    def read(self, stream: IO[Any]) -> Iterator[Any]:
        """Yield what is found. Raises `ValueError` for a DTD, so no entity is ever expanded or fetched."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = _refuse_doctype
        while data := stream.read(PIECE_SIZE):
            parser.Parse(data)
            if self.text and sum(map(len, self.text)) > MAX_LINE_LENGTH:
                raise too_large(f"A cell has over {MAX_LINE_LENGTH:,} characters.")
            if self.depth > _DEEPEST:
                raise ValueError("its XML is nested too deeply")
            yield from self.found
            self.found.clear()
        parser.Parse(b"", True)
        yield from self.found

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.start(local_name(name) if ":" in name else name, attributes)

    def _end(self, name: str) -> None:
        self.depth -= 1
        self.end(local_name(name) if ":" in name else name)

    def _characters(self, text: str) -> None:
        if self.text is not None:
            self.text.append(text)


def _refuse_doctype(*_: object) -> None:
    raise ValueError("it has a DOCTYPE, which no spreadsheet writes")


class _Elements(XmlReader):
    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.found.append((name, by_local_name(attributes)))


def elements(stream: IO[bytes]) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield the name and the attributes of each element, without namespace prefixes."""
    return _Elements().read(stream)


def split_sheets(items: Iterable[Sheet | Row]) -> Iterator[Sheet]:
    """Give each `Sheet` in a stream the rows that follow it."""
    current = (0, Sheet("", ()))

    def sheet_of(item: Sheet | Row) -> tuple[int, Sheet]:
        nonlocal current
        if isinstance(item, Sheet):
            current = (current[0] + 1, item)
        return current

    for (_, sheet), group in groupby(items, sheet_of):
        yield sheet._replace(rows=(item for item in group if isinstance(item, Row)))
