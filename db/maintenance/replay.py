"""The part of `check` that replays the events of each module and container, and compares the result with the store."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import Select, case, select
from sqlalchemy.orm import Mapped
from sqlmodel import col

from db.maintenance.faults import Area, Fault, stream
from db.queries.by_id import holds_by_id, modules_by
from db.queries.columns import AnyRow
from db.queries.lots import lots_by_id
from db.queries.replay import EVENT_COLUMNS, IN_USE, History
from db.queries.results import results_of
from db.states import State
from db.tables import ContainerRow, EventRow, EventSubjectRow, HoldRow, ModuleRow
from db.transaction import Transaction

_BATCH = 900
# These are read with each module, and must be empty unless an event has set them.
_SET_ONLY_BY_EVENTS = ("work_order", "replaces", "replaced_by")


class _Replayed(NamedTuple):
    stored: AnyRow
    history: History


def replay_faults(tx: Transaction) -> Iterator[Fault]:
    serial, container = col(ModuleRow.serial), col(ContainerRow.id)
    state = case((col(ModuleRow.void), State.VOID.value), else_=IN_USE)
    modules: Select[*tuple[Any, ...]] = select(
        state.label("state"),
        col(ModuleRow.carton).label("place"),
        *(getattr(ModuleRow, name) for name in ("model", *_SET_ONLY_BY_EVENTS)),
    ).select_from(ModuleRow)
    containers: Select[*tuple[Any, ...]] = select(
        col(ContainerRow.state), col(ContainerRow.parent).label("place")
    ).select_from(ContainerRow)
    for things, key, compare in ((modules, serial, _compare_modules), (containers, container, _compare)):
        replayed = _replay_each(tx, things, key)
        while batch := list(islice(replayed, _BATCH)):
            yield from compare(tx, batch)
    for subject in (col(EventSubjectRow.subject), col(HoldRow.subject)):
        missing = [~select(1).where(key == subject).exists() for key in (serial, container)]
        for (id,) in stream(tx, select(subject).where(*missing).distinct()):
            yield Fault(Area.EVENTS, id, "It has a history or a hold, and is missing from the store.")


def _replay_each(tx: Transaction, things: Select[*tuple[Any, ...]], key: Mapped[str]) -> Iterator[_Replayed]:
    query = (
        things.add_columns(key.label("subject"), col(EventSubjectRow.event), *EVENT_COLUMNS)
        .outerjoin(EventSubjectRow, col(EventSubjectRow.subject) == key)
        .outerjoin(EventRow, col(EventRow.id) == EventSubjectRow.event)
        .order_by(key, col(EventSubjectRow.event))
    )
    for _, rows in groupby(stream(tx, query), attrgetter("subject")):
        history = History()
        for row in rows:
            history.apply(row)
        yield _Replayed(stored=row, history=history)


def differences(subject: str | None, pairs: Mapping[str, tuple[object, object]]) -> Iterator[Fault]:
    """Yield a fault for each name whose stored value, the first of its pair, is not the replayed one."""
    for name, (stored, replayed) in pairs.items():
        if stored != replayed:
            message = f"The store has {name} {stored or 'none'}; the events give {replayed or 'none'}."
            yield Fault(Area.EVENTS, subject, message)


def _compare(tx: Transaction, batch: Sequence[_Replayed]) -> Iterator[Fault]:
    holds = holds_by_id(tx, [one.stored.subject for one in batch])
    for stored, history in batch:
        pairs = {
            "state": (stored.state, history.state),
            "place": (stored.place, history.place),
            "holds": (sorted(holds.get(stored.subject, ())), sorted(history.holds)),
        }
        yield from differences(stored.subject, pairs)


def _compare_modules(tx: Transaction, batch: Sequence[_Replayed]) -> Iterator[Fault]:
    yield from _compare(tx, batch)
    serials = [one.stored.subject for one in batch]
    lots, results = lots_by_id(tx, serials), results_of(tx, serials)
    for stored, history in batch:
        serial, facts = stored.subject, dict.fromkeys(_SET_ONLY_BY_EVENTS) | history.facts
        # Only a corrected module is read a second time.
        module = modules_by(tx, "serial", [serial])[0] if facts.keys() - set(stored._fields) else stored
        pairs: dict[str, tuple[object, object]] = {
            name: (str(getattr(module, name)), str(value)) for name, value in facts.items()
        }
        pairs["lots"] = (lots.get(serial, {}), history.lots)
        own = {(one.test, one.passed, one.at) for one in results[serial]}
        pairs["results"] = (_described(own - history.results), _described(history.results - own))
        yield from differences(serial, pairs)


def _described(results: set[tuple[str, bool, Any]]) -> str:
    return ", ".join(f"{test} {'pass' if passed else 'fail'} at {at}" for test, passed, at in sorted(results))
