"""Letting a store issue again after it has gone back to an earlier state.

Such a store knows nothing of the labels made after that state. It issues no number until a person has moved its
counters past those labels. Any day can be affected, because `issue` takes any date.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, timedelta

from sqlalchemy import func, select

from codec import (
    BuyerSerial,
    CmiSerial,
    CodecError,
    ContainerId,
    CustomerSerial,
    ErrorCode,
    Model,
    Refused,
    decode,
)
from codec.dates import ANY_DECADE
from codec.decoding import scanned_id
from codec.faults import for_typed_text
from codec.formats import CUSTOMER_LENGTH, LAST_SEQUENCE
from db.guards.rollback import (
    Comparison,
    compare_with_memory,
    home_of,
    numbers_missing,
    restore_pending,
    stored_counters,
    unrecovered_since,
)
from db.meanings import recorded_meanings
from db.operations.counters import (
    LAST_COUNT,
    day_key,
    day_keys,
    raise_counters,
    raise_counters_to,
    skip_ahead,
    skip_days,
)
from db.queries.buyer_ids import stored_formats
from db.queries.by_id import modules_by
from db.states import EventKind, MeaningField, Setting, Source
from db.store import writing
from db.tables import ModuleRow
from db.transaction import Transaction, required_reason

_YEAR = timedelta(days=366)


@writing
def mark_restored(tx: Transaction, source: str | None = None, seen: dict[str, int] | None = None) -> str:
    """Mark the store as a backup that must be settled, and return since when it is behind.

    `source` names the backup. `seen` are counters that are known to be further on.
    """
    when = tx.setting(Setting.BEHIND) or f"restored {tx.store.clock():%Y-%m-%d %H:%M} UTC"
    tx.set_setting(Setting.BEHIND, when)
    raise_counters_to(tx, seen or {})
    tx.record(EventKind.RESTORED, file=source, behind=when)
    return when


@writing
def settle(tx: Transaction, *, last: Sequence[str] = (), skip: int = 0, reason: str | None) -> None:
    """Let a restored store issue again: past the `last` labels made, and `skip` numbers further on.

    It also goes past every number that this computer remembers. Raises `Refused` if the store is not behind,
    or if nothing says how far the buyer's ID of one of the `last` labels went.
    """
    reason = required_reason(reason, "Settling a restore")
    tx.lock_for_maintenance()
    settings, found = tx.settings(), compare_with_memory(tx)
    marked = restore_pending(tx, settings)
    if not marked and not found.problem:
        raise Refused(
            ErrorCode.NOT_RESTORED,
            "This store is not waiting after a restore.",
            "There is nothing to settle.",
        )
    tomorrow = tx.store.today() + timedelta(days=1)
    through = max(tomorrow, tx.execute(select(func.max(ModuleRow.date))).scalar() or tomorrow)
    if not skip:
        _require_buyer_ids(tx, last)
    _move_past_labels(tx, last, through)
    if skip:
        skip_ahead(tx, skip, through)
    raise_counters_to(tx, numbers_missing(tx, found.remembered.earlier_store))
    if marked:
        tx.set_setting(Setting.BEHIND, None)
        if Setting.HOME in settings:
            tx.set_setting(Setting.HOME, home_of(tx))
    tx.record(EventKind.SETTLED, reason=reason, last=list(last) or None, skip=skip or None)
    _remember_as_settled(tx, found)


@writing
def start_again(tx: Transaction, reason: str | None = None) -> None:
    """Declare that the deleted store in this one's place was only a trial, so that its numbers may be used again.

    Raises `Refused` if this computer knows no such store.
    """
    found = compare_with_memory(tx)
    if not found.remembered.earlier_store:
        cause = "--start-again is for a store that was deleted, and none was deleted here."
        raise Refused(ErrorCode.NOT_RESTORED, cause, "For a store that has gone back, use --settle.")
    tx.record(EventKind.STARTED_AGAIN, reason=reason)
    _remember_as_settled(tx, found)


@writing
def mark_recovered(tx: Transaction, reason: str | None) -> None:
    """Record that the work which a restore lost is in the store again, so that recalls stop warning of it.

    Raises `Refused` if there is no reason, or no restore was settled since this was last recorded.
    """
    reason = required_reason(reason, "Ending the warning of a restore")
    if unrecovered_since(tx) is None:
        raise Refused(ErrorCode.NOT_RESTORED, "No settled restore waits for this.", "Use --settle first.")
    tx.record(EventKind.RECOVERED, reason=reason)


def _remember_as_settled(tx: Transaction, found: Comparison) -> None:
    assert tx.last_event
    settlements = found.settlements | {tx.last_event.at.astimezone(UTC).isoformat()}
    counters = stored_counters(tx)
    tx.after_commit(
        lambda: tx.store.memory.save(counters, tx.last_event, settlements, force=True, durable=True)
    )


def _require_buyer_ids(tx: Transaction, ids: Sequence[str]) -> None:
    """Days and lines share the counter of a buyer's ID, so a module's other IDs set no limit to it."""
    _, buyer_labels = _counters_of_labels(tx, ids, stored_counters(tx))
    for text in ids:
        try:
            label = decode(text, as_of=ANY_DECADE, catalog=tx.store.catalog)
        except CodecError:
            continue
        if not isinstance(label, CmiSerial | CustomerSerial):
            continue
        stored = modules_by(tx, "serial" if isinstance(label, CmiSerial) else "customer_serial", [label.id])
        if any(one.buyer_serial or one.source == Source.ISSUED for one in stored):
            continue
        key = day_key(label.id[:-4])
        of_that_day = [
            one
            for one in buyer_labels.values()
            if not one.date_candidates or any(key in day_keys(day) for day in _days_of(one, date.max))
        ]
        for name, format in _models_with_buyer_ids(tx, label).items():
            model = tx.store.catalog.models.get(name)
            if not any(
                _is_of(model, one) if model and model.buyer_format else one.format.name == format
                for one in of_that_day
            ):
                cause = (
                    f"{label.id} can be on a nameplate of {name}, which has a buyer's ID too ({format})."
                    " It does not show how far the buyer's IDs went, so they could be issued again."
                )
                remedy = "Give --last the buyer's ID of that nameplate instead. If it has none, add --skip N."
                raise Refused(ErrorCode.RESTORED, cause, remedy)


def _models_with_buyer_ids(tx: Transaction, label: CmiSerial | CustomerSerial) -> dict[str, str]:
    """Return the format of each model that the label can be of. The site file may lack it."""
    models = tx.store.catalog.models
    formats = {
        one.model: one.meaning for one in recorded_meanings(tx) if one.field == MeaningField.BUYER_FORMAT
    }
    formats |= {name: model.buyer_format.name for name, model in models.items() if model.buyer_format}

    def can_be(model: Model) -> bool:
        fits = (
            model.serial_length == len(label.id)
            if isinstance(label, CmiSerial)
            else label.model in (None, model.name)
        )
        return fits and not model.without_buyer_id

    return {name: formats[name] for name in sorted(formats) if name not in models or can_be(models[name])}


def _move_past_labels(tx: Transaction, ids: Sequence[str], through: date) -> None:
    """A module has up to three IDs. If one is given, the counters of the other kinds move as far.

    Nothing smaller is safe: one ID does not say which series the others are in. Only the counter of an ID
    that is given is known exactly.
    """
    stored = stored_counters(tx)
    labels, buyer_labels = _counters_of_labels(tx, ids, stored)
    made_since = {prefix: max(0, number - stored.get(prefix, 0)) for prefix, number in labels.items()}
    raise_counters(tx, {prefix: (number, tx.store.today()) for prefix, number in labels.items()})
    given: Counter[str | None] = Counter()
    needed: Counter[str | None] = Counter()
    for prefix, count in made_since.items():
        if day_key(prefix) and _may_have_two_ids(tx, prefix):
            given[day_key(prefix)] += count
            needed[day_key(prefix, other_kind=True)] += count
    for key, count in (needed - given).items():
        skip_days(tx, [str(key)], count)
    for key, count in (needed & given).items():
        skip_days(tx, [str(key)], count, keep=labels)
    if modules := sum(count for prefix, count in made_since.items() if day_key(prefix)):
        skip_ahead(tx, modules, through, keep=labels, only_buyers=True)
    for prefix, label in buyer_labels.items():
        # No series of serial IDs is longer than that.
        if not (count := min(made_since[prefix], LAST_SEQUENCE)):
            continue
        if days := _days_of(label, through):
            skip_days(tx, {key for day in days for key in day_keys(day)}, count, keep=labels)
        else:
            skip_ahead(tx, count, through, keep=labels)


def _counters_of_labels(
    tx: Transaction, ids: Sequence[str], stored: Mapping[str, int]
) -> tuple[dict[str, int], dict[str, BuyerSerial]]:
    """Return the highest number of each counter, and one ID of each counter that is a buyer's."""
    numbers: list[tuple[str, int]] = []
    buyer_labels: dict[str, BuyerSerial] = {}
    for text in ids:
        readings, label = _buyer_readings(tx, text), None
        try:
            label = decode(text, as_of=ANY_DECADE, catalog=tx.store.catalog)
        except CodecError as error:
            if not readings:
                raise for_typed_text(error) from None
        if isinstance(label, CmiSerial | CustomerSerial | ContainerId):
            numbers.append(
                (label.prefix if isinstance(label, ContainerId) else label.id[:-4], label.sequence)
            )
            readings = [one for one in readings if one.counter_key in stored or _is_of_a_model(tx, one)]
        elif not readings:
            raise Refused(
                ErrorCode.WRONG_KIND, f"{text} has no number.", "Give serial, carton, pallet or shipment IDs."
            )
        for one in readings:
            numbers.append((str(one.counter_key), min(one.sequence or 0, LAST_COUNT)))
            buyer_labels[str(one.counter_key)] = one
    return dict(sorted(numbers)), buyer_labels


