"""What an operation works with: statements, bulk inserts, and the writing of its event."""

import json
import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, tzinfo
from functools import cache
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from sqlalchemy import (
    ClauseElement,
    Connection,
    Insert,
    Integer,
    Select,
    delete,
    insert,
    literal_column,
    select,
)
from sqlmodel import SQLModel, col

from codec import Catalog, ErrorCode, Message, Refused, SettingsError, Unavailable
from db.computer_memory import ComputerMemory, EventMark
from db.engines.base import Backend, CommitInDoubt, EventStamp, Outcome
from db.engines.statements import Reply, Values
from db.states import EventKind, Role, Setting
from db.tables import (
    EventRow,
    EventSubjectRow,
    SettingRow,
)

T = TypeVar("T")

MAX_TEXT_LENGTH = 500
# NUL, which PostgreSQL cannot hold, and the stand-ins for bytes that were not valid text.
UNSTORABLE = re.compile("[\0\ud800-\udfff]")

# SQLite before 3.32 takes 999 values in one statement. Some are left for the other conditions.
OLD_SQLITE_VALUES = 900
MAX_VALUES = 5000 if sqlite3.sqlite_version_info >= (3, 32) else OLD_SQLITE_VALUES
_FEW_ROWS = 16
_insert_into = cache(insert)
_FEW_LINKS = 64
SETTINGS = select(col(SettingRow.name), col(SettingRow.value))


class Link(NamedTuple):
    """Ties an event to one thing that it concerns."""

    subject: str
    event: int
    role: Role


class OpenStore(Protocol):
    """What an operation needs to know of the `Store` that runs it."""

    name: str
    host: str
    station: str
    operator: str | None
    catalog: Catalog
    backend: Backend
    memory: ComputerMemory
    is_new: bool
    timezone: tzinfo | None
    clock: Callable[[], datetime]

    def today(self) -> date: ...


class Transaction:
    """`execute` takes any statement. `rows`, `send` and `ask_ahead` are faster, and save round trips.

    They need a statement that is built only once, and has no list of values.
    """

    def __init__(self, store: OpenStore, connection: Connection) -> None:
        self.store = store
        self.connection = connection
        if TYPE_CHECKING:
            self.execute = connection.execute
        # Raised instead of writing an event, if the computer's clock is wrong.
        self.clock_problem: Refused | None = None
        self.last_stamp: EventStamp | None = None
        self._last_number: Reply | int | None = None
        self._asked_ahead: dict[object, Reply] = {}
        # The last number of each prefix that this transaction used, and whether it may hand out new ones.
        self.numbers_used: dict[str, int] = {}
        self.may_issue = False
        self._after_commit: list[Callable[[], None]] = []

    def _execute(self, *args: Any, **options: Any) -> Any:
        # The statement may change what has been asked ahead.
        self._asked_ahead.clear()
        return self.connection.execute(*args, **options)

    if not TYPE_CHECKING:
        execute = _execute

    def rows(self, query: ClauseElement, **values: Any) -> list[Any]:
        """Return the rows of a query, as named tuples."""
        reply = self._asked_ahead.pop((query, *values.items()), None)
        if reply is None:
            # This query may wait for a lock, and what was read before that may then be out of date.
            self._asked_ahead.clear()
            reply = self.store.backend.queue(self.connection, query, values)
        return reply.rows()

    def ask_ahead(self, query: ClauseElement, **values: Any) -> None:
        """Let a query go with the next round trip, so that a later call of `rows` needs none.

        It runs, and takes its locks, at this point. So ask only after the locks that its answer depends on.
        """
        if self.store.backend.has_round_trips:
            self._asked_ahead[query, *values.items()] = self.store.backend.queue(
                self.connection, query, values
            )

    def send(self, statement: ClauseElement, values: Values) -> Reply:
        """Make a change. It may wait for the next round trip, so its error may be raised only by the commit."""
        self._asked_ahead.clear()
        return self.store.backend.queue(self.connection, statement, values)

    def send_row(self, model: type[SQLModel], values: Values) -> Reply:
        """Add a row as `send` does. The reply has one row, with the `id` that the store gave it."""
        statement, new_id = _insert_and_id(model, self.store.backend.new_id)
        self.send(statement, values)
        return self.send(new_id, {})

    @property
    def last_event(self) -> EventMark | None:
        number = self._last_number
        if number is None or self.last_stamp is None:
            return None
        return EventMark(
            id=number.rows()[0].id if isinstance(number, Reply) else number, at=self.last_stamp.at
        )

    def found_last_event(self, number: int | None) -> None:
        """Give the number that was in the lost answer to the commit."""
        self._last_number = number

    def after_commit(self, action: Callable[[], None]) -> None:
        """Run `action` when the transaction has been committed, and never if it is rolled back."""
        self._after_commit.append(action)

    def finish(self) -> None:
        for action in self._after_commit:
            action()

    def require_right_clock(self) -> None:
        if self.clock_problem:
            raise self.clock_problem

    def insert(self, model: type[SQLModel], **values: object) -> int:
        """Returns the new row's number."""
        key = self.execute(_insert_into(model), values).inserted_primary_key
        assert key is not None
        return int(key[0])

    def insert_many(self, model: type[SQLModel], rows: Sequence[NamedTuple]) -> None:
        """Insert records whose fields are named as the columns. It goes straight to the driver, which is faster."""
        if not rows:
            return
        self._asked_ahead.clear()
        columns = rows[0]._fields
        marks = ", ".join(["?" if self.connection.dialect.paramstyle == "qmark" else "%s"] * len(columns))
        names = ", ".join(f'"{column}"' for column in columns)
        statement = f"INSERT INTO {model.__tablename__} ({names}) VALUES "
        # A scan adds a few rows, which cost less in one statement than as a batch.
        if len(rows) <= _FEW_ROWS:
            values = ", ".join([f"({marks})"] * len(rows))
            self.connection.exec_driver_sql(statement + values, tuple(chain.from_iterable(rows)))
        else:
            self.connection.exec_driver_sql(f"{statement}({marks})", list(rows))

    def event_values(
        self, kind: EventKind, container: str | None, reason: str | None, detail: Mapping[str, object]
    ) -> dict[str, Any]:
        self.require_right_clock()
        given = {name: value for name, value in detail.items() if value is not None}
        return {
            "at": self.store.clock(),
            "kind": kind,
            "station": self.store.station,
            "operator": self.store.operator,
            "reason": checked_text("reason", reason),
            "container": container,
            "detail": json.dumps(given) if given else None,
        }

    def send_event(
        self,
        kind: EventKind,
        items: Iterable[str] = (),
        *,
        container: str | None = None,
        contents: Iterable[str] = (),
        reason: str | None = None,
        **detail: object,
    ) -> None:
        """Write an event: `kind` happened to `items`, which had `contents` in them, in or out of `container`."""
        values = self.event_values(kind, container, reason, detail)
        self._last_number = number = self.send_row(EventRow, values)
        self.last_stamp = EventStamp(at=values["at"], station=values["station"])
        roles = dict.fromkeys(contents, Role.CONTENT) | dict.fromkeys(items, Role.ITEM)
        if container:
            roles[container] = Role.CONTAINER
        if len(roles) > _FEW_LINKS:
            event = number.rows()[0].id
            self.link([Link(subject=subject, event=event, role=role) for subject, role in roles.items()])
        else:
            for subject, role in roles.items():
                self.send(_link_statement(self.store.backend.new_id), {"subject": subject, "role": role})

    def record(self, kind: EventKind, items: Iterable[str] = (), **rest: Any) -> int:
        """Write an event as `send_event` does, and wait for its number."""
        self.send_event(kind, items, **rest)
        assert self.last_event
        return self.last_event.id

    def link(self, rows: Sequence[Link]) -> None:
        self.insert_many(EventSubjectRow, rows)

    def settings(self) -> dict[str, str]:
        return dict(self.rows(SETTINGS))

    def setting(self, name: Setting) -> str | None:
        return self.settings().get(name)

    def lock_for_maintenance(self) -> None:
        """Wait for any other transaction that has called this. Stations never do, so they are not held up."""
        self.execute(SETTINGS.where(col(SettingRow.name) == Setting.ID).with_for_update())

    def set_setting(self, name: Setting, value: str | None) -> None:
        self.execute(delete(SettingRow).where(col(SettingRow.name) == name))
        if value is not None:
            self.execute(insert(SettingRow).values(name=name, value=value))


