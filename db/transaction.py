"""What an operation works with: statements, bulk inserts, and the writing of its event."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cache
from itertools import chain
from typing import Any, Protocol, TypeVar

from sqlalchemy import Connection, Table, select

from codec import Catalog, ErrorCode, Refused, SettingsError
from db.engines.base import Backend
from db.tables import event_subjects, events, settings

T = TypeVar("T")

MAX_TEXT_LENGTH = 500
# NUL, which PostgreSQL cannot hold, and the stand-ins for bytes that were not valid text.
UNSTORABLE = re.compile("[\0\ud800-\udfff]")

_FEW_ROWS = 16
_insert_into = cache(Table.insert)
_SETTINGS = select(settings.c.name, settings.c.value)


class OpenStore(Protocol):
    """What an operation needs to know of the `Store` that runs it."""

    name: str
    host: str
    station: str
    operator: str | None
    catalog: Catalog
    backend: Backend
    clock: Callable[[], datetime]

    def today(self) -> date: ...


class Transaction:
    def __init__(self, store: OpenStore, connection: Connection) -> None:
        self.store = store
        self.connection = connection
        self.execute = connection.execute

    def insert(self, table: Table, **values: object) -> int:
        """Returns the new row's number."""
        key = self.execute(_insert_into(table), values).inserted_primary_key
        assert key is not None
        return int(key[0])

    def insert_many(self, table: Table, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        """Straight to the driver, which is several times faster. Dates must be ISO text."""
        if rows:
            marks = ", ".join(["?" if self.connection.dialect.paramstyle == "qmark" else "%s"] * len(columns))
            names = ", ".join(f'"{column}"' for column in columns)
            # A scan adds a few rows, which cost less in one statement than as a batch.
            few = len(rows) <= _FEW_ROWS
            values = ", ".join([f"({marks})"] * (len(rows) if few else 1))
            self.connection.exec_driver_sql(
                f"INSERT INTO {table.name} ({names}) VALUES {values}",
                tuple(chain.from_iterable(rows)) if few else list(rows),
            )

    def event_values(
        self, kind: str, container: str | None, reason: str | None, detail: Mapping[str, object]
    ) -> dict[str, object]:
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

    def record(
        self,
        kind: str,
        items: Iterable[str] = (),
        *,
        container: str | None = None,
        contents: Iterable[str] = (),
        reason: str | None = None,
        **detail: object,
    ) -> int:
        """Write an event: `kind` happened to `items`, which had `contents` in them, in or out of `container`."""
        event = self.insert(events, **self.event_values(kind, container, reason, detail))
        roles = dict.fromkeys(contents, "content") | dict.fromkeys(items, "item")
        if container:
            roles[container] = "container"
        self.link([(subject, event, role) for subject, role in roles.items()])
        return event

    def link(self, rows: Sequence[tuple[str, int, str]]) -> None:
        self.insert_many(event_subjects, ("subject", "event", "role"), rows)

    def settings(self) -> dict[str, str]:
        return dict(self.execute(_SETTINGS).all())

    def setting(self, name: str) -> str | None:
        return self.settings().get(name)

    def lock_for_maintenance(self) -> None:
        """Wait for any other transaction that has called this. Stations never do, so they are not held up."""
        self.execute(_SETTINGS.where(settings.c.name == "id").with_for_update())

    def set_setting(self, name: str, value: str | None) -> None:
        self.execute(settings.delete().where(settings.c.name == name))
        if value is not None:
            self.execute(settings.insert().values(name=name, value=value))


def chunks(items: Sequence[T], size: int = 5000) -> Iterator[Sequence[T]]:
    """Both engines limit the number of values in one statement."""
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
