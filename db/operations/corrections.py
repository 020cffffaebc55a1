"""Correcting the facts that a module's IDs do not contain: its model, its factory and its decade."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from sqlalchemy import bindparam, select, update
from sqlmodel import col

from codec import BuyerFormat, ErrorCode, Factory, Model, Refused, SettingsError
from codec.serials import parse_cmi
from db.meanings import meanings_key, meanings_of, record_meanings, retire_meaning
from db.operations.cartons import update_container
from db.operations.modules import earliest_year_of, require_same_day, with_customer_serial, with_factory
from db.operations.print_jobs import withdraw_outdated
from db.queries.buyer_ids import stored_formats
from db.queries.by_id import containers_by, find_modules, loads_of
from db.queries.columns import MODULE_COLUMNS, read_module
from db.records import CORRECTABLE_FACTS, Load, Module
from db.states import EventKind
from db.store import writing
from db.tables import ModuleRow
from db.transaction import Transaction, required_reason

_SET_FACTS = update(ModuleRow).where(col(ModuleRow.serial) == bindparam("module"))
_ON_LABELS = ("model", "origin", "zbd")


class Correction(NamedTuple):
    """One module, before and after."""

    old: Module
    new: Module

    @property
    def changes_labels(self) -> bool:
        """Whether a fact has changed that is printed on labels."""
        return any(getattr(self.old, name) != getattr(self.new, name) for name in _ON_LABELS)

    def changes(self) -> dict[str, tuple[Any, Any]]:
        """Return the old and the new value of each fact that differs."""
        pairs = {name: (getattr(self.old, name), getattr(self.new, name)) for name in CORRECTABLE_FACTS}
        return {name: (old, new) for name, (old, new) in pairs.items() if old != new}


@writing
def correct(
    tx: Transaction,
    ids: Sequence[str],
    reason: str | None,
    *,
    model: Model | None = None,
    factory: Factory | None = None,
    day: date | None = None,
    code_names: bool = False,
) -> list[Correction]:
    """Change facts of modules, and record the old values. A carton, pallet or shipment means all its modules.

    With `code_names`, the codes in the customer ID take their meanings from the store's catalog again.
    Raises `Refused` if a new fact contradicts an ID, or would mix two kinds of module in one carton.
    """
    reason = required_reason(reason, "A correction")
    if not (model or factory or day or code_names):
        raise SettingsError(
            ErrorCode.USAGE, "Nothing to correct was given.", "Give --model, --fab, --date or --code-names."
        )
    today = tx.store.today()
    if day and day > today + timedelta(days=1):
        raise Refused(
            ErrorCode.DATE, f"{day} is in the future.", "Give the day on which the modules were made."
        )
    corrections, formats = [], stored_formats(tx)
    for old in find_modules(tx, ids):
        new = with_factory(old, factory) if factory else old
        if model and model.name != old.model:
            new = _with_model(new, model, today, guess_again=day is None)
        if code_names and new.customer_serial:
            new = with_customer_serial(new, new.customer_serial, tx.store.catalog.model(new.model))
        if day:
            require_same_day(new.serial, day)
            _require_buyer_date(formats, old, day)
            new = new._replace(date=day, earliest_year=None)
        corrections.append(Correction(old=old, new=new))
    apply_corrections(tx, corrections, reason)
    return corrections


def _require_buyer_date(formats: Mapping[str, BuyerFormat], module: Module, day: date) -> None:
    """A buyer's ID can tell the decade. One that was made elsewhere need not have the module's date at all."""
    if module.earliest_year is None and (format := formats.get(module.buyer_format or "")):
        serial = format.parse(str(module.buyer_serial))
        if serial.agrees_with(module.date) and not serial.agrees_with(day):
            cause = f"The buyer's ID {serial.id} of {module.serial} does not have the date code of {day}."
            raise Refused(ErrorCode.MISMATCH, cause, "Check the date. To change an ID, use 'relabel'.")


def _with_model(module: Module, model: Model, today: date, guess_again: bool) -> Module:
    if len(module.serial) != model.serial_length:
        cause = (
            f"{module.serial} does not have the {model.serial_length} characters of an ID of {model.name}."
        )
        raise Refused(ErrorCode.WRONG_MODEL, cause, "Check the model.")
    module = module._replace(model=model.name)
    # A date that was never given came from the years of the wrong model.
    if guess_again and module.earliest_year is not None:
        serial = parse_cmi(module.serial, today, model)
        day = module.date if module.date_guessed and module.date in serial.date_candidates else serial.date
        module = module._replace(date=day, earliest_year=earliest_year_of(serial))
    return with_customer_serial(module, module.customer_serial, model) if module.customer_serial else module


def apply_corrections(
    tx: Transaction, corrections: Iterable[Correction], reason: str | None, file: str | None = None
) -> None:
    """Store new facts of locked modules, with one event for each kind of change. `file` is their source."""
    changed = [one for one in corrections if one.old != one.new]
    if not changed:
        return
    rows = [
        {"module": one.new.serial} | {name: getattr(one.new, name) for name in CORRECTABLE_FACTS}
        for one in changed
    ]
    tx.execute(_SET_FACTS, rows)
    _update_cartons(tx, [one for one in changed if one.changes_labels])
    _update_meanings(tx, changed)
    alike: dict[str, list[str]] = defaultdict(list)
    for one in changed:
        alike[json.dumps(one.changes(), default=str)].append(one.new.serial)
    for text, serials in alike.items():
        changes = json.loads(text).items()
        old, new = {name: old for name, (old, _) in changes}, {name: new for name, (_, new) in changes}
        tx.record(EventKind.CORRECTED, serials, reason=reason, old=old, new=new, file=file)


def _update_cartons(tx: Transaction, changed: Sequence[Correction]) -> None:
    ids = sorted({one.new.carton for one in changed if one.new.carton})
    cartons = loads_of(tx, containers_by(tx, "id", ids, lock=True))
    for carton in cartons:
        first = carton.modules[0]
        if len({(module.model, bool(module.zbd)) for module in carton.modules}) > 1:
            cause = f"Carton {carton.id} would hold more than one model or grade."
            raise Refused(
                ErrorCode.WRONG_MODEL, cause, "Give the carton's ID to correct all of them, or unpack first."
            )
        update_container(tx, carton, model=first.model, zbd=bool(first.zbd), capacity=_capacity(tx, carton))
    withdraw_outdated(tx, [carton.container for carton in cartons])


def _capacity(tx: Transaction, carton: Load) -> int | None:
    name = carton.modules[0].model
    capacity = None if name == carton.container.model else tx.store.catalog.model(name).modules_per_carton
    if capacity and len(carton.modules) > capacity:
        cause = (
            f"Carton {carton.id} has {len(carton.modules)} modules, and a carton of {name} takes {capacity}."
        )
        raise Refused(
            ErrorCode.CARTON_FULL, cause, "Check the model, or its modules_per_carton in the site file."
        )
    return capacity or carton.container.capacity


def _update_meanings(tx: Transaction, changed: Sequence[Correction]) -> None:
    record_meanings(tx, [one.new for one in changed])
    kinds = {(meanings_key(one.old), meanings_key(one.new)): one for one in changed}.values()
    left = {meaning for one in kinds for meaning in set(meanings_of(one.old)) - set(meanings_of(one.new))}
    query = select(*MODULE_COLUMNS).where(col(ModuleRow.model).in_({meaning.model for meaning in left}))
    seen = set()
    with tx.execute(query, execution_options={"yield_per": 5000}) as rows:
        for module in map(read_module, rows):
            if (key := meanings_key(module)) not in seen:
                seen.add(key)
                left -= set(meanings_of(module))
            if not left:
                break
    for meaning in left:
        retire_meaning(tx, meaning)
