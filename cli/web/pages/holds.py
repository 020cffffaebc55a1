"""The holds in force, a new hold, and a release."""

from urllib.parse import unquote

from fastapi import Response
from fastapi.responses import RedirectResponse

import db
from cli.services.confirmation import NotAsShown
from cli.services.standing_holds import hold_fingerprint, release_everywhere, standing_holds
from cli.web.calls import Call, CurrentCall, HoldCall
from cli.web.languages import phrase
from cli.web.pages.forms import Form, read_reason
from cli.web.pages.rendering import address, page_router, path_to, render
from cli.web.paging import id_in_cursor, take_page
from codec import ErrorCode, Refused

router = page_router()
_PAGE_SIZE = 200


@router.get("/holds")
def holds_page(call: CurrentCall, released: int | None = None) -> Response:
    return render(
        call, "holds.html", holds=standing_holds(call.workspace.open_to_answer()), released=released
    )


@router.get("/holds/show")
def hold_page(call: CurrentCall, hold: str = "", cursor: str | None = None) -> Response:
    return _hold_page(call, hold, cursor)


def _hold_page(call: Call, hold: str, cursor: str | None = None, reason: str | None = None) -> Response:
    """With a `reason`, the person has already confirmed the release of other items."""
    # Read first: a change while the page is made then makes the release ask again.
    shown = hold_fingerprint(call.store, hold) if call.may_hold else None
    found = next((one for one in standing_holds(call.store) if one.reason == hold), None)
    if found is None:
        raise Refused(
            ErrorCode.UNKNOWN, phrase("This hold is not in force."), phrase("It may have been released.")
        )
    after = db.Hold(id=id_in_cursor(cursor), reason=hold)
    listed = db.list_holds(call.store, reason=hold, after=after, limit=_PAGE_SIZE + 1)
    things, following = take_page(listed, _PAGE_SIZE, lambda one: [one.id])
    return render(
        call,
        "hold.html",
        200 if reason is None else 409,
        hold=found,
        things=things,
        following=following,
        shown=shown,
        reason=reason,
    )


@router.get("/holds/lot")
def confirm_lot_hold(call: HoldCall, lot: str = "") -> Response:
    return render(call, "hold_lot.html", lot=lot, lots=db.find_lots(call.store, lot))


@router.post("/holds")
def place_hold(call: HoldCall, form: Form) -> Response:
    if "lot" in form:
        held = db.hold_lot(call.store, form["lot"], read_reason(call, form))
        return RedirectResponse(address("/holds/show", hold=held.hold.text), 303)
    (id,) = db.hold(call.store, [form.get("id", "")], read_reason(call, form))
    return RedirectResponse(path_to("trace", id), 303)


@router.post("/holds/release")
def release_hold(call: HoldCall, form: Form) -> Response:
    """Release one thing, or everything that has the hold."""
    which, reason = _exact(form.get("hold", "")), read_reason(call, form)
    if which is None:
        raise Refused(ErrorCode.WHICH_HOLD, phrase("The form names no hold."), phrase("Open the page again."))
    try:
        if "id" not in form:
            count = release_everywhere(call.store, which, reason, shown=form.get("shown", ""))
            return RedirectResponse(address("/holds", released=count), 303)
        (id,) = db.release(call.store, [form["id"]], reason, which)[1]
        return RedirectResponse(path_to("trace", id), 303)
    except NotAsShown:
        return _hold_page(call, which, reason=reason)
    except Refused as error:
        if error.code != ErrorCode.NOT_HELD:
            raise
    # The form was sent twice, or a colleague was first. An error would make the person think that it is still held.
    if "id" in form:
        return RedirectResponse(address(path_to("trace", form["id"]), already_released="true"), 303)
    if db.list_holds(call.store, reason=which, limit=1):
        return _hold_page(call, which, reason=reason)
    return RedirectResponse(address("/holds", already_released="true"), 303)


def _exact(quoted: str) -> str | None:
    """A browser changes the line breaks in a field, so a hold's reason is sent in percent encoding."""
    return unquote(quoted).replace("\0", "").strip() or None
