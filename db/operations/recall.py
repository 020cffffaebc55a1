"""A recall: finding every module that may be affected, and holding those modules."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from sqlalchemy import func, or_, select
from sqlmodel import col

from db.guards.rollback import unrecovered_since
from db.operations.holds import place_hold
from db.queries.by_id import modules_by, newest_records
from db.queries.filters.criteria import Condition, Search, UnknownCause
from db.queries.filters.search import Filters, build_search
from db.queries.module_search import IDS_PER_READ, locate, windows, windows_over
from db.records import Located
from db.store import Store, reading, writing
from db.tables import ModuleRow
from db.transaction import Transaction, chunks, required_reason

Causes = tuple[UnknownCause, ...]


class Recalled(NamedTuple):
    """A module that a recall lists. `unknown_because` is empty if it matches for certain."""

    located: Located
    unknown_because: Causes = ()


@dataclass(frozen=True, slots=True)
class Recall:
    """The result of a recall. Read either `modules` or `results`, and only once: they list the same modules.

    `unknown` counts the modules that may match, and `unknown_causes` counts them by cause. `unjudged` and
    `unknown_fab` are two of those counts: no customer ID, and no known factory.
    `held` is how many modules are now held for the reason given.
    """

    modules: Iterable[Located]
    unjudged: int
    unknown_fab: int
    held: int = 0
    results: Iterable[Recalled] = ()
    unknown: int = 0
    unknown_causes: Mapping[UnknownCause, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def recall(
    store: Store,
    filters: Filters,
    hold_reason: str | None = None,
    *,
    include_unknown: bool = False,
    after: str | None = None,
    before_hold: Callable[[list[str]], None] = lambda _: None,
) -> Recall:
    """Find the modules that match all filters, and count those that may match.

    With `include_unknown`, those are listed too. With `hold_reason`, every listed module that is not void is
    held, shipped or not, in one transaction. Raises `SettingsError` if a filter has a value that nothing can have.
    To read in pages, give `after`: "" for the first, and then the last serial read. Only the first page counts.
    `before_hold` is given the locked serials. If it raises, nothing is held.
    """
    search = store.run(partial(build_search, filters=filters), write=False)
    listed = search.may_match if include_unknown else search.matches
    reason = None if hold_reason is None else required_reason(hold_reason, "A hold")
    # Counted first: a module that gains its missing fact in between is then counted or listed, and never neither.
    groups = Counter[Causes]() if after else _unknown_groups(store, search)
    if search.unverified and not groups and not after:
        raise search.unverified
    held = 0
    parts: Iterable[Condition]
    if reason is None:
        start = after and _first_id(store, after)
        if search.candidates is None or include_unknown:
            parts = (window & listed for window in windows(store, search.days, start))
        else:
            parts = (window & listed for window in windows_over(store, search.candidates, search.days, start))
    else:
        serials, held = _hold(store, filters, include_unknown, reason, before_hold)
        parts = (col(ModuleRow.serial).in_(part) for part in chunks(serials, IDS_PER_READ))
    results = _read_parts(store, parts, search if include_unknown else None)
    causes = {
        cause: count
        for cause in UnknownCause
        if (count := sum(n for key, n in groups.items() if cause in key))
    }
    return Recall(
        modules=(one.located for one in results),
        unjudged=causes.get(UnknownCause.NO_CUSTOMER_ID, 0),
        unknown_fab=causes.get(UnknownCause.NO_FACTORY, 0),
        held=held,
        results=results,
        unknown=groups.total(),
        unknown_causes=causes,
        warnings=(*search.warnings, *store.run(_lost_work, write=False)),
    )


def _lost_work(tx: Transaction) -> list[str]:
    if (at := unrecovered_since(tx)) is None:
        return []
    return [
        f"This store was restored on {at.astimezone(tx.store.timezone):%Y-%m-%d}. A recall misses what was issued,"
        " packed or shipped between the backup and that day, until it is entered again."
        " When that is done, run 'paneltrace restore --recovered --reason R'."
    ]


def _unknown_groups(store: Store, search: Search) -> Counter[Causes]:
    groups: Counter[Causes] = Counter()
    if (query := search.count_without_lot) is not None:
        if count := store.run(lambda tx: tx.execute(query).scalar_one(), write=False):
            groups[(UnknownCause.NO_LOT,)] = count
    elif search.causes:
        for window in windows(store, search.days):
            groups.update(store.run(partial(_count_unknown, search=search, window=window), write=False))
    return groups


def _count_unknown(tx: Transaction, search: Search, window: Condition) -> dict[Causes, int]:
    causes = search.causes
    flags = select(*(condition.label(cause.name) for cause, condition in causes.items()))
    unknown = flags.where(window, or_(*causes.values()), search.may_match).subquery()
    counts: Counter[Causes] = Counter()
    for row in tx.execute(select(unknown, func.count().label("modules")).group_by(*unknown.c)):
        counts[tuple(cause for cause in causes if getattr(row, cause.name))] += row.modules
    return counts


@writing
def _hold(
    tx: Transaction,
    filters: Filters,
    include_unknown: bool,
    reason: str,
    before_hold: Callable[[list[str]], None],
) -> tuple[list[str], int]:
    """A shipment locks its modules too, so it has either been committed, or must wait and is then refused."""
    # No relabel and no new lot can come between this search and the hold.
    tx.lock_for_maintenance()
    search = build_search(tx, filters)
    query = select(col(ModuleRow.serial), col(ModuleRow.void), col(ModuleRow.replaced_by)).where(
        search.may_match if include_unknown else search.matches, *search.days
    )
    if search.candidates is not None and not include_unknown:
        query = query.where(col(ModuleRow.serial).in_(search.candidates))
    rows = tx.execute(query.order_by(col(ModuleRow.number)).with_for_update(key_share=True)).all()
    relabelled = modules_by(tx, "serial", [row.serial for row in rows if row.replaced_by])
    in_use = [row.serial for row in rows if not row.void]
    in_use += [one.serial for one in newest_records(tx, relabelled, lock=True) if not one.void]
    before_hold(in_use)
    place_hold(tx, in_use, reason)
    return [row.serial for row in rows], len(in_use)


def _read_parts(store: Store, parts: Iterable[Condition], with_causes: Search | None) -> Iterator[Recalled]:
    for part in parts:
        yield from store.run(partial(_read, part=part, with_causes=with_causes), write=False)


def _read(tx: Transaction, part: Condition, with_causes: Search | None) -> list[Recalled]:
    because: dict[str, Causes] = {}
    for cause, condition in with_causes.causes.items() if with_causes else ():
        for serial in tx.execute(select(col(ModuleRow.serial)).where(part, condition)).scalars():
            because[serial] = (*because.get(serial, ()), cause)
    return [
        Recalled(one, because.get(one.module.lasting_id, ()))
        for one in _under_new_ids(tx, locate(tx, [part]))
    ]


def _under_new_ids(tx: Transaction, found: list[Located]) -> list[Located]:
    serials = [
        one.serial for one in newest_records(tx, [one.module for one in found if one.module.replaced_by])
    ]
    now = {
        one.module.lasting_id: one
        for part in chunks(serials)
        for one in locate(tx, [col(ModuleRow.serial).in_(part)])
    }
    return [now.get(one.module.serial, one) for one in found]


@reading
def _first_id(tx: Transaction, serial: str) -> str:
    return next((module.lasting_id for module in modules_by(tx, "serial", [serial])), serial)
