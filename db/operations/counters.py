"""Counters belong to the text around the number. They only rise, so no number is handed out twice.

The `prefix` of a counter is the text before the number. For a buyer's ID, it has # in place of the number.
"""

import json
from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date

from sqlalchemy import bindparam, select, text, update
from sqlmodel import col

from codec import ErrorCode, Message, Refused
from codec.buyer_formats import PLACEHOLDER
from codec.containers import LAST_CONTAINER, ContainerKind, container_id, container_prefix
from codec.formats import CUSTOMER_LENGTH, LAST_SEQUENCE, date_code
from db.guards.rollback import ask_ahead_for_guards, compare_with_memory, restore_pending, stored_counters
from db.states import Setting
from db.tables import (
    CounterRow,
)
from db.transaction import Transaction, chunks

# The column has 32 bits on PostgreSQL, and room is left for skips.
LAST_COUNT = 2_000_000_000
# The upsert locks the counter's row until the transaction ends, also when the row is new.
_UPSERT = (
    "INSERT INTO counters (prefix, last) VALUES (:prefix, :last) ON CONFLICT (prefix) DO UPDATE SET last = "
)
_ADVANCE = text(_UPSERT + "counters.last + :count")
_RAISE = text(_UPSERT + "CASE WHEN counters.last < :seen THEN :seen ELSE counters.last END")
_CONTAINER_PREFIX_LENGTH = len(container_prefix("carton", date.max))
_LAST = select(col(CounterRow.last)).where(col(CounterRow.prefix) == bindparam("prefix"))


def _require_may_issue(tx: Transaction) -> Mapping[str, str]:
    """Return the store's settings."""
    if tx.may_issue:
        return tx.settings()
    tx.require_right_clock()
    remembered = tx.store.memory.read()
    ask_ahead_for_guards(tx, remembered)
    settings = tx.settings()
    found = compare_with_memory(tx, remembered)
    if problem := restore_pending(tx, settings) or found.problem:
        raise problem
    # The store was settled on another computer, which did not know the numbers that were used on this one.
    raise_counters_to(tx, found.missing)
    tx.may_issue = True

    def remember() -> None:
        # Waiting for the disk is worth it for serial IDs, but would slow the scan that opens a carton.
        durable = not all(map(_is_of_containers, tx.numbers_used))
        tx.store.memory.save(
            tx.numbers_used, tx.last_event, found.settlements, force=found.settled, durable=durable
        )

    tx.after_commit(remember)
    return settings


def allocate(tx: Transaction, prefix: str, day: date, count: int, limit: int = LAST_SEQUENCE) -> int:
    """Use up `count` numbers, and return the first."""
    floor = _floor(_require_may_issue(tx), prefix, day)
    tx.send(_ADVANCE, {"prefix": prefix, "last": floor + count, "count": count})
    last: int = tx.rows(_LAST, prefix=prefix)[0].last
    if last > limit:
        cause = Message(
            "{count} numbers are needed after {prefix}, and {left} are left. None was used.",
            count=count,
            prefix=prefix,
            left=max(0, limit - last + count),
        )
        raise Refused(
            ErrorCode.EXHAUSTED, cause, Message("Ask for fewer, or go on with another line or day.")
        )
    tx.numbers_used[prefix] = last
    return last - count + 1


def lock_counter(tx: Transaction, prefix: str, day: date) -> int:
    """Return the last number that was used. No other transaction can use one until this one ends."""
    return allocate(tx, prefix, day, 0, 2 * LAST_COUNT) - 1


def new_container_ids(
    tx: Transaction, kind: ContainerKind, count: int = 1, day: date | None = None
) -> list[str]:
    day = day or tx.store.today()
    prefix = container_prefix(kind, day)
    first = allocate(tx, prefix, day, count, LAST_CONTAINER)
    return [container_id(prefix, first + offset) for offset in range(count)]


def raise_counters(tx: Transaction, seen: Mapping[str, tuple[int, date]]) -> None:
    """Move each prefix's counter up to a number that was used elsewhere, on the day given."""
    if not seen:
        return
    settings = tx.settings()
    rows = [
        {"prefix": prefix, "seen": number, "last": max(number, _floor(settings, prefix, day))}
        for prefix, (number, day) in sorted(seen.items())
    ]
    tx.execute(_RAISE, rows)
    numbers = {prefix: number for prefix, (number, _) in seen.items()}
    tx.after_commit(lambda: tx.store.memory.save(numbers))


