"""The list of a shipment's modules, with the columns and headers that its customer wants."""

from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import db
from cli.files.rows import shipment_rows
from cli.files.writing import write_rows
from cli.services.workspace import Workspace
from cli.site.customers import LOT_PREFIX, SerialList, customer_key
from cli.text import counted

# These are empty in many correct shipments.
_MAY_BE_EMPTY = (None, "pallet")


def serial_list_of(workspace: Workspace, customer: str) -> SerialList | None:
    """Return the list that a customer wants. Warn if there is none, but one for nearly the same name."""
    lists, key = workspace.site.customers, customer_key(customer)
    if key not in lists:
        near = get_close_matches(key, lists, 1, 0.75) or [
            name for name in lists if name in key or key in name
        ]
        if near:
            workspace.reporter.note(
                f"'{customer}' gets no serial list. The site file has one for '{lists[near[0]].customer}'."
            )
    return lists.get(key)


def write_serial_list(workspace: Workspace, id: str, wanted: SerialList, packing_list: Path) -> Path:
    """Write the serial list of a shipment beside its packing list, and return the file."""
    history = db.shipment_history(workspace.store, id)
    file = packing_list.with_name(f"{packing_list.stem}-serials.{wanted.format}")
    empty: Counter[str] = Counter()

    def rows() -> Iterator[dict[str, Any]]:
        for values in _values(workspace.store, history):
            row = {}
            for header, field, text in wanted.columns:
                row[header] = text if field is None else _value(values, field)
                empty[header] += row[header] in (None, "", {}) and field not in _MAY_BE_EMPTY
            yield row

    write_rows(file, [column.header for column in wanted.columns], rows())
    for header, count in (+empty).items():
        workspace.reporter.note(
            f"The column '{header}' of {file.name} is empty for {counted(count, 'module')}."
        )
    if history.cancelled or history.returned:
        workspace.reporter.note(f"{file.name} lists what left, also the modules that have come back since.")
    return file


def _values(store: db.Store, history: db.ShipmentHistory) -> Iterator[dict[str, Any]]:
    @cache
    def customer_part(work_order: str | None) -> str | None:
        return work_order and db.work_order(store, work_order).customer_part

    day = history.load.container.date.isoformat()
    for number, row in enumerate(shipment_rows(history), 1):
        yield row | {"row": number, "ship_date": day, "customer_part": customer_part(row["work_order"])}


def _value(values: dict[str, Any], field: str) -> Any:
    if not field.startswith(LOT_PREFIX):
        return values[field]
    wanted = db.plain_name(field.removeprefix(LOT_PREFIX))
    return next((lot for part, lot in values["lots"].items() if db.plain_name(part) == wanted), None)
