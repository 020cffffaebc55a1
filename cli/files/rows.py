"""Modules and events as flat rows: the keys of --json, and the columns of every export."""

import json
from collections.abc import Iterator
from typing import Any

from codec import Catalog
from db import Event, Located

# Between several holds in one cell. A reason may well have a comma or a semicolon in it.
HOLD_SEPARATOR = " | "
MODULE_COLUMNS = (
    *("serial", "customer_serial", "model", "date", "state", "carton", "carton_state", "pallet", "shipment"),
    *("customer", "order", "holds", "revision", "internal", "line", "sequence", "fab", "region", "origin"),
    *("customer_revision", "zbd", "source_ic", "gate_ic", "cell_location", "cell_line", "module_location"),
    "module_line",
)
EVENT_COLUMNS = ("event", "at", "kind", "id", "container", "station", "operator", "reason", "detail")
_NAMED = ("source_ic", "gate_ic", "cell_location", "module_location")


def module_row(found: Located, catalog: Catalog) -> dict[str, Any]:
    """Driver ICs and locations are by name, or by code if the catalog no longer has it."""
    module = found.module
    values = module._asdict() | found._asdict() | {"state": found.state, "date": module.date.isoformat()}
    if module.customer_serial:
        tables = catalog.models.get(module.model, catalog).tables
        for name in _NAMED:
            values[name] = getattr(tables[name].get(values[name]), "name", values[name])
    return {name: values[name] for name in MODULE_COLUMNS}


def event_values(event: Event) -> dict[str, Any]:
    values = {"event": event.id} | event._asdict()
    del values["id"]
    return values


def event_rows(event: Event) -> Iterator[dict[str, Any]]:
    """One row for each thing that the event happened to."""
    values = event_values(event)
    values["detail"] = json.dumps(event.detail, ensure_ascii=False) if event.detail else None
    for item in event.items or (None,):
        values["id"] = item
        yield {name: values[name] for name in EVENT_COLUMNS}