def raise_counters_to(tx: Transaction, counters: Mapping[str, int]) -> None:
    """Like `raise_counters`, for counters whose day is not known. A new one starts after every skip, to be safe."""
    raise_counters(tx, {prefix: (last, date.min) for prefix, last in counters.items()})


def skip_ahead(
    tx: Transaction, count: int, through: date, *, keep: Collection[str] = (), only_buyers: bool = False
) -> None:
    """Move every counter on by `count`, also those that will be made later for days up to `through`.

    The counters in `keep` stay as they are.
    """
    chosen = [prefix for prefix in stored_counters(tx) if PLACEHOLDER in prefix or not only_buyers]
    _move_on(tx, {*chosen} - {*keep}, count)
    name = Setting.BUYER_SKIPS if only_buyers else Setting.SKIPS
    tx.set_setting(name, json.dumps([*_skips(tx.settings(), name), (through.isoformat(), count)]))


def skip_days(tx: Transaction, keys: Collection[str], count: int, *, keep: Collection[str] = ()) -> None:
    """Like `skip_ahead`, for some kinds of serial ID on some days. `keys` come from `day_key` or `day_keys`."""
    _move_on(tx, {prefix for prefix in stored_counters(tx) if day_key(prefix) in keys} - {*keep}, count)
    skips = _day_skips(tx.settings()) + Counter(dict.fromkeys(keys, count))
    tx.set_setting(Setting.DAY_SKIPS, json.dumps(skips))


def _move_on(tx: Transaction, prefixes: Collection[str], count: int) -> None:
    moved = update(CounterRow).values(last=col(CounterRow.last) + count)
    for part in chunks(sorted(prefixes)):
        tx.execute(moved.where(col(CounterRow.prefix).in_(part)))


def day_key(prefix: str, *, other_kind: bool = False) -> str | None:
    """Return a name for the kind and the day of a series of CMI or customer IDs. None for any other prefix."""
    if PLACEHOLDER in prefix or _is_of_containers(prefix):
        return None
    id = f"{prefix}0000"
    kind = "customer" if (len(id) == CUSTOMER_LENGTH) != other_kind else "cmi"
    return f"{kind} {'-'.join(map(str, date_code(id)))}"


def day_keys(day: date) -> list[str]:
    """Return the `day_key` of both kinds of serial ID for a day."""
    return [f"{kind} {day.year % 10}-{day.month}-{day.day}" for kind in ("cmi", "customer")]


def _is_of_containers(prefix: str) -> bool:
    return len(prefix) <= _CONTAINER_PREFIX_LENGTH and PLACEHOLDER not in prefix


def keep_skips(tx: Transaction, later: Mapping[str, str]) -> None:
    """Add the skips from the settings of a later state of this store. They stand for labels that no counter has."""
    own = tx.settings()
    for name in (Setting.SKIPS, Setting.BUYER_SKIPS):
        skips = Counter(_skips(own, name)) | Counter(_skips(later, name))
        tx.set_setting(name, json.dumps([*skips.elements()]) if skips else None)
    day_skips = _day_skips(own) | _day_skips(later)
    tx.set_setting(Setting.DAY_SKIPS, json.dumps(day_skips) if day_skips else None)


def _skips(settings: Mapping[str, str], name: Setting) -> list[tuple[str, int]]:
    return [(through, count) for through, count in json.loads(settings.get(name, "[]"))]


def _day_skips(settings: Mapping[str, str]) -> Counter[str | None]:
    return Counter(json.loads(settings.get(Setting.DAY_SKIPS, "{}")))


def _floor(settings: Mapping[str, str], prefix: str, day: date) -> int:
    """Return where a new counter starts. `day` is the first day that has its date code."""
    skips = _skips(settings, Setting.SKIPS)
    if PLACEHOLDER in prefix:
        skips += _skips(settings, Setting.BUYER_SKIPS)
    skipped = sum(count for through, count in skips if day.isoformat() <= through)
    return skipped + _day_skips(settings)[day_key(prefix)] if Setting.DAY_SKIPS in settings else skipped
