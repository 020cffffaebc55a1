"""Giving modules a buyer's ID: a new one from a counter, or one that was made elsewhere.

No form of a buyer's ID may be that of another, and the ID may not be any other kind of ID.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from sqlalchemy import bindparam, select, text, update
from sqlalchemy.orm import Mapped
from sqlmodel import col

from codec import (
    AmbiguousFormat,
    BuyerFormat,
    BuyerSerial,
    BuyerSeries,
    Catalog,
    CodecError,
    ErrorCode,
    Message,
    Model,
    Refused,
    buyer_serials,
    decode,
)
from codec.buyer_fields import model_fields
from codec.containers import CONTAINER_SHAPE, parse_container
from codec.dates import ANY_DECADE
from codec.decoding import scanned_id
from codec.errors import excerpt
from codec.formats import CMI_LAYOUTS, SEQUENCE_WIDTH
from db.meanings import Meaning, add_meanings, recorded_meanings
from db.operations.counters import LAST_COUNT, allocate, lock_counter, raise_counters
from db.queries.buyer_ids import definition_text, format_id, ids_starting_with, stored_formats
from db.records import Module
from db.states import EventKind, MeaningField
from db.tables import ContainerRow, ModuleRow, WorkOrderRow
from db.transaction import Transaction, chunks

_ADD_FORMAT = text("INSERT INTO buyer_formats VALUES (:id, :definition) ON CONFLICT (id) DO NOTHING")
_LINK = update(ModuleRow).where(col(ModuleRow.serial) == bindparam("module"))
# Any site file's customer ID has this shape, whatever its code tables are.
_CUSTOMER_SHAPE = re.compile("CM[0-9A-Z]{14}[0-9][1-9A-C][1-9A-V][0-9]{4}")
# Each kind of ID that the store has, and what names its owner.
_OTHER_IDS: tuple[tuple[Mapped[Any], Mapped[str]], ...] = (
    (col(ModuleRow.serial), col(ModuleRow.serial)),
    (col(ModuleRow.customer_serial), col(ModuleRow.serial)),
    (col(ContainerRow.alias), col(ContainerRow.id)),
    (col(WorkOrderRow.plain_id), col(WorkOrderRow.id)),
)
_LOOK_AHEAD = 500
_AFTER_RELABEL = Message("That is this module before its relabel. It needs a new ID from the buyer.")


def next_buyer_serials(tx: Transaction, model: str, series: BuyerSeries, day: date, count: int) -> list[str]:
    """Use up the next `count` free IDs of a series. Raises `Refused` if it has too few left.

    Call it after the module's other IDs are allocated.
    """
    key, since = series.counter_key, series.period_start or date.min
    first = number = lock_counter(tx, key, since) + 1
    last = min(series.last, LAST_COUNT)
    free: list[tuple[int, str]] = []
    while len(free) < count and number <= last:
        numbers = range(number, min(number + (count if number == first else _LOOK_AHEAD), last + 1))
        ids = [series.spell(one) for one in numbers]
        taken = {*_owners(tx, series.format, ids), *_used_by_other_counters(tx, ids, day)}
        free += [(one, id) for one, id in zip(numbers, ids, strict=True) if id not in taken]
        number = numbers.stop
    if len(free) < count:
        cause = f"{count} IDs are needed in the {series.format.name} series {key}, and {len(free)} are left."
        remedy = "Ask for fewer, wait for the next date code, or ask the buyer for another series."
        raise Refused(ErrorCode.EXHAUSTED, f"{cause} None was used.", remedy)
    allocate(tx, key, since, free[count - 1][0] - first + 1, last)
    ids = [id for _, id in free[:count]]
    raise_counters(tx, _highest(_in_serial_counters((id, day) for id in ids)))
    _record_format(tx, series.format)
    issues_it = Meaning(model=model, field=MeaningField.BUYER_FORMAT, code="", meaning=series.format.name)
    add_meanings(tx, {issues_it} - recorded_meanings(tx))
    return ids


def lacking_format(tx: Transaction, model: Model) -> str | None:
    """Return a warning if the store has issued this model with a buyer's ID, and this site file says nothing."""
    if model.buyer_format or model.without_buyer_id:
        return None
    names = sorted(
        one.meaning
        for one in recorded_meanings(tx)
        if (one.model, one.field) == (model.name, MeaningField.BUYER_FORMAT)
    )
    if not names:
        return None
    return (
        f"These nameplates have NO buyer's ID. Earlier modules of {model.name} have one ({', '.join(names)}),"
        " but this computer's site file gives the model no buyer_format."
        ' Update the site file and relabel the modules. If no ID is wanted, set buyer_format = "".'
    )