class CommitUnknown(Unavailable):
    """The answer to a commit was lost, and the store could not be asked what became of it.

    `result` is what the operation returns if it was committed.
    """

    def __init__(self, store: str, doubt: CommitInDoubt, transaction: Transaction, result: Any) -> None:
        cause = Message(
            "The store {store} did not confirm the change. It is not known whether it was recorded.",
            store=store,
        )
        super().__init__(
            ErrorCode.COMMIT_UNKNOWN,
            cause,
            Message("When the store is back, look there before you repeat it."),
        )
        self.result = result
        self._ask = doubt.ask
        self._transaction = transaction
        self._outcome: Outcome | None = None

    @property
    def can_find_out(self) -> bool:
        """Whether `find_out` is sure to have an answer when the store is back."""
        return self._ask is not None and self._transaction.last_stamp is not None

    def find_out(self, seconds: float = 0) -> bool | None:
        """Return whether it was committed, or None if that is still not known after asking for `seconds`."""
        if self._outcome is None and self._ask:
            self._outcome = self._ask(self._transaction.last_stamp, seconds)
            if self._outcome and self._outcome.committed:
                self._transaction.found_last_event(self._outcome.event)
                self._transaction.finish()
        return self._outcome.committed if self._outcome else None


@cache
def _insert_and_id(model: type[SQLModel], new_id: str) -> tuple[Insert, Select[Any]]:
    return insert(model).inline(), select(
        literal_column(new_id.format(table=model.__tablename__)).label("id")
    )


@cache
def _link_statement(new_id: str) -> Insert:
    event = literal_column(new_id.format(table=EventRow.__tablename__), Integer())
    return insert(EventSubjectRow).values(event=event).inline()


def chunks(items: Sequence[T], size: int = MAX_VALUES, *, uses: int = 1) -> Iterator[Sequence[T]]:
    """Both engines limit the number of values in one statement. `uses` is how often it names each item."""
    size //= uses
    for start in range(0, len(items), size):
        yield items[start : start + size]


def checked_text(what: str, text: str | None) -> str | None:
    """A person's text, trimmed. None if it is blank."""
    if text and (len(text) > MAX_TEXT_LENGTH or UNSTORABLE.search(text)):
        cause = f"The {what} is over {MAX_TEXT_LENGTH} characters, or is not valid text."
        raise SettingsError(ErrorCode.TEXT, cause, "Shorten it, or type it again.")
    return (text or "").strip() or None


def required_reason(reason: str | None, act: str) -> str:
    text = checked_text("reason", reason)
    if text is None:
        raise Refused(
            ErrorCode.REASON_NEEDED, f"{act} needs a reason, which is recorded.", 'Add --reason "...".'
        )
    return text