def _buyer_readings(tx: Transaction, text: str) -> list[BuyerSerial]:
    found = []
    for format in {*tx.store.catalog.formats.values(), *stored_formats(tx).values()}:
        with suppress(CodecError):
            # A label can have been printed for a later day.
            found.append(format.parse(scanned_id(text), as_of=tx.store.today() + _YEAR))
    return [one for one in found if one.counter_key]


def _is_of_a_model(tx: Transaction, label: BuyerSerial) -> bool:
    return any(_is_of(model, label) for model in tx.store.catalog.models.values())


def _is_of(model: Model, label: BuyerSerial) -> bool:
    """Optional fields do not count, since they are no part of a counter."""
    counted = {field.name for field in label.format.fields if not field.optional}
    return model.buyer_format == label.format and all(
        label.codes.get(name) == code for name, code in model.buyer_fields.items() if name in counted
    )


def _days_of(label: BuyerSerial, through: date) -> list[date]:
    """Return the days on which a module with this ID can have been made. There are none if it has no date."""
    firsts = label.date_candidates
    days = (first + timedelta(offset) for first in firsts for offset in range(_YEAR.days))
    return [day for day in days if label.agrees_with(day) and (day <= through or day in firsts)]


def _may_have_two_ids(tx: Transaction, prefix: str) -> bool:
    """Models can share a series, so a CMI ID is known to stand alone only by its length."""
    length = len(prefix) + 4
    lengths = {model.serial_length for model in tx.store.catalog.models.values() if model.customer_code}
    recorded = recorded_meanings(tx)
    with_code = {one.model for one in recorded if one.field == MeaningField.CUSTOMER_CODE}
    lengths |= {
        int(one.meaning)
        for one in recorded
        if one.field == MeaningField.SERIAL_LENGTH and one.model in with_code
    }
    return length == CUSTOMER_LENGTH or length in lengths