def changed_fields(tx: Transaction, old: Module, model: Model) -> str | None:
    """Return a warning if the model's next buyer's ID differs from the module's in more than date and sequence."""
    format = stored_formats(tx).get(old.buyer_format) if old.buyer_format else None
    if not (format and old.buyer_serial and model.buyer_format):
        return None
    codes = format.parse(old.buyer_serial).codes
    before = {field.name: codes[field.name] for field in model_fields(format) if field.name in codes}
    changes = [
        f"{name} {before.get(name, 'none')} -> {model.buyer_fields.get(name, 'none')}"
        for name in before | dict(model.buyer_fields)
        if before.get(name) != model.buyer_fields.get(name)
    ]
    return f"The new buyer's ID has the fields of the site file: {', '.join(changes)}." if changes else None


def with_buyer_serial(module: Module, given: str, catalog: Catalog) -> Module:
    """Return the module with a buyer's ID that was made elsewhere, or as it is if it already has that ID.

    The ID is read in the format of the model, or else in the one format that it fits. Its date may be any,
    because a buyer can print labels in advance. Raises `Refused` if the module has another, or no format fits.
    """
    id = scanned_id(given)
    if id == module.buyer_serial:
        return module
    if module.buyer_serial:
        name = (module.buyer_format or "").rpartition(":")[0]
        if name in catalog.formats and id in catalog.formats[name].forms(module.buyer_serial):
            return module
        cause = Message(
            "{id} already has the buyer's ID {stored}, and cannot have {given} too.",
            id=module.serial,
            stored=module.buyer_serial,
            given=excerpt(id),
        )
        raise Refused(ErrorCode.CONFLICT, cause, Message("Check that both belong to the same module."))
    model = catalog.models.get(module.model)
    format = _format_of(id, model.buyer_format if model else None, catalog)
    return module._replace(buyer_serial=id, buyer_format=format_id(format))


def _format_of(id: str, own: BuyerFormat | None, catalog: Catalog) -> BuyerFormat:
    formats = [serial.format for serial in buyer_serials(id, as_of=ANY_DECADE, catalog=catalog)]
    if own and own in formats:
        return own
    if len(formats) == 1:
        return formats[0]
    if formats:
        error = AmbiguousFormat(id, [format.name for format in formats])
        error.remedy = Message("Set the model's buyer_format in the site file.")
        raise error
    if catalog.formats:
        # This raises the error that points at the wrong character.
        decode(id, as_of=ANY_DECADE, catalog=catalog, format=own)
    cause = Message("{id} fits no buyer's format in the site file.", id=excerpt(id))
    raise Refused(ErrorCode.FORMAT, cause, Message("Check the ID, or add its format to the site file."))


class BuyerLinks:
    """Checks that IDs from `with_buyer_serial` are free: in the store, and among all that it has been given."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self._formats = _site_formats(tx)
        self._seen: dict[str, str] = {}

    def conflicts(self, modules: Sequence[Module]) -> dict[str, Refused]:
        """Return an error, by CMI ID, for each module whose new buyer's ID belongs to something else."""
        found = {}
        own_ids = {id: one.serial for one in modules for id in (one.serial, one.customer_serial)}
        relabels = {(one.serial, old) for one in modules for old in (one.replaces, one.first_serial) if old}
        for key, format in self._formats.items():
            ids = {one.serial: str(one.buyer_serial) for one in modules if one.buyer_format == key}
            owners = _owners(self._tx, format, list(ids.values())) if ids else {}
            for serial, id in ids.items():
                earlier = self._seen.setdefault(format.forms(id)[-1], serial)
                if owner := owners.get(id) or own_ids.get(id) or (earlier if earlier != serial else None):
                    cause = Message("{id} is already an ID of {owner}.", id=id, owner=owner)
                    remedy = _AFTER_RELABEL if (serial, owner) in relabels else Message("Check both labels.")
                    found[serial] = Refused(ErrorCode.CONFLICT, cause, remedy)
        return found


