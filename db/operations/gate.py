"""The test gate: which tests a model needs, and refusing the modules that have not passed them.

The store keeps the required tests, so a computer with an older site file has the same gate. A site file can only
add tests. Dropping one takes a command and a reason.
"""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from sqlalchemy import CompoundSelect, bindparam, literal, null, select, text, union_all
from sqlmodel import col

from codec import ErrorCode, Message, Refused
from codec.errors import nearest, some
from db.queries.filters.names import Names
from db.queries.lots import checked_name, plain_name
from db.queries.results import obstacles, obstacles_of, requirements
from db.records import Load, Module, ModuleResult
from db.states import EventKind
from db.store import Store, writing
from db.tables import HoldRow, ModuleRow, RequiredTestRow, ResultRow
from db.transaction import Transaction, required_reason

SET_ASIDE = Message("Set the module aside for the quality engineer.")
_REQUIRE = text(
    "INSERT INTO required_tests VALUES (:model, :test, :in_force)"
    " ON CONFLICT (model, test) DO UPDATE SET in_force = :in_force"
)
_MODEL = select(col(ModuleRow.model)).where(col(ModuleRow.serial) == bindparam("serial")).scalar_subquery()
# One statement, so that the gate adds no round trip to a scan.
_RESULTS_HOLDS_AND_TESTS: CompoundSelect[*tuple[Any, ...]] = union_all(
    select(
        literal("result").label("kind"),
        col(ResultRow.test).label("name"),
        col(ResultRow.passed).label("flag"),
        col(ResultRow.at),
    ).where(col(ResultRow.serial) == bindparam("serial")),
    select(literal("hold"), col(HoldRow.reason), null(), null()).where(
        col(HoldRow.subject) == bindparam("serial")
    ),
    select(literal("required"), col(RequiredTestRow.test), col(RequiredTestRow.in_force), null()).where(
        col(RequiredTestRow.model) == _MODEL
    ),
)


def held_refusal(id: str, reasons: Sequence[str], remedy: Message | str) -> Refused:
    return Refused(
        ErrorCode.HELD, Message("{id} is on hold: {reasons}.", id=id, reasons="; ".join(reasons)), remedy
    )


def ask_ahead_for_gate(tx: Transaction, serial: str) -> None:
    tx.ask_ahead(_RESULTS_HOLDS_AND_TESTS, serial=serial)


def require_cleared(tx: Transaction, module: Module) -> None:
    """Refuse a locked module that is held, has failed a test, or lacks one."""
    rows = tx.rows(_RESULTS_HOLDS_AND_TESTS, serial=module.serial)
    if not rows:
        return
    if reasons := sorted(row.name for row in rows if row.kind == "hold"):
        raise held_refusal(module.serial, reasons, SET_ASIDE)
    found = obstacles(
        {row.name: row.flag for row in rows if row.kind == "required"},
        (
            ModuleResult(serial=module.serial, test=row.name, passed=row.flag, at=row.at)
            for row in rows
            if row.kind == "result"
        ),
    )
    if found.failed:
        cause = Message("{id} has failed the test: {tests}.", id=module.serial, tests=", ".join(found.failed))
        raise Refused(ErrorCode.FAILED_TEST, cause, SET_ASIDE)
    if found.missing:
        cause = Message(
            "{id} has no result for the test: {tests}.", id=module.serial, tests=", ".join(found.missing)
        )
        raise Refused(ErrorCode.NOT_TESTED, cause, Message("Have it tested, then scan it again."))


def require_tests_passed(tx: Transaction, loads: Sequence[Load]) -> None:
    """Refuse, by name, locked loads with a module that has failed a test or lacks one."""
    add_site_requirements(tx)
    modules = [module for load in loads for module in load.all_modules()]
    found = obstacles_of(tx, modules)
    for code, title, tests_of in (
        (ErrorCode.FAILED_TEST, "Failed a test", attrgetter("failed")),
        (ErrorCode.NOT_TESTED, "Not tested", attrgetter("missing")),
    ):
        named = [
            f"{module.serial} in {module.carton} ({', '.join(tests)})"
            for module in modules
            if (tests := tests_of(found[module.serial]))
        ]
        if named:
            remedy = "Leave these cartons out, or unpack the modules, or record a pass with 'result add'."
            raise Refused(code, f"{title}: {some(named, 20)}.", remedy)


def _new_requirements(tx: Transaction) -> list[tuple[str, str]]:
    listed = [
        (model.name, test)
        for model in tx.store.catalog.models.values()
        for test in model.required_tests or ()
    ]
    stored = requirements(tx) if listed else {}
    return [(model, test) for model, test in listed if plain_name(test) not in map(plain_name, stored[model])]


def add_site_requirements(tx: Transaction) -> list[tuple[str, str]]:
    """Store the required tests that only the catalog has, and return them as (model, test)."""
    new = _new_requirements(tx)
    for model, test in new:
        _set(tx, model, test, True, None)
    return new


def record_required_tests(store: Store) -> list[tuple[str, str]]:
    """Store the required tests that only the store's catalog has, and return them as (model, test)."""
    if not any(model.required_tests for model in store.catalog.models.values()):
        return []
    return store.run(add_site_requirements, write=True) if store.run(_new_requirements, write=False) else []


@writing
def set_required_test(
    tx: Transaction, model: str, test: str, required: bool, reason: str | None = None
) -> tuple[str, str]:
    """Require a test of a model on every computer, or drop it. Returns (model, test) as the store spells them.

    A dropped test stops no module, even if it failed. Raises `Refused` if dropping has no reason.
    """
    name, test = Names(tx).model_name(model), checked_name("test", test).lower()
    stored = requirements(tx)[name]
    test = next((known for known in stored if plain_name(known) == plain_name(test)), test)
    if not required:
        reason = required_reason(reason, "Dropping a test")
        if test not in stored and not _has_results(tx, test):
            raise Refused(ErrorCode.UNKNOWN, f"{name} has no test '{test}'.", nearest(test, stored))
    _set(tx, name, test, required, reason)
    return name, test


def _has_results(tx: Transaction, test: str) -> bool:
    names = tx.execute(select(col(ResultRow.test)).distinct()).scalars().all()
    return plain_name(test) in map(plain_name, names)


def _set(tx: Transaction, model: str, test: str, in_force: bool, reason: str | None) -> None:
    tx.execute(_REQUIRE, {"model": model, "test": test, "in_force": in_force})
    kind = EventKind.TEST_REQUIRED if in_force else EventKind.TEST_DROPPED
    tx.record(kind, reason=reason, model=model, test=test)
