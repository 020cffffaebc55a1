"""Lists of cartons, pallets and shipments, and their packing lists."""

from fastapi import Response

import db
from cli.services.label_fields import weight_of
from cli.web.calls import Call, CurrentCall
from cli.web.languages import phrase
from cli.web.pages.forms import read_query
from cli.web.pages.rendering import page_router, render
from cli.web.paging import id_in_cursor, take_page
from cli.web.queries import Period
from codec import ErrorCode, Refused
from db.queries.lists import STATES

router = page_router()
_PAGE_SIZE = 50


class _ListQuery(Period):
    state: str | None = None
    cursor: str | None = None


@router.get("/cartons")
def cartons_page(call: CurrentCall) -> Response:
    return _list(call, db.Kind.CARTON)


@router.get("/pallets")
def pallets_page(call: CurrentCall) -> Response:
    return _list(call, db.Kind.PALLET)


@router.get("/shipments")
def shipments_page(call: CurrentCall) -> Response:
    return _list(call, db.Kind.SHIPMENT)


def _list(call: Call, kind: db.Kind) -> Response:
    query = read_query(call, _ListQuery)
    found = db.list_containers(
        call.workspace.open_to_answer(),
        kind,
        state=query.state,
        first=query.first,
        last=query.last,
        after=id_in_cursor(query.cursor),
        newest_first=True,
    )
    rows, following = take_page(found, _PAGE_SIZE, lambda one: [one.container.id])
    return render(
        call, "containers.html", kind=kind, states=STATES[kind], query=query, rows=rows, following=following
    )


@router.get("/packing-lists/{id}")
def packing_list_page(call: CurrentCall, id: str) -> Response:
    """That of a shipment lists what left. That of a carton or a pallet lists what is in it now."""
    workspace = call.workspace
    load = db.trace(workspace.store, id).thing
    if not isinstance(load, db.Load):
        cause = phrase("A module has no packing list.")
        raise Refused(ErrorCode.WRONG_KIND, cause, phrase("Give the ID of a carton, pallet or shipment."))
    history = (
        db.shipment_history(workspace.store, load.id) if load.container.kind == db.Kind.SHIPMENT else None
    )
    return render(
        call,
        "packing_list.html",
        load=history.load if history else load,
        history=history,
        maker=workspace.site.labels.maker,
        weight_of=lambda one: weight_of(one, workspace.catalog),
    )
