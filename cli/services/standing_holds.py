"""The holds in force, on things and on lots together, and the release of one of them."""

from datetime import datetime
from typing import NamedTuple

import db
from cli.services.confirmation import Fingerprint, require_as_shown
from codec import ErrorCode, Refused
from codec.errors import excerpt, nearest
from db.access.retries import run_together
from db.queries.held import held_ids

_MOST_NAMED = 50


class StandingHold(NamedTuple):
    """`size` counts the things that have this hold. With `lot`, it also stops modules that gain that lot later."""

    reason: str
    size: int
    at: datetime | None = None
    by: str | None = None
    lot: db.Lot | None = None


def standing_holds(store: db.Store) -> list[StandingHold]:
    """Return each reason once, with the newest first. A held lot is listed even if no module has it yet."""
    lots = {hold.text: db.Lot(part=hold.part, lot=hold.lot) for hold in db.lot_holds(store)}
    found = [
        StandingHold(**group._asdict(), lot=lots.pop(group.reason, None)) for group in db.hold_groups(store)
    ]
    return found + [StandingHold(reason=reason, size=0, lot=lot) for reason, lot in lots.items()]


def holds_named(store: db.Store, reason: str) -> list[str]:
    """Return the holds that `reason` names. That of a lot is also named by its reason alone, without the lot.

    Raises `Refused` if there is none, so that a misspelt reason does not look like a hold with nothing in it.
    """
    named = {hold.text for hold in db.lot_holds(store) if reason in (hold.reason, hold.text)}
    named |= {hold.reason for hold in db.list_holds(store, reason=reason, limit=1)}
    if not named:
        known = [hold.reason for hold in standing_holds(store)[:_MOST_NAMED]]
        remedy = nearest(reason, known) if known else "No hold is in force."
        raise Refused(ErrorCode.NOT_HELD, f"Nothing is held for '{excerpt(reason)}'.", remedy)
    return sorted(named)


def hold_fingerprint(store: db.Store, which: str) -> Fingerprint:
    return Fingerprint(held_ids(store, which))


def release_everywhere(store: db.Store, which: str, reason: str | None, *, shown: str) -> int:
    """Release the hold `which` from all that has it, and return how many things that were.

    Raises `NotAsShown`, and releases nothing, unless `shown` is still the hold's fingerprint.
    """

    def release(store: db.Store) -> int:
        released = _release(store, which, reason)
        require_as_shown(released, shown)
        return len(released)

    return run_together(store, release)


def _release(store: db.Store, which: str, reason: str | None) -> list[str]:
    for hold in db.lot_holds(store):
        if hold.text == which:
            lot = db.Lot(part=hold.part, lot=hold.lot)
            return list(db.release_lot(store, str(lot), reason, which).modules)
    return list(db.release(store, None, reason, which)[1])
