"""A recall, with its list of modules and the summary of where they are."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

import db
from cli.files.rows import MODULE_COLUMNS, RECALL_COLUMNS
from cli.files.writing import ROW_FORMATS, require_writable, write_rows
from cli.services.json_shapes import recalled_json
from cli.services.workspace import Workspace

UNKNOWN_CAUSES = {
    db.UnknownCause.NO_CUSTOMER_ID: "no customer ID",
    db.UnknownCause.NO_FACTORY: "no known factory",
    db.UnknownCause.UNKNOWN_CODE: "a code whose meaning is not known",
    db.UnknownCause.GUESSED_DECADE: "a date whose decade was guessed",
    db.UnknownCause.RENAMED_MODEL: "another model name with the same customer code",
    db.UnknownCause.NO_LOT: "no lot recorded for the part",
    db.UnknownCause.SIMILAR_LOT: "a lot of nearly the same name",
    db.UnknownCause.NO_WORK_ORDER: "no work order recorded",
    db.UnknownCause.NO_BUYER_FIELD: "no buyer's ID that has this field",
    db.UnknownCause.RENAMED_CODE: "the same code in the buyer's ID, stored under another name",
}


class Place(StrEnum):
    LOOSE = "loose"
    IN_CARTONS = "in cartons"
    ON_PALLETS = "on pallets"
    SHIPPED = "shipped"
    VOID = "void"


class Order(NamedTuple):
    customer: str
    order: str


@dataclass
class RecallSummary:
    """Where the listed modules are. `places` counts them by place, and by the ID of the container there.

    `guessed` match only if the guess of their decade is right.
    """

    recall: db.Recall
    places: dict[Place, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    orders: Counter[Order] = field(default_factory=Counter)
    listed_unknown: int = 0
    guessed: int = 0

    @property
    def listed(self) -> int:
        return sum(place.total() for place in self.places.values())

    def add(self, one: db.Recalled, first_day: date | None) -> None:
        found, module = one.located, one.located.module
        if found.shipment:
            self.places[Place.SHIPPED][found.shipment] += 1
            self.orders[Order(customer=found.customer or "", order=found.order or "-")] += 1
        elif found.pallet:
            self.places[Place.ON_PALLETS][found.pallet] += 1
        elif module.carton:
            self.places[Place.IN_CARTONS][module.carton] += 1
        else:
            self.places[Place(found.state)][""] += 1
        if one.unknown_because:
            self.listed_unknown += 1
        elif first_day and module.possible_dates[-1] < first_day:
            self.guessed += 1


def run_recall(
    workspace: Workspace,
    filters: db.Filters,
    *,
    hold_reason: str | None = None,
    include_unknown: bool = False,
    output: Path | None = None,
    on_row: Callable[[dict[str, Any]], None] | None = None,
) -> RecallSummary:
    """Find the modules, hold them if there is a `hold_reason`, and give each row to `output` and `on_row`."""
    if output:
        require_writable(output, ROW_FORMATS)
    store = workspace.open_to_answer()
    if output:
        workspace.require_not_store(output)
    found = db.recall(store, filters, hold_reason, include_unknown=include_unknown)
    for warning in found.warnings:
        workspace.reporter.note(warning)
    if workspace.site.file or db.UnknownCause.UNKNOWN_CODE in found.unknown_causes:
        workspace.report_missing_meanings()
    summary = RecallSummary(found)

    def rows() -> Iterator[dict[str, Any]]:
        for one in found.results:
            summary.add(one, filters.first_day)
            # A row takes time to build, and a summary alone needs none.
            if output or on_row:
                row = recalled_json(one)
                if on_row:
                    on_row(row)
                yield row

    if output:
        write_rows(output, (*MODULE_COLUMNS, *RECALL_COLUMNS), rows())
    else:
        for _ in rows():
            pass
    return summary
