"""Noticing a store that has gone back to an earlier state, and so could issue a number twice.

A file made by `backup` is marked, and a PostgreSQL store knows its own database. A raw copy, a snapshot, a
standby that lagged and a deleted store are noticed by comparing the store with this computer's memory of it.
"""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import Select, bindparam, func, literal_column, select, union_all
from sqlmodel import col

from codec import ErrorCode, Message, Refused
from db.computer_memory import EventMark, Remembered
from db.states import EventKind, Setting
from db.tables import CounterRow, EventRow
from db.transaction import SETTINGS, Transaction

_EVENTS = select(col(EventRow.id), col(EventRow.at), col(EventRow.kind))
_SETTLING = (EventKind.SETTLED, EventKind.STARTED_AGAIN)
_LANDMARKS = union_all(
    _EVENTS.where(col(EventRow.id) == bindparam("remembered")),
    _EVENTS.where(col(EventRow.id) == select(func.max(EventRow.id)).scalar_subquery()),
    *(_EVENTS.where(col(EventRow.kind) == kind) for kind in _SETTLING),
)


class Comparison(NamedTuple):
    """The store, compared with this computer's memory.

    `problem` is set if it has gone back and nobody has settled that. `missing` are numbers that this computer
    knows to be used, and the store does not. `settled` is true if it was settled since this computer last looked.
    """

    problem: Refused | None
    missing: Mapping[str, int]
    remembered: Remembered
    newest: EventMark | None
    settlements: frozenset[str]
    settled: bool


@cache
def _home_query(sql: str) -> Select[Any]:
    return select(literal_column(sql).label("home"))


def home_of(tx: Transaction) -> str | None:
    """Return a name of the store's place that no copy shares, if the engine has one."""
    home: str | None = tx.rows(_home_query(tx.store.backend.home_sql))[0].home
    return home


def _newest_id(remembered: Remembered) -> int:
    return remembered.newest.id if remembered.newest else 0


def ask_ahead_for_guards(tx: Transaction, remembered: Remembered) -> None:
    """Ask for the settings, and for what `compare_with_memory` reads."""
    tx.ask_ahead(SETTINGS)
    tx.ask_ahead(_LANDMARKS, remembered=_newest_id(remembered))


def restore_pending(tx: Transaction, settings: Mapping[str, str]) -> Refused | None:
    """Return the refusal, if the store itself knows that it is a backup that has not been settled."""
    when = settings.get(Setting.BEHIND)
    if when is None and Setting.HOME in settings and settings[Setting.HOME] != home_of(tx):
        when = "from a dump, or another server"
    if when is None:
        return None
    cause = Message(
        "This store is a backup ({when}). Labels made since then may carry its next numbers.", when=when
    )
    return Refused(
        ErrorCode.RESTORED, cause, Message("The line engineer must run 'paneltrace restore --help'.")
    )


def compare_with_memory(tx: Transaction, remembered: Remembered | None = None) -> Comparison:
    """A transaction that sees only one moment must be given a memory that was read before it began."""
    memory = tx.store.memory
    remembered = remembered or memory.read()
    rows = tx.rows(_LANDMARKS, remembered=_newest_id(remembered))
    marks = {EventMark(id=row.id, at=row.at) for row in rows}
    settlements = {row.at.astimezone(UTC).isoformat(): row.kind for row in rows if row.kind in _SETTLING}
    new_kinds = {kind for at, kind in settlements.items() if at not in remembered.settlements}
    problem, earlier = None, remembered.earlier_store
    if remembered.newest and remembered.newest not in marks and EventKind.SETTLED not in new_kinds:
        problem = _gone_back(tx, remembered.newest)
    elif earlier and not new_kinds:
        problem = _deleted(tx)
    missing = {}
    if problem or new_kinds:
        missing = numbers_missing(tx, None if EventKind.STARTED_AGAIN in new_kinds else earlier)
    return Comparison(
        problem=problem,
        missing=missing,
        remembered=remembered,
        newest=max(marks, default=None),
        settlements=frozenset(settlements),
        settled=bool(new_kinds),
    )


def numbers_missing(tx: Transaction, earlier_store: str | None) -> dict[str, int]:
    known = tx.store.memory.counters(earlier_store)
    stored = stored_counters(tx) if known else {}
    return {prefix: last for prefix, last in known.items() if last > stored.get(prefix, 0)}


def unrecovered_since(tx: Transaction) -> datetime | None:
    """Return when the store was last settled, unless someone has since recorded that its lost work is back."""
    kinds = (EventKind.SETTLED, EventKind.RECOVERED)
    last = max(tx.execute(_EVENTS.where(col(EventRow.kind).in_(kinds))), key=lambda row: row.id, default=None)
    return last.at if last and last.kind == EventKind.SETTLED else None


def stored_counters(tx: Transaction) -> dict[str, int]:
    return dict(tx.execute(select(col(CounterRow.prefix), col(CounterRow.last))).all())


def remember_progress(tx: Transaction, remembered: Remembered) -> None:
    """Note how far the store has gone, unless it has gone back."""
    found = compare_with_memory(tx, remembered)
    if found.problem is None and not found.missing and found.newest not in (None, remembered.newest):
        counters = {} if remembered.newest else stored_counters(tx)
        tx.after_commit(
            lambda: tx.store.memory.save(counters, found.newest, found.settlements, force=found.settled)
        )


def _gone_back(tx: Transaction, seen: EventMark) -> Refused:
    cause = Message(
        "The store has gone back to an earlier state: it lacks its event of {when}, which this computer has seen."
        " Labels made since that state may carry its next numbers.",
        when=f"{seen.at.astimezone(tx.store.timezone):%Y-%m-%d %H:%M:%S}",
    )
    remedy = Message(
        "Put the newer store back. If it is lost, the line engineer must run"
        " 'paneltrace restore --settle --skip N --reason R' on this computer."
    )
    return Refused(ErrorCode.RESTORED, cause, remedy)


def _deleted(tx: Transaction) -> Refused:
    cause = Message(
        "Another store was at {store} before. This one could issue its numbers again.", store=tx.store.name
    )
    remedy = Message(
        "If that store was only a trial, run 'paneltrace restore --start-again'."
        " If it was lost, see 'paneltrace restore --help'."
    )
    return Refused(ErrorCode.RESTORED, cause, remedy)
