"""Letting a store issue again after it has gone back to an earlier state.

Such a store knows nothing of the labels made after that state. It issues no number until a person has moved its
counters past those labels. Any day can be affected, because `issue` takes any date.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, timedelta

from sqlalchemy import func, select

from codec import CmiSerial, CodecError, ContainerId, CustomerSerial, ErrorCode, Refused, decode
from codec.dates import ANY_DECADE
from codec.faults import for_typed_text
from codec.formats import CUSTOMER_LENGTH
from db.guards.rollback import (
    Comparison,
    compare_with_memory,
    numbers_missing,
    restore_pending,
    stored_counters,
)
from db.meanings import recorded_meanings
from db.operations.counters import day_key, raise_counters, raise_counters_to, skip_ahead, skip_one_day
from db.states import EventKind, MeaningField, Setting
from db.store import writing
from db.tables import ModuleRow
from db.transaction import Transaction, required_reason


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

    It also goes past every number that this computer remembers. Raises `Refused` if the store is not behind.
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
    _move_past_labels(tx, _counters_of_labels(tx, last))
    if skip:
        tomorrow = tx.store.today() + timedelta(days=1)
        skip_ahead(tx, skip, max(tomorrow, tx.execute(select(func.max(ModuleRow.date))).scalar() or tomorrow))
    raise_counters_to(tx, numbers_missing(tx, found.remembered.earlier_store))
    if marked:
        tx.set_setting(Setting.BEHIND, None)
        if Setting.HOME in settings:
            tx.set_setting(Setting.HOME, tx.store.backend.home(tx.connection))
    tx.record(EventKind.SETTLED, reason=reason, last=list(last) or None, skip=skip or None)
    _remember_as_settled(tx, found)


@writing
def start_again(tx: Transaction, reason: str | None = None) -> None:
    """Declare that the deleted store in this one's place was only a trial, so that its numbers may be used again.

    Raises `Refused` if this computer knows no such store.
    """
    found = compare_with_memory(tx)
    if not found.remembered.earlier_store:
        cause = "This computer knows no earlier store in this place."
        raise Refused(ErrorCode.NOT_RESTORED, cause, "For a store that has gone back, use --settle.")
    tx.record(EventKind.STARTED_AGAIN, reason=reason)
    _remember_as_settled(tx, found)


def _remember_as_settled(tx: Transaction, found: Comparison) -> None:
    assert tx.last_event
    settlements = found.settlements | {tx.last_event.at.astimezone(UTC).isoformat()}
    counters = stored_counters(tx)
    tx.after_commit(
        lambda: tx.store.memory.save(counters, tx.last_event, settlements, force=True, durable=True)
    )


def _counters_of_labels(tx: Transaction, ids: Sequence[str]) -> dict[str, int]:
    counters: dict[str, int] = {}
    for text in ids:
        try:
            label = decode(text, as_of=ANY_DECADE, catalog=tx.store.catalog)
        except CodecError as error:
            raise for_typed_text(error) from None
        if not isinstance(label, CmiSerial | CustomerSerial | ContainerId):
            raise Refused(
                ErrorCode.WRONG_KIND, f"{text} has no number.", "Give serial, carton, pallet or shipment IDs."
            )
        prefix = label.prefix if isinstance(label, ContainerId) else label.id[:-4]
        counters[prefix] = max(label.sequence, counters.get(prefix, 0))
    return counters


def _move_past_labels(tx: Transaction, labels: Mapping[str, int]) -> None:
    """A module has two IDs. If only one is given, the counters of the other kind move as far, for that whole day.

    Nothing smaller is safe: one ID does not say which series the other is in.
    """
    stored = stored_counters(tx)
    given: Counter[str | None] = Counter()
    needed: Counter[str | None] = Counter()
    for prefix, number in labels.items():
        if day_key(prefix) and _may_have_two_ids(tx, prefix):
            made_since = max(0, number - stored.get(prefix, 0))
            given[day_key(prefix)] += made_since
            needed[day_key(prefix, other_kind=True)] += made_since
    raise_counters(tx, {prefix: (number, tx.store.today()) for prefix, number in labels.items()})
    for key, count in (needed - given).items():
        skip_one_day(tx, str(key), count)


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
