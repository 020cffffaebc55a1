"""What the operations on many rows of a file share: finding each row's module, and writing many events."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from sqlalchemy import insert
from sqlmodel import col

from codec import ErrorCode, PaneltraceError, Refused
from codec.errors import some
from db.queries.by_id import find_all, modules_named
from db.records import Module
from db.states import EventKind, Kind, Role
from db.tables import EventRow
from db.transaction import Link, Transaction

_FEW_EVENTS = 16
_MOST_EXPLAINED = 10


class Entry(Protocol):
    """`id` is a module's ID as it was written. `place` says where, such as "row 7"."""

    @property
    def id(self) -> str: ...

    @property
    def place(self) -> str: ...


def modules_of(tx: Transaction, entries: Sequence[Entry], *, skip_unknown: bool = False) -> dict[str, Module]:
    """Return the locked module for each entry's ID. Raises `Refused` if one has none, unless `skip_unknown`."""
    found = modules_named(tx, {entry.id for entry in entries})
    problems: list[tuple[Entry, PaneltraceError]] = []
    for entry in entries:
        if entry.id in found or (len(problems) >= _MOST_EXPLAINED and not skip_unknown):
            continue
        try:
            (module,) = find_all(tx, [entry.id], Kind.MODULE)
            assert isinstance(module, Module)
            found[entry.id] = module
        except Refused as error:
            problems.append((entry, error))
    if skip_unknown or not problems:
        return found
    first, problem = problems[0]
    if not first.place:
        raise problem
    places = some(entry.place for entry in entries if entry.id not in found)
    cause = f"Nothing was stored. No module has the ID in: {places}. The first: {problem.cause}"
    raise Refused(ErrorCode.BAD_ROWS, cause, f"{problem.remedy} To store the other rows, add --skip-unknown.")


def record_groups(
    tx: Transaction,
    kind: EventKind,
    items: Iterable[tuple[str, Mapping[str, object]]],
    reason: str | None = None,
) -> None:
    """Write one event for each distinct detail. `items` are IDs, each with the detail of what happened to it."""
    groups: dict[str, dict[str, None]] = {}
    for id, detail in items:
        text = json.dumps({name: value for name, value in detail.items() if value is not None})
        groups.setdefault(text, {})[id] = None
    texts = list(groups)
    if len(texts) > _FEW_EVENTS and tx.connection.dialect.insert_executemany_returning:
        # The last one is written in the usual way, which notes it as the transaction's newest event.
        values = tx.event_values(kind, None, reason, {})
        statement = insert(EventRow).returning(col(EventRow.id), col(EventRow.detail))
        rows = tx.execute(statement, [values | {"detail": text} for text in texts[:-1]]).all()
        tx.link([Link(subject=id, event=row.id, role=Role.ITEM) for row in rows for id in groups[row.detail]])
        texts = texts[-1:]
    for text in texts:
        tx.record(kind, groups[text], reason=reason, **json.loads(text))
