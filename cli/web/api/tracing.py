"""Decode, trace, recall, and the feed of events."""

from typing import Annotated

from fastapi import Path, Query, Response
from pydantic import Field

import codec
import db
from cli.files.rows import event_values
from cli.services.json_shapes import recalled_json, trace_json
from cli.services.recall_preview import start_recall
from cli.services.tracing import trace_text
from cli.web.api import schemas
from cli.web.api.answers import answers, api_router, json_response, page_response
from cli.web.api.requests import PageQuery
from cli.web.calls import Call, CurrentCall
from cli.web.paging import id_in_cursor
from cli.web.queries import Day, RecallQuery, Strict
from codec import ErrorCode, Refused, SettingsError
from codec.errors import excerpt, some

router = api_router("Tracing")
AnyId = Annotated[str, Path(description="As typed or scanned.", examples=["00C100017V10001"])]


class DecodeQuery(Strict):
    model: str | None = None
    format: str | None = Field(None, description="cmi, customer, or a format of the site file.")
    as_of: Day | None = Field(None, description="The day from which a one-digit year is counted back.")


class RecallPageQuery(RecallQuery, PageQuery):
    pass


@router.get("/decode/{id:path}", responses=answers(schemas.Decoded))
def decode(call: CurrentCall, id: AnyId, query: Annotated[DecodeQuery, Query()]) -> Response:
    """What an ID says. It need not be in the store."""
    workspace = call.workspace
    value = codec.decode(
        id,
        as_of=query.as_of or workspace.today(),
        model=query.model,
        catalog=workspace.catalog,
        format=query.format,
    )
    return json_response({"ok": True, "input": excerpt(id, 200), **codec.as_dict(value)})


@router.get("/trace/{id:path}", responses=answers(schemas.Trace))
def trace(call: CurrentCall, id: AnyId) -> Response:
    """All that is known of a module, carton, pallet or shipment."""
    try:
        found = trace_text(call.workspace, id)
    except Refused:
        _refuse_work_order(call, id)
        raise
    if len(found) > 1:
        cause = f"'{excerpt(id)}' names {len(found)} things: {some((one.thing.id for one in found), 100)}."
        raise Refused(ErrorCode.AMBIGUOUS, cause, "Ask for each by its ID.")
    # As a rule there is none, and the object is then exactly that of the command.
    warnings = {"warnings": call.warnings.texts} if call.warnings.texts else {}
    return json_response({**trace_json(found[0]), **warnings})


def _refuse_work_order(call: Call, id: str) -> None:
    try:
        order = db.work_order(call.store, id)
    except (Refused, SettingsError):
        return
    remedy = "Ask /work-orders for it, or /modules with 'work_order' for its modules."
    raise Refused(ErrorCode.WRONG_KIND, f"{order.id} is a work order, which has no trace.", remedy)


@router.get("/recall", responses=answers(schemas.RecallPage))
def recall(call: CurrentCall, query: Annotated[RecallPageQuery, Query()]) -> Response:
    """The modules that meet all filters, and where each is now. Look at `unknown` on the first page too."""
    after = id_in_cursor(query.cursor)
    found = start_recall(call.workspace, query.filters(), include_unknown=query.include_unknown, after=after)
    return page_response(
        call,
        found.results,
        query.limit,
        lambda one: [one.located.module.serial],
        recalled_json,
        unknown=None if after else found.unknown,
        unknown_causes=None if after else found.unknown_causes,
    )


@router.get("/events", responses=answers(schemas.Feed))
def events(call: CurrentCall, query: Annotated[PageQuery, Query()]) -> Response:
    """Every event, in order. One with over 10,000 items comes in parts that have the same number."""
    page = db.event_feed(call.store, query.cursor, query.limit)
    return json_response(
        {
            "items": list(map(event_values, page.events)),
            "next": page.cursor,
            "more": page.more,
            "warnings": call.warnings.texts,
        }
    )
