"""The recall page, and the hold that follows a confirmation. All filters are in the address."""

from urllib.parse import parse_qsl, urlencode

from fastapi import Response
from fastapi.responses import RedirectResponse

from cli.services.confirmation import NotAsShown
from cli.services.recall import Place
from cli.services.recall_preview import RecallPreview, hold_as_shown, preview_recall
from cli.web.calls import Call, CurrentCall, HoldCall
from cli.web.errors import status_of
from cli.web.pages.forms import Form, read_query, read_reason, read_values
from cli.web.pages.rendering import address, page_router, render
from cli.web.queries import REPEATABLE, RecallQuery
from codec import Refused, SettingsError

router = page_router()
_ROWS_SHOWN = 100
Pairs = list[tuple[str, str]]


def _preview(call: Call, query: RecallQuery, rows: int) -> RecallPreview:
    return preview_recall(
        call.workspace, query.filters(), include_unknown=query.include_unknown, most_rows=rows
    )


def _as_the_form_writes_it(query: RecallQuery) -> Pairs:
    """A field of the form would show another spelling of a day or of "yes" as empty, and so drop that filter."""
    return [
        (name, str(each).lower() if isinstance(each, bool) else str(each))
        for name, value in query.model_dump(by_alias=True, exclude_defaults=True).items()
        for each in (value if isinstance(value, list) else [value])
    ]


@router.get("/recall")
def recall_page(call: CurrentCall) -> Response:
    sent = call.request.query_params.multi_items()
    given = [(name, value) for name, value in sent if value.strip()]
    if given != sent:
        # The address is short enough to send to a colleague only without the empty fields.
        return RedirectResponse("/recall" + (f"?{urlencode(given)}" if given else ""), 303)
    given = [(name, value) for name, value in given if name != "lang"]
    preview, problem = None, None
    try:
        if given:
            query = read_values(RecallQuery, given)
            given = _as_the_form_writes_it(query)
            preview = _preview(call, query, _ROWS_SHOWN)
    except (Refused, SettingsError) as error:
        problem = error
    return render(
        call,
        "recall.html",
        status_of(problem) if problem else 200,
        given=given,
        filters=urlencode(given),
        preview=preview,
        problem=problem,
        repeatable=REPEATABLE,
        places=Place,
        models=[model.name for model in call.workspace.catalog.models.values()],
    )


@router.get("/recall/hold")
def confirm_recall_hold(call: HoldCall) -> Response:
    query = read_query(call, RecallQuery)
    return _confirmation(call, _as_the_form_writes_it(query), _preview(call, query, 0))


def _confirmation(call: Call, given: Pairs, preview: RecallPreview, reason: str | None = None) -> Response:
    """With a `reason`, the person has already confirmed other modules."""
    values = {
        "given": given,
        "filters": urlencode(given),
        "preview": preview,
        "places": Place,
        "reason": reason,
    }
    return render(call, "recall_hold.html", 200 if reason is None else 409, **values)


@router.post("/recall/hold")
def hold_recall(call: HoldCall, form: Form) -> Response:
    given, reason = parse_qsl(form.get("filters", "")), read_reason(call, form)
    query = read_values(RecallQuery, given)
    try:
        hold_as_shown(
            call.store,
            query.filters(),
            reason,
            include_unknown=query.include_unknown,
            shown=form.get("shown", ""),
        )
    except NotAsShown:
        return _confirmation(call, given, _preview(call, query, 0), reason)
    return RedirectResponse(address("/holds/show", hold=reason), 303)
