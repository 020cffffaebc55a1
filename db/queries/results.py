"""Reading test results: those of a module, what stops it at the test gate, and the first-pass yield.

The latest result of a test counts, by the time of the test. If two have the same time, the failure counts.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select, tuple_
from sqlalchemy.orm import aliased
from sqlmodel import col

from db.queries.lots import plain_name
from db.records import Module, ModuleResult
from db.store import Store, reading
from db.tables import ModuleRow, RequiredTestRow, ResultRow
from db.transaction import Transaction, chunks

_PAGE = 5000
_SLICE = timedelta(hours=6)
_IN_ORDER = (col(ResultRow.serial), col(ResultRow.at), col(ResultRow.passed).desc(), col(ResultRow.test))


class Obstacles(NamedTuple):
    """The tests that keep a module from being packed or shipped."""

    failed: tuple[str, ...]
    missing: tuple[str, ...]


class Yield(NamedTuple):
    """Of `tested` modules of `model`, `passed` did so at the first attempt. A `test` of None means all tests."""

    model: str
    test: str | None
    tested: int
    passed: int


def _read(tx: Transaction, *conditions: ColumnElement[bool]) -> list[ModuleResult]:
    return [
        ModuleResult(**row._asdict())
        for row in tx.execute(select(ResultRow).where(*conditions).order_by(*_IN_ORDER))
    ]


def results_of(tx: Transaction, serials: Sequence[str]) -> dict[str, list[ModuleResult]]:
    """Return the results of each module, oldest first. So the last one of a test is the one that counts."""
    found: dict[str, list[ModuleResult]] = defaultdict(list)
    for some in chunks(serials):
        for result in _read(tx, col(ResultRow.serial).in_(some)):
            found[result.serial].append(result)
    return found


@reading
def module_results(tx: Transaction, serials: Sequence[str]) -> Mapping[str, list[ModuleResult]]:
    """Return the results of the modules with these CMI IDs, oldest first."""
    return results_of(tx, serials)


def requirements(tx: Transaction) -> dict[str, dict[str, bool]]:
    """Return, for each model, whether each test is required. False means that it was dropped."""
    found: dict[str, dict[str, bool]] = defaultdict(dict)
    for row in tx.execute(
        select(RequiredTestRow).order_by(col(RequiredTestRow.model), col(RequiredTestRow.test))
    ):
        found[row.model][row.test] = row.in_force
    return found


@reading
def required_tests(tx: Transaction) -> Mapping[str, Mapping[str, bool]]:
    """Return, for each model, whether each test is required. False means that it was dropped."""
    return dict(requirements(tx))


def obstacles(required: Mapping[str, bool], results: Iterable[ModuleResult]) -> Obstacles:
    """A failure stops a module even if the test is not required, unless that test was dropped."""
    latest = {plain_name(one.test): one for one in sorted(results, key=lambda one: (one.at, not one.passed))}
    dropped = {plain_name(test) for test, in_force in required.items() if not in_force}
    return Obstacles(
        failed=tuple(
            sorted(one.test for name, one in latest.items() if not one.passed and name not in dropped)
        ),
        missing=tuple(
            sorted(test for test, in_force in required.items() if in_force and plain_name(test) not in latest)
        ),
    )


def obstacles_of(tx: Transaction, modules: Sequence[Module]) -> dict[str, Obstacles]:
    required, results = requirements(tx), results_of(tx, [module.serial for module in modules])
    return {module.serial: obstacles(required[module.model], results[module.serial]) for module in modules}


def list_results(
    store: Store, start: datetime | None = None, end: datetime | None = None
) -> Iterator[ModuleResult]:
    """Yield the results of tests from `start` until before `end`, by module."""
    within = [*([col(ResultRow.at) >= start] if start else []), *([col(ResultRow.at) < end] if end else [])]
    after = ""
    while last := _end_of_page(store, after):
        yield from reading(_read)(
            store, col(ResultRow.serial) > after, col(ResultRow.serial) <= last, *within
        )
        after = last


@reading
def _end_of_page(tx: Transaction, after: str) -> str | None:
    serial = col(ResultRow.serial)
    page = select(serial).where(serial > after).order_by(serial).limit(_PAGE).subquery()
    return tx.execute(select(func.max(page.c.serial))).scalar()


def first_pass_yield(store: Store, start: datetime, end: datetime) -> list[Yield]:
    """Count the first attempts from `start` until before `end`. Tests after a relabel are rework, and do not count."""
    tested: Counter[tuple[str, str | None]] = Counter()
    failed: Counter[tuple[str, str | None]] = Counter()
    modules: dict[tuple[str, str], bool] = {}
    while (found := _next_result(store, start)) and found < end:
        start = min(found + _SLICE, end)
        for model, serial, test, passed in _first_attempts(store, found, start):
            tested[model, test] += 1
            failed[model, test] += not passed
            modules[model, serial] = passed and modules.get((model, serial), True)
    for (model, _), passed in modules.items():
        tested[model, None] += 1
        failed[model, None] += not passed
    return [
        Yield(
            model=model,
            test=test,
            tested=tested[model, test],
            passed=tested[model, test] - failed[model, test],
        )
        for model, test in sorted(tested, key=lambda key: (key[0], key[1] or ""))
    ]


@reading
def _next_result(tx: Transaction, start: datetime) -> datetime | None:
    return tx.execute(select(func.min(ResultRow.at)).where(col(ResultRow.at) >= start)).scalar()


@reading
def _first_attempts(tx: Transaction, start: datetime, end: datetime) -> Sequence[tuple[str, str, str, bool]]:
    other = aliased(ResultRow)
    earlier = select(1).where(
        col(other.serial) == ResultRow.serial,
        col(other.test) == ResultRow.test,
        tuple_(col(other.at), col(other.passed)) < tuple_(col(ResultRow.at), col(ResultRow.passed)),
    )
    query = select(
        col(ModuleRow.model), col(ResultRow.serial), col(ResultRow.test), col(ResultRow.passed)
    ).where(
        col(ResultRow.at) >= start,
        col(ResultRow.at) < end,
        col(ModuleRow.serial) == ResultRow.serial,
        col(ModuleRow.replaces).is_(None),
        ~earlier.exists(),
    )
    return tx.execute(query).all()
