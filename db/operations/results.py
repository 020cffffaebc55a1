"""Recording test results. All are kept, and one that the store already has changes nothing."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import insert

from codec import ErrorCode, Refused
from codec.errors import some
from db.operations.bulk import modules_of, record_groups
from db.operations.gate import add_site_requirements
from db.queries.by_id import enclosing_containers, find_modules, require_not_replaced
from db.queries.lots import checked_name, plain_name
from db.queries.results import obstacles, requirements, results_of
from db.records import Module, ModuleResult
from db.states import EventKind, Kind
from db.store import writing
from db.tables import ResultRow
from db.transaction import Transaction

_CLOCKS_DIFFER = timedelta(minutes=15)
# A pass in the future would outrank the failures that follow it. A failure in the future lets nothing through.
_PASS_MOST_AHEAD = timedelta(minutes=50)
_FAILURE_MOST_AHEAD = timedelta(days=1)
_END_OF_DAY = time(23, 59, 59)


class ResultEntry(NamedTuple):
    """A result to record. `id` is any ID of the module, and `place` says where it stands in a file.

    A time with no zone is the plant's. With no time, the test was just made, and so is the module's latest.
    With only a day, a failure counts as that day's last result, and a pass as its first.
    """

    id: str
    test: str
    passed: bool
    at: date | None = None
    place: str = ""


@dataclass(frozen=True, slots=True)
class RecordedResults:
    """`results` has one item for each entry that was not `skipped`. `new` counts those that the store lacked."""

    results: tuple[ModuleResult, ...]
    new: int
    skipped: tuple[ResultEntry, ...] = ()
    warnings: tuple[str, ...] = ()


@writing
def add_result(
    tx: Transaction, ids: Sequence[str], test: str, passed: bool, at: date | None = None
) -> RecordedResults:
    """Record one result for each module. A carton or pallet means all of its modules.

    Raises `Refused` if an ID is unknown or was replaced, or the time is in the future.
    """
    modules = {module.serial: module for module in find_modules(tx, ids)}
    return _record(
        tx, [ResultEntry(id=serial, test=test, passed=passed, at=at) for serial in modules], modules
    )


@writing
def add_results(
    tx: Transaction, entries: Sequence[ResultEntry], *, file: str | None = None, skip_unknown: bool = False
) -> RecordedResults:
    """Record a tester's results, all or none. `file` is their source.

    Raises `Refused` if a time is in the future, or an ID is unknown and `skip_unknown` is not set.
    """
    return _record(tx, entries, modules_of(tx, entries, skip_unknown=skip_unknown), file)


def _record(
    tx: Transaction, entries: Sequence[ResultEntry], modules: Mapping[str, Module], file: str | None = None
) -> RecordedResults:
    add_site_requirements(tx)
    required, now = requirements(tx), tx.store.clock()
    stored = results_of(tx, sorted({module.serial for module in modules.values()}))
    results, new, timed = [], [], set()
    for entry in (entry for entry in entries if entry.id in modules):
        module = modules[entry.id]
        own = stored[module.serial]
        # A tester's file may be older than the relabel. A person who adds a result now has the wrong ID.
        if file is None:
            require_not_replaced(tx, module)
        # The module's own spelling comes first, so that a file adds nothing new after its test became required.
        test = _test_name(entry.test, [*(one.test for one in own), *required[module.model]])
        latest = max([now, *(one.at + timedelta(milliseconds=1) for one in own if one.test == test)])
        at = latest if entry.at is None else _checked_time(tx, entry, entry.at, now)
        result = ModuleResult(serial=module.serial, test=test, passed=entry.passed, at=at.astimezone(UTC))
        results.append(result)
        if isinstance(entry.at, datetime):
            timed.add(result)
        if result not in own:
            own.append(result)
            new.append(result)
    _insert(tx, new, file=file)
    by_serial = {module.serial: module for module in modules.values()}
    return RecordedResults(
        results=tuple(results),
        new=len(new),
        skipped=tuple(entry for entry in entries if entry.id not in modules),
        warnings=(
            *_odd_results(tx, [(by_serial[one.serial], one) for one in new], required, timed),
            *_outranked_failures(new, stored),
            *_failed_in_cartons(
                tx, [by_serial[one.serial] for one in new if not one.passed], required, stored
            ),
        ),
    )


def _insert(tx: Transaction, results: Sequence[ModuleResult], **detail: str | None) -> None:
    if results:
        tx.execute(insert(ResultRow), [one._asdict() for one in results])
    details = (
        (one.serial, {"test": one.test, "result": one.result, "time": one.at.isoformat(), **detail})
        for one in results
    )
    record_groups(tx, EventKind.TESTED, details)


def carry_failures(tx: Transaction, old: Module, new: Module) -> list[str]:
    """Keep a relabelled module stopped by the tests that it has failed, and return the tests that it now needs."""
    required, own = requirements(tx)[old.model], results_of(tx, [old.serial])[old.serial]
    needed = obstacles(required, ()).missing
    # A required test stops the new IDs anyway, until it is passed.
    failed = [
        test for test in obstacles(required, own).failed if plain_name(test) not in map(plain_name, needed)
    ]
    latest = {one.test: one for one in own}
    _insert(tx, [latest[test]._replace(serial=new.serial) for test in failed], before_relabel=old.serial)
    return sorted([*needed, *failed])


def _outranked_failures(
    new: Sequence[ModuleResult], stored: Mapping[str, Sequence[ModuleResult]]
) -> Iterator[str]:
    """A pass in the same file is an ordinary retest. An earlier one in the store may be there by a wrong time."""
    just_added = set(new)
    outranked = []
    for failure in (one for one in new if not one.passed):
        later = [one for one in stored[failure.serial] if one.test == failure.test and one.at > failure.at]
        if later and all(one.passed and one not in just_added for one in later):
            outranked.append(f"{failure.serial} ({failure.test})")
    if outranked:
        yield f"These failures stop nothing, because the store has a later pass: {some(dict.fromkeys(outranked))}."


def _test_name(given: str, known: Sequence[str]) -> str:
    """Hi-Pot and hipot are one test."""
    name = _checked_test(given)
    return next((test for test in known if plain_name(test) == plain_name(name)), name)


@lru_cache(maxsize=256)
def _checked_test(given: str) -> str:
    return checked_name("test", given).lower()


def _checked_time(tx: Transaction, entry: ResultEntry, given: date, now: datetime) -> datetime:
    at = (
        given
        if isinstance(given, datetime)
        else datetime.combine(given, time() if entry.passed else _END_OF_DAY)
    )
    at = at.replace(tzinfo=at.tzinfo or tx.store.timezone)
    limit = now + (_PASS_MOST_AHEAD if entry.passed else _FAILURE_MOST_AHEAD)
    if not 1990 <= at.year <= 2199 or at.astimezone(UTC) > limit:
        when = "in the future" if at.year >= now.year else "too long ago"
        cause = (
            f"The test time {given} of {entry.id} {entry.place}".rstrip() + f" is {when}. Nothing was stored."
        )
        raise Refused(
            ErrorCode.CLOCK, cause, "Check the tester's clock, and the timezone in this computer's site file."
        )
    return at


def _odd_results(
    tx: Transaction,
    new: Sequence[tuple[Module, ModuleResult]],
    required: Mapping[str, Mapping[str, bool]],
    timed: Container[ModuleResult],
) -> Iterator[str]:
    soon, zone = tx.store.clock() + _CLOCKS_DIFFER, tx.store.timezone
    odd: dict[str, dict[str, None]] = {}
    for module, result in new:
        needed = required[module.model]
        if module.replaced_by:
            text = "These results are of old IDs, and do not count for the relabelled modules: {}."
        elif not result.passed and not obstacles(needed, [result]).failed:
            text = "These failures stop nothing, because the test was dropped: {}."
        elif result.at > soon and result in timed:
            text = "The test time is in the future, so check the tester's clock and time zone: {}."
        elif result.at.astimezone(zone).date() < module.date - timedelta(days=1):
            text = "The test time is before the day of manufacture, so check the tester's clock: {}."
        elif any(needed.values()) and plain_name(result.test) not in map(plain_name, needed):
            names = ", ".join(test for test, in_force in needed.items() if in_force)
            odd.setdefault(f"{module.model} requires {names}. Check the spelling of: {{}}.", {})[
                result.test
            ] = None
            continue
        else:
            continue
        odd.setdefault(text, {})[module.serial] = None
    return (text.replace("{}", some(names)) for text, names in odd.items())


def _failed_in_cartons(
    tx: Transaction,
    failed: Sequence[Module],
    required: Mapping[str, Mapping[str, bool]],
    results: Mapping[str, Sequence[ModuleResult]],
) -> Iterator[str]:
    packed = [
        module
        for module in dict.fromkeys(failed)
        if module.carton and obstacles(required[module.model], results[module.serial]).failed
    ]
    stopped, shipped = [], []
    for module in packed:
        if shipment := enclosing_containers(tx, module).get(Kind.SHIPMENT):
            shipped.append(f"{module.serial} ({shipment.id}, to {shipment.customer})")
        else:
            stopped.append(f"{module.serial} in {module.carton}")
    if stopped:
        yield f"Failed after packing, so the carton cannot go on a pallet or be shipped: {some(stopped)}."
    if shipped:
        yield f"Failed, and ALREADY SHIPPED: {some(shipped, 20)}."
