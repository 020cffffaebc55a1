"""Lists of modules, cartons, pallets and shipments."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import Field

import db
from cli.services.json_shapes import listed_container_json, listed_module_json
from cli.web.api import schemas
from cli.web.api.answers import answers, api_router, page_response
from cli.web.api.requests import PageQuery
from cli.web.calls import Call, CurrentCall
from cli.web.paging import id_in_cursor
from cli.web.queries import Period
from codec import CodecError, ErrorCode, Refused
from codec.errors import excerpt

router = api_router("Lists")
_CONTAINERS = answers(schemas.Page[schemas.Container])


class ListQuery(Period, PageQuery):
    state: str | None = Field(None, description="As for `paneltrace list --state`.")


class CartonQuery(ListQuery):
    model: str | None = None


class ModuleQuery(CartonQuery):
    shipment: str | None = None
    work_order: str | None = None


@router.get("/modules", responses=answers(schemas.Page[schemas.Module]))
def list_modules(call: CurrentCall, query: Annotated[ModuleQuery, Query()]) -> Response:
    """Modules, in the order in which they were stored. The days are those of manufacture."""
    if query.shipment:
        _require_shipment(call, query.shipment)
    found = db.list_modules(
        call.workspace.open_to_answer(),
        state=query.state,
        model=query.model,
        shipment_id=query.shipment,
        work_order=query.work_order,
        first=query.first,
        last=query.last,
        after=id_in_cursor(query.cursor),
    )
    return page_response(call, found, query.limit, lambda one: [one.module.serial], listed_module_json)


def _require_shipment(call: Call, id: str) -> None:
    try:
        db.shipment(call.store, id)
    except CodecError:
        # What is wrong with the text as a module's ID would mislead.
        cause = f"'{excerpt(id)}' is not the ID of a shipment."
        raise Refused(ErrorCode.UNKNOWN, cause, "See the list of shipments.") from None


@router.get("/cartons", responses=_CONTAINERS)
def list_cartons(call: CurrentCall, query: Annotated[CartonQuery, Query()]) -> Response:
    """Cartons by ID."""
    return _containers(call, db.Kind.CARTON, query, query.model)


@router.get("/pallets", responses=_CONTAINERS)
def list_pallets(call: CurrentCall, query: Annotated[ListQuery, Query()]) -> Response:
    """Pallets by ID."""
    return _containers(call, db.Kind.PALLET, query)


@router.get("/shipments", responses=_CONTAINERS)
def list_shipments(call: CurrentCall, query: Annotated[ListQuery, Query()]) -> Response:
    """Shipments by ID."""
    return _containers(call, db.Kind.SHIPMENT, query)


def _containers(call: Call, kind: db.Kind, query: ListQuery, model: str | None = None) -> Response:
    found = db.list_containers(
        call.workspace.open_to_answer(),
        kind,
        state=query.state,
        model=model,
        first=query.first,
        last=query.last,
        after=id_in_cursor(query.cursor),
    )
    return page_response(call, found, query.limit, lambda one: [one.container.id], listed_container_json)
