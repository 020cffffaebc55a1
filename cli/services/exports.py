"""Writing modules or events to a file."""

from datetime import date
from enum import StrEnum
from pathlib import Path

import db
from cli.files.epcis import EpcisConverter, checked_base_url, write_epcis
from cli.files.rows import (
    EVENT_COLUMNS,
    MODULE_COLUMNS,
    SHIPMENT_COLUMNS,
    event_rows,
    module_row,
    shipment_rows,
)
from cli.files.writing import ROW_FORMATS, require_writable, write_rows
from cli.services.reporter import CountedItems
from cli.services.workspace import Workspace


class Export(StrEnum):
    MODULES = "modules"
    EVENTS = "events"
    EPCIS = "epcis"


def export_to_file(
    workspace: Workspace,
    what: Export,
    file: Path,
    *,
    shipment: str | None = None,
    first: date | None = None,
    last: date | None = None,
    base_url: str | None = None,
) -> int:
    """Write all that belongs to one shipment or to a range of days. Returns the number of rows or events."""
    require_writable(file, (".json", ".jsonld") if what == Export.EPCIS else ROW_FORMATS)
    store = workspace.open_to_answer()
    workspace.require_not_store(file)
    with workspace.reporter.progress("Rows") as advance:
        if what == Export.MODULES and shipment:
            rows = CountedItems(shipment_rows(db.shipment_history(store, shipment)), advance)
            write_rows(file, (*MODULE_COLUMNS, *SHIPMENT_COLUMNS), rows)
            return rows.count
        if what == Export.MODULES:
            modules = db.list_modules(store, first=first, last=last)
            rows = CountedItems((module_row(one) for one in modules), advance)
            write_rows(file, MODULE_COLUMNS, rows)
            return rows.count
        events = db.shipment_events(store, shipment) if shipment else db.all_events(store, first, last)
        if what == Export.EVENTS:
            rows = CountedItems((row for event in events for row in event_rows(event)), advance)
            write_rows(file, EVENT_COLUMNS, rows)
        else:
            base = checked_base_url(base_url or workspace.site.epcis_base_url)
            rows = CountedItems(EpcisConverter(store, base).convert(events), advance)
            write_epcis(file, rows, base, store.clock())
        return rows.count
