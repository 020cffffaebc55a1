"""Writing what the store holds to a file."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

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
from cli.services.production_shapes import (
    LOT_COLUMNS,
    ORDER_COLUMNS,
    RESULT_COLUMNS,
    result_json,
    work_order_json,
)
from cli.services.reporter import CountedItems
from cli.services.workspace import Workspace


class Export(StrEnum):
    MODULES = "modules"
    EVENTS = "events"
    EPCIS = "epcis"
    LOTS = "lots"
    RESULTS = "results"
    WORK_ORDERS = "work-orders"


class _Scope(NamedTuple):
    shipment: str | None
    first: date | None
    last: date | None


_Table = tuple[Sequence[str], Iterable[dict[str, Any]]]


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
    scope = _Scope(shipment, first, last)
    with workspace.reporter.progress("Rows") as advance:
        if what == Export.EPCIS:
            base = checked_base_url(base_url or workspace.site.epcis_base_url)
            rows = CountedItems(EpcisConverter(store, base).convert(_events(store, scope)), advance)
            write_epcis(file, rows, base, store.clock())
        else:
            columns, table = _TABLES[what](store, scope)
            rows = CountedItems(table, advance)
            write_rows(file, columns, rows)
        return rows.count


def _events(store: db.Store, scope: _Scope) -> Iterable[db.Event]:
    if scope.shipment:
        return db.shipment_events(store, scope.shipment)
    return db.all_events(store, scope.first, scope.last)


def _located(store: db.Store, scope: _Scope) -> Iterator[db.Located]:
    if scope.shipment:
        return db.shipment_history(store, scope.shipment).located()
    return db.list_modules(store, first=scope.first, last=scope.last)


def _module_table(store: db.Store, scope: _Scope) -> _Table:
    if scope.shipment:
        return (*MODULE_COLUMNS, *SHIPMENT_COLUMNS), shipment_rows(db.shipment_history(store, scope.shipment))
    return MODULE_COLUMNS, map(module_row, _located(store, scope))


def _event_table(store: db.Store, scope: _Scope) -> _Table:
    return EVENT_COLUMNS, (row for event in _events(store, scope) for row in event_rows(event))


def _lot_table(store: db.Store, scope: _Scope) -> _Table:
    # A relabelled module is written once, under its newest ID.
    current = (one for one in _located(store, scope) if scope.shipment or not one.module.replaced_by)
    return LOT_COLUMNS, (
        {"serial": one.module.serial, "part": part, "lot": lot}
        for one in current
        for part, lot in sorted(one.lots.items())
    )


def _result_table(store: db.Store, scope: _Scope) -> _Table:
    results: Iterable[db.ModuleResult]
    if scope.shipment:
        by_module = db.module_results(store, [one.module.serial for one in _located(store, scope)])
        results = (result for own in by_module.values() for result in own)
    else:
        start = store.span(scope.first, scope.first)[0] if scope.first else None
        end = store.span(scope.last, scope.last)[1] if scope.last else None
        results = db.list_results(store, start, end)
    # With its zone, so that the file gives the same times when it is imported anywhere.
    return RESULT_COLUMNS, (
        result_json(one) | {"time": one.at.astimezone(store.timezone).isoformat()} for one in results
    )


def _order_table(store: db.Store, scope: _Scope) -> _Table:
    orders = db.list_work_orders(store)
    if scope.shipment:
        shipped = {one.module.work_order for one in _located(store, scope)}
        return ORDER_COLUMNS, (work_order_json(one) for one in orders if one.order.id in shipped)
    first, last = scope.first or date.min, scope.last or date.max
    return ORDER_COLUMNS, (
        work_order_json(one) for one in orders if first <= (one.order.date or first) <= last
    )


_TABLES = {
    Export.MODULES: _module_table,
    Export.EVENTS: _event_table,
    Export.LOTS: _lot_table,
    Export.RESULTS: _result_table,
    Export.WORK_ORDERS: _order_table,
}