def link_buyer_serials(tx: Transaction, modules: Sequence[Module], file: str | None = None) -> None:
    """Give stored modules their IDs from `with_buyer_serial`, and move the counters past those IDs."""
    for key, format in _site_formats(tx).items():
        linked = [module for module in modules if module.buyer_format == key]
        if not linked:
            continue
        _record_format(tx, format)
        numbers = list(_in_serial_counters((str(one.buyer_serial), one.date) for one in linked))
        for module in linked:
            serial = format.parse(str(module.buyer_serial))
            # No counter gets further than LAST_COUNT.
            if serial.counter_key and serial.sequence is not None and serial.sequence <= LAST_COUNT:
                numbers.append((serial.counter_key, serial.sequence, _first_day(serial, module.date)))
        raise_counters(tx, _highest(numbers))
        rows = [
            {"module": one.serial, "buyer_serial": one.buyer_serial, "buyer_format": key} for one in linked
        ]
        tx.execute(_LINK, rows)
        tx.record(EventKind.LINKED, [one.serial for one in linked], buyer_format=key, file=file)


def _first_day(serial: BuyerSerial, made: date) -> date:
    """If the ID's day is not known, its counter starts after every skip, to be safe."""
    code = serial.format.date_code
    return code.period_start(made) if code and serial.agrees_with(made) else date.min


def _site_formats(tx: Transaction) -> dict[str, BuyerFormat]:
    return {format_id(format): format for format in tx.store.catalog.formats.values()}


def _record_format(tx: Transaction, format: BuyerFormat) -> None:
    if format_id(format) not in stored_formats(tx):
        tx.execute(_ADD_FORMAT, {"id": format_id(format), "definition": definition_text(format)})


def _owners(tx: Transaction, format: BuyerFormat, ids: Sequence[str]) -> dict[str, str]:
    """Return, for each of `ids` that is not free, what has it."""
    stems = [format.forms(id)[-1] for id in ids]
    stored = {form: one.serial for one in ids_starting_with(tx, stems) for form in one.forms}
    owners = {id: stored[form] for id in ids for form in format.forms(id) if form in stored}
    for column, owner in _OTHER_IDS:
        for part in chunks(ids):
            owners |= {row[0]: row[1] for row in tx.execute(select(column, owner).where(column.in_(part)))}
    for id in filter(CONTAINER_SHAPE.fullmatch, ids):
        with suppress(CodecError):
            owners[id] = f"{parse_container(id).kind} {id}"
    return owners


def _in_serial_counters(ids: Iterable[tuple[str, date]]) -> Iterator[tuple[str, int, date]]:
    """Yield the prefix, number and day of each ID that could also be a CMI ID or a customer ID."""
    for id, day in ids:
        layout = CMI_LAYOUTS.get(len(id))
        if layout.fits(id) if layout else _CUSTOMER_SHAPE.fullmatch(id):
            yield id[:-SEQUENCE_WIDTH], int(id[-SEQUENCE_WIDTH:]), day


def _used_by_other_counters(tx: Transaction, ids: Collection[str], day: date) -> set[str]:
    """Such an ID may be on a label that the store has lost, or that another computer is issuing now."""
    numbers = list(_in_serial_counters((id, day) for id in ids))
    lasts = {prefix: lock_counter(tx, prefix, day) for prefix in sorted(_highest(numbers))}
    return {f"{prefix}{number:04}" for prefix, number, _ in numbers if number <= lasts[prefix]}


def _highest(numbers: Iterable[tuple[str, int, date]]) -> dict[str, tuple[int, date]]:
    return {prefix: (number, day) for prefix, number, day in sorted(numbers)}
