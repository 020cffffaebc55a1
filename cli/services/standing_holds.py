"""The holds in force, on things and on lots together, and the release of one of them."""

from datetime import datetime
from typing import NamedTuple

import db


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


def release_everywhere(store: db.Store, which: str, reason: str | None) -> int:
    """Release the hold `which` from all that has it, and return how many things that were."""
    for hold in db.lot_holds(store):
        if hold.text == which:
            lot = db.Lot(part=hold.part, lot=hold.lot)
            return len(db.release_lot(store, str(lot), reason, which).modules)
    return len(db.release(store, None, reason, which)[1])
