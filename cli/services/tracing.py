"""Finding what a person means by a text, and the report of a shift."""

from datetime import date, datetime, timedelta

import db
from cli.services.workspace import Workspace
from codec import Refused


def trace_text(workspace: Workspace, text: str) -> list[db.Trace]:
    """Trace an ID, an imported carton's name or a customer's order. Raises `Refused` if it is none of them."""
    store = workspace.store
    try:
        found = [db.trace(store, text)]
    except Refused:
        if not (shipments := db.shipments_of_order(store, text)):
            raise
        return [db.trace(store, id) for id in shipments]
    # A carton's own name, such as 1001, can be an order number too.
    thing = found[0].thing
    if isinstance(thing, db.Load) and thing.container.alias:
        found += [db.trace(store, id) for id in db.shipments_of_order(store, text)]
    return found


def report_of_period(workspace: Workspace, first: date | None, last: date | None) -> db.Report:
    """Report from `first` to `last`, which are days or times. The default is today."""
    store = workspace.open_to_answer()
    last = last or workspace.today()
    return db.report(store, first or (last.date() if isinstance(last, datetime) else last), last)


def report_of_shift(workspace: Workspace, *, previous: bool = False) -> db.Report:
    """Report the shift that is running now, or the one before it."""
    store, shifts = workspace.open_to_answer(), workspace.site.station.shifts
    start, end = db.shift_at(store.clock(), shifts, store.timezone)
    if previous:
        start, end = db.shift_at(start - timedelta(seconds=1), shifts, store.timezone)
    return db.report(store, start, end)
