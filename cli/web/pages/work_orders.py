"""Work orders and component lots."""

from fastapi import Response

import db
from cli.services.production_shapes import work_order_json
from cli.web.calls import CurrentCall
from cli.web.pages.rendering import page_router, render
from cli.web.paging import id_in_cursor, read_cursor, take_page

router = page_router()
_PAGE_SIZE = 50


@router.get("/work-orders")
def work_orders_page(call: CurrentCall, state: str = "", cursor: str | None = None) -> Response:
    found = db.list_work_orders(call.store, state=state or None, after=id_in_cursor(cursor))
    rows, following = take_page(found, _PAGE_SIZE, lambda one: [one.order.id])
    return render(call, "work_orders.html", state=state, rows=rows, following=following)


@router.get("/work-orders/{id:path}")
def work_order_page(call: CurrentCall, id: str) -> Response:
    progress = db.work_order_progress(call.store, id)
    return render(call, "work_order.html", progress=progress, facts=work_order_json(progress)["facts"])


@router.get("/lots")
def lots_page(call: CurrentCall, cursor: str | None = None) -> Response:
    key = read_cursor(cursor, 2)
    found = db.list_lots(call.store, after=db.Lot(part=key[0], lot=key[1]) if key else None)
    rows, following = take_page(found, _PAGE_SIZE, lambda one: [one.part, one.lot])
    return render(call, "lots.html", rows=rows, following=following)
