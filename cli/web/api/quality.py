"""Holds, releases and test results."""

import datetime as dt
from typing import Annotated, Any, Literal

from fastapi import Body, Query, Response
from pydantic import BeforeValidator, Field

import db
from cli.services.production_shapes import held_lot_json, recorded_results_json, result_json
from cli.services.standing_holds import holds_named
from cli.services.workspace import Workspace
from cli.web.api import schemas
from cli.web.api.answers import IdempotencyKey, answers, api_router, page_response, write_once
from cli.web.api.requests import EntriesQuery, Ids, PageQuery, Text, Time
from cli.web.calls import CurrentCall, HoldCall, ResultsCall
from cli.web.paging import read_cursor
from cli.web.queries import Strict
from cli.web.settings import MAX_ITEMS_PER_WRITE
from codec import ErrorCode, SettingsError
from db.queries.module_search import bad_cursor

router = api_router("Quality")


class HoldQuery(PageQuery):
    reason: str | None = Field(None, description="One that is not in force gives 409.")


class NewHold(Strict):
    """Give either `ids` or `lot`."""

    ids: Ids | None = Field(None, description="Modules, cartons or pallets.")
    lot: Text | None = Field(None, description="LOT or PART=LOT. Modules that gain it later are held too.")
    reason: Text | None = Field(None, description="A hold is refused without one.")


class NewRelease(Strict):
    """Give one of `ids`, `lot` and `all`."""

    ids: Ids | None = None
    lot: Text | None = None
    all: bool = Field(False, strict=True, description="From everything that has the hold.")
    hold: Text | None = Field(None, description="The hold to release, by its reason.")
    reason: Text | None = Field(None, description="Why it is released.")


class ResultQuery(PageQuery):
    serial: str | None = Field(None, description="Any ID of one module.")


class NewResult(Strict):
    serial: Text = Field(description="Any ID of the module.")
    test: Text
    result: Annotated[Literal["pass", "fail"], BeforeValidator(lambda text: str(text).strip().lower())]
    time: Time | None = Field(None, description="The default is now. A time with no zone is the plant's.")


@router.get("/holds", responses=answers(schemas.HoldPage))
def list_holds(call: CurrentCall, query: Annotated[HoldQuery, Query()]) -> Response:
    """The holds in force, by ID. A hold on a lot is listed for each of its modules."""
    key = read_cursor(query.cursor, 2)
    after = db.Hold(id=key[0], reason=key[1]) if key else None
    named = holds_named(call.store, query.reason.strip()) if query.reason else None
    found = db.list_holds(call.store, reason=named, after=after, limit=query.limit + 1)
    lots = [
        {"part": one.part or None, "lot": one.lot, "held": one.text}
        for one in db.lot_holds(call.store)
        if named is None or one.text in named
    ]
    return page_response(
        call, found, query.limit, tuple, lambda one: {"id": one.id, "held": one.reason}, lots=lots
    )


@router.post("/holds", responses=answers(schemas.Items[schemas.Hold]))
def hold(call: HoldCall, body: NewHold, key: IdempotencyKey = None) -> Response:
    """Hold things, or a lot. Role: quality."""
    if (body.ids is None) == (body.lot is None):
        raise SettingsError(ErrorCode.USAGE, "Say what to hold.", "Give either 'ids' or 'lot'.")

    def work(workspace: Workspace) -> dict[str, Any]:
        if body.lot is None:
            ids = db.hold(workspace.store, body.ids or [], body.reason)
            return {"items": [{"id": id, "held": (body.reason or "").strip()} for id in ids]}
        held = db.hold_lot(workspace.store, body.lot, body.reason)
        if held.warning:
            workspace.reporter.note(held.warning)
        if not held.modules:
            workspace.reporter.note("No module has this lot yet. Check the spelling.")
        return held_lot_json(held) | {"items": [{"id": id, "held": held.hold.text} for id in held.modules]}

    return write_once(call, key, work)


@router.post("/releases", responses=answers(schemas.Items[schemas.Release]))
def release(call: HoldCall, body: NewRelease, key: IdempotencyKey = None) -> Response:
    """Release one hold. Holds for other reasons stay. Role: quality."""
    if (body.ids is not None) + (body.lot is not None) + body.all != 1:
        raise SettingsError(
            ErrorCode.USAGE, "Say what to release.", "Give 'ids', or 'lot', or 'all' with 'hold'."
        )

    def work(workspace: Workspace) -> dict[str, Any]:
        if body.lot is None:
            released, left = db.release(workspace.store, body.ids, body.reason, body.hold)
            return {
                "items": [{"id": id, "released": released, "holds": others} for id, others in left.items()]
            }
        freed = db.release_lot(workspace.store, body.lot, body.reason, body.hold)
        items = [{"id": id, "released": freed.hold.text} for id in freed.modules]
        return held_lot_json(freed, released=True) | {"items": items}

    return write_once(call, key, work)


@router.get("/results", responses=answers(schemas.Page[schemas.Result]))
def list_results(call: CurrentCall, query: Annotated[ResultQuery, Query()]) -> Response:
    """Test results by module, test and time."""
    after = _result_in_cursor(query.cursor)
    found = db.page_of_results(call.store, id=query.serial, after=after, limit=query.limit + 1)
    return page_response(
        call,
        found,
        query.limit,
        lambda one: [one.serial, one.test, one.at.isoformat(), one.result],
        result_json,
    )


def _result_in_cursor(cursor: str | None) -> db.ModuleResult | None:
    if (key := read_cursor(cursor, 4)) is None:
        return None
    serial, test, time, result = key
    try:
        at = dt.datetime.fromisoformat(time).astimezone(dt.UTC)
    except (ValueError, OverflowError):
        raise bad_cursor() from None
    return db.ModuleResult(serial=serial, test=test, passed=result == "pass", at=at)


@router.post("/results", responses=answers(schemas.RecordedResults))
def add_results(
    call: ResultsCall,
    body: Annotated[list[NewResult], Body(min_length=1, max_length=MAX_ITEMS_PER_WRITE)],
    query: Annotated[EntriesQuery, Query()],
    key: IdempotencyKey = None,
) -> Response:
    """Record test results, all or none. Roles: system, quality."""
    entries = [
        db.ResultEntry(id=one.serial, test=one.test, passed=one.result == "pass", at=one.time) for one in body
    ]

    def work(workspace: Workspace) -> dict[str, Any]:
        recorded = db.add_results(workspace.store, entries, skip_unknown=query.skip_unknown)
        if workspace.site.timezone is None and any(one.time and not one.time.tzinfo for one in body):
            workspace.reporter.note(
                "A time has no zone, and the site file sets no timezone, so it was read in the server's own zone"
                f" ({dt.datetime.now().astimezone():UTC%z}). If that is wrong, a pass can hide a later failure."
                " Send times with an offset, such as +08:00, or set the timezone."
            )
        for warning in recorded.warnings:
            workspace.reporter.note(warning)
        return recorded_results_json(recorded) | {
            "items": list(map(result_json, recorded.results)),
            "skipped_ids": [one.id for one in recorded.skipped],
        }

    return write_once(call, key, work)
