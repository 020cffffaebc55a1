"""Work orders and component lots."""

from typing import Annotated, Any, Literal

from fastapi import Body, Query, Response
from pydantic import Field, StrictInt

import db
from cli.services import work_orders
from cli.services.production_shapes import (
    listed_lot_json,
    lot_change_json,
    recorded_lots_json,
    work_order_json,
)
from cli.services.workspace import Workspace
from cli.web.api import schemas
from cli.web.api.answers import IdempotencyKey, answers, api_router, json_response, page_response, write_once
from cli.web.api.requests import EntriesQuery, PageQuery, Text
from cli.web.calls import CurrentCall, OrdersCall
from cli.web.paging import id_in_cursor, read_cursor
from cli.web.queries import Day, Strict
from cli.web.settings import MAX_ITEMS_PER_WRITE
from codec import Facts
from codec.errors import excerpt, nearest
from db.queries.lots import known_parts, plain_name

router = api_router("Production")
_MOST_PARTS = 100
Line = Annotated[StrictInt, Field(ge=0, le=999)] | Text
LotsByPart = Annotated[dict[Text, Text], Field(max_length=_MOST_PARTS, description="The lot of each part.")]


class OrderQuery(PageQuery):
    state: Literal["open", "closed"] | None = None


class OrderFacts(Strict):
    """As the options of `issue`. The site file's defaults give the others."""

    revision: Text | None = None
    line: Line | None = None
    fab: Text | None = None
    date: Day | None = None
    internal: Text | None = None
    customer_revision: Text | None = None
    source_ic: Text | None = None
    gate_ic: Text | None = None
    cell_location: Text | None = None
    cell_line: Line | None = None
    module_location: Text | None = None
    module_line: Line | None = None


class _OrderValues(Strict):
    lots: LotsByPart = Field(default_factory=dict)
    customer: Text | None = None
    order: Text | None = Field(None, description="The customer's order number.")
    customer_part: Text | None = None

    def checked_lots(self) -> dict[str, str]:
        """Two spellings of one part must not have different lots."""
        return db.parse_lots(f"{part}={lot}" for part, lot in self.lots.items())


class NewOrder(_OrderValues):
    id: Text
    model: Text
    quantity: StrictInt
    facts: OrderFacts = OrderFacts()


class OrderChange(_OrderValues):
    """A value that is left out stays as it is. An empty text removes it."""

    state: Literal["open", "closed"] | None = None
    quantity: StrictInt | None = None
    reason: Text | None = None


class LotQuery(PageQuery):
    part: str | None = None


class NewLot(Strict):
    serial: Text = Field(description="Any ID of the module.")
    part: Text
    lot: Text


class NewLotsQuery(EntriesQuery):
    reason: str | None = Field(None, description="Needed to correct a lot that is already recorded.")


@router.get("/work-orders", responses=answers(schemas.Page[schemas.WorkOrder]))
def list_work_orders(call: CurrentCall, query: Annotated[OrderQuery, Query()]) -> Response:
    """Work orders by ID, with how far each has come."""
    found = db.list_work_orders(call.store, state=query.state, after=id_in_cursor(query.cursor))
    return page_response(call, found, query.limit, lambda one: [one.order.id], work_order_json)


@router.post("/work-orders", responses=answers(schemas.WorkOrder))
def create_work_order(call: OrdersCall, body: NewOrder, key: IdempotencyKey = None) -> Response:
    """Create a work order. Role: system."""
    order = db.WorkOrder(
        id=body.id,
        model=body.model,
        quantity=body.quantity,
        facts=Facts(**dict(body.facts)),
        lots=body.checked_lots(),
        customer=body.customer,
        purchase_order=body.order,
        customer_part=body.customer_part,
    )
    return write_once(
        call, key, lambda workspace: work_order_json(work_orders.create_work_order(workspace, order))
    )


@router.get("/work-orders/{id:path}", responses=answers(schemas.WorkOrder))
def show_work_order(call: CurrentCall, id: str) -> Response:
    """One work order."""
    return json_response(work_order_json(db.work_order_progress(call.store, id)))


@router.patch("/work-orders/{id:path}", responses=answers(schemas.WorkOrder))
def change_work_order(call: OrdersCall, id: str, body: OrderChange, key: IdempotencyKey = None) -> Response:
    """Change, close or reopen a work order. Role: system."""

    def work(workspace: Workspace) -> dict[str, Any]:
        progress = db.change_work_order(
            workspace.store,
            id,
            body.reason,
            state=body.state,
            quantity=body.quantity,
            lots=body.checked_lots(),
            customer=body.customer,
            purchase_order=body.order,
            customer_part=body.customer_part,
        )
        work_orders.warn_of_held_lots(workspace, progress.order)
        return work_order_json(progress)

    return write_once(call, key, work)


@router.get("/lots", responses=answers(schemas.Page[schemas.Lot]))
def list_lots(call: CurrentCall, query: Annotated[LotQuery, Query()]) -> Response:
    """Component lots by part, with their holds."""
    key = read_cursor(query.cursor, 2)
    if query.part and plain_name(query.part) not in (parts := call.store.run(known_parts, write=False)):
        call.warnings.note(
            f"No lot is of the part '{excerpt(query.part)}'. {nearest(query.part, parts.values())}"
        )
    found = db.list_lots(call.store, part=query.part, after=db.Lot(part=key[0], lot=key[1]) if key else None)
    return page_response(call, found, query.limit, lambda one: [one.part, one.lot], listed_lot_json)


@router.post("/lots", responses=answers(schemas.RecordedLots))
def add_lots(
    call: OrdersCall,
    body: Annotated[list[NewLot], Body(min_length=1, max_length=MAX_ITEMS_PER_WRITE)],
    query: Annotated[NewLotsQuery, Query()],
    key: IdempotencyKey = None,
) -> Response:
    """Record which lot a part of each module came from, all or none. Role: system."""
    entries = [db.LotEntry(id=one.serial, part=one.part, lot=one.lot) for one in body]

    def work(workspace: Workspace) -> dict[str, Any]:
        recorded = db.add_lot_entries(workspace.store, entries, query.reason, skip_unknown=query.skip_unknown)
        for warning in recorded.warnings:
            workspace.reporter.note(warning)
        return recorded_lots_json(recorded) | {
            "items": list(map(lot_change_json, recorded.changes)),
            "skipped_ids": [one.id for one in recorded.skipped],
        }

    return write_once(call, key, work)
