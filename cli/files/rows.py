"""Modules and events as flat rows: the keys of --json, and the columns of every export."""

import json
from collections.abc import Iterator
from typing import Any

from codec.tables import NAMED_TABLES
from db import Event, EventKind, Located, ShipmentHistory, State

# Between several holds in one cell. A reason may well have a comma or a semicolon in it.
HOLD_SEPARATOR = " | "
MODULE_COLUMNS = (
    *("serial", "customer_serial", "model", "date", "state", "carton", "carton_state", "pallet", "shipment"),
    *("customer", "order", "holds", "revision", "internal", "line", "sequence", "fab", "region", "origin"),
    *("customer_revision", "zbd", "source_ic", "gate_ic", "cell_location", "cell_line", "module_location"),
    *("module_line", "date_guessed", "buyer_serial", "work_order", "lots", "replaces", "replaced_by"),
)
# Added to the columns above by a recall, and by the export of one shipment.
RECALL_COLUMNS = ("match", "unknown_because")
SHIPMENT_COLUMNS = ("returned",)
EVENT_COLUMNS = ("event", "at", "kind", "id", "container", "station", "operator", "reason", "detail")


def module_row(found: Located) -> dict[str, Any]:
    """Driver ICs and locations are given by their recorded name, or by their code if that is not known."""
    module = found.module
    values = module._asdict() | found._asdict()
    values |= {"state": found.state, "date": module.date.isoformat(), "date_guessed": module.date_guessed}
    values["lots"] = dict(found.lots)
    for name in NAMED_TABLES:
        values[name] = values[f"{name}_name"] or values[name]
    return {name: values[name] for name in MODULE_COLUMNS}


def shipment_rows(history: ShipmentHistory) -> Iterator[dict[str, Any]]:
    """One row for each module that left. `state` and `returned` say if it came back, and when."""
    for found in history.located():
        returned = history.returned.get(found.module.serial)
        state = EventKind.RETURNED if returned else State.CANCELLED if history.cancelled else State.SHIPPED
        yield module_row(found) | {"state": state, "returned": returned or history.cancelled}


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
