"""Files in which each row says something of a stored module, such as a lot or a test result."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from cli.files.reading.account import Account
from cli.files.reading.ids import CUSTOMER_SERIAL, SERIAL
from cli.files.reading.records import Record
from cli.files.reading.words import is_ditto
from cli.text import counted
from codec import ErrorCode, PaneltraceError, Refused

SHOWN_PER_CODE = 10
T = TypeVar("T")


class BadEntry(NamedTuple):
    place: str
    error: PaneltraceError


@dataclass
class Entries(Generic[T]):
    """The rows of a file, and how it was read. `bad` has the first few bad rows of each error code."""

    file: Path
    account: Account = field(default_factory=Account)
    rows: list[T] = field(default_factory=list)
    bad: list[BadEntry] = field(default_factory=list)
    bad_counts: Counter[str] = field(default_factory=Counter)

    def add_bad(self, place: str, error: PaneltraceError) -> None:
        self.bad_counts[error.code] += 1
        if self.bad_counts[error.code] <= SHOWN_PER_CODE:
            self.bad.append(BadEntry(place, error.with_traceback(None)))

    def refusal(self) -> Refused | None:
        """Return the error that sums up the bad rows. If there is one, nothing may be stored."""
        if not self.bad:
            return None
        cause = nothing_imported(self.file, self.account, self.bad_counts, shown=len(self.bad))
        return Refused(ErrorCode.BAD_ROWS, cause, "Correct them, and import the whole file again.")

    def each_module(
        self, records: Iterable[Record], fill_down: bool | None, on_row: Callable[[int], None] | None
    ) -> Iterator[tuple[str, Record]]:
        """Yield each good record with its module's ID. A module has several rows, so an ID can be filled down."""
        above = ""
        for count, record in enumerate(records, 1):
            if on_row and count % 1000 == 0:
                on_row(1000)
            id = record.cells.get(SERIAL) or record.cells.get(CUSTOMER_SERIAL, "")
            if is_ditto(id) or (fill_down and not id):
                id = above
            above = id
            if record.error and record.error.code == ErrorCode.TOO_LONG:
                raise record.error
            if record.error:
                self.add_bad(record.place, record.error)
            elif id:
                yield id, record
            else:
                remedy = "Type it, or give --fill-down if it is the module above."
                self.add_bad(record.place, Refused(ErrorCode.EMPTY, "The row has no serial ID.", remedy))


def nothing_imported(file: Path, account: Account, counts: Counter[str], *, shown: int) -> str:
    """Return the sentence that counts a file's bad rows."""
    sheets = account.sheets()
    source = f"sheet '{sheets[0]}' of {file}" if len(sheets) == 1 else str(file)
    cause = f"Nothing was imported: {source} has {counted(counts.total(), 'bad row')}."
    if shown < counts.total():
        codes = (f"{count:,} with the error '{code}'" for code, count in counts.most_common())
        cause += f" Only the first are shown, of {', '.join(codes)}."
    return cause
