"""The first page, the search, and the trace of one thing."""

from collections import defaultdict
from heapq import merge
from itertools import islice
from operator import attrgetter

from fastapi import Response
from fastapi.responses import RedirectResponse

import db
from cli.services.search import search
from cli.web.calls import Call, CurrentCall
from cli.web.pages.id_fields import container_id, decoded_id, stored_ids
from cli.web.pages.rendering import page_router, path_to, render
from codec import CodecError, Refused

router = page_router()
_LATEST = 5


@router.get("/")
def home(call: CurrentCall) -> Response:
    store = call.workspace.open_to_answer()
    latest = {
        kind: list(islice(db.list_containers(store, kind, newest_first=True), _LATEST))
        for kind in (db.Kind.CARTON, db.Kind.SHIPMENT)
    }
    return render(call, "home.html", latest=latest, holds=db.hold_groups(store)[:_LATEST])


@router.get("/search")
def search_page(call: CurrentCall, q: str = "") -> Response:
    return _results(call, q) if q.strip() else RedirectResponse("/", 303)


def _results(call: Call, text: str, status_if_none: int = 200) -> Response:
    found = search(call.workspace, text)
    if found.exact == 1 and found.traces:
        return RedirectResponse(path_to("trace", found.traces[0].thing.id), 303)
    if found.exact == 1 and found.work_order:
        return RedirectResponse(path_to("work-orders", found.work_order.id), 303)
    drawn = found.decoded and decoded_id(found.decoded, call.workspace.catalog)
    fault = found.problem if isinstance(found.problem, CodecError) else None
    status = 200 if found.found_any else status_if_none
    return render(call, "search.html", status, q=text, found=found, drawn=drawn, fault=fault)


@router.get("/trace/{id:path}")
def trace_page(call: CurrentCall, id: str) -> Response:
    workspace = call.workspace
    try:
        found = db.trace(call.store, id)
    except Refused:
        return _results(call, id, 404)
    # Merged, not sorted: the events are in their true order even if two stations' clocks differ.
    timeline = list(merge(found.events, found.labels, key=attrgetter("at")))
    held = defaultdict(list)
    for held_id, reasons in found.holds.items():
        for reason in reasons:
            held[reason].append(held_id)
    if isinstance(found.thing, db.Load):
        template, ids = "trace_container.html", [container_id(found.thing.container)]
    else:
        template, ids = "trace_module.html", stored_ids(found.thing, workspace.catalog)
    lot_holds = {hold.text for hold in db.lot_holds(call.store)} if held and call.may_hold else ()
    return render(call, template, trace=found, timeline=timeline, ids=ids, held=held, lot_holds=lot_holds)
