"""What the routes of the API share: JSON answers, pages, and writes that are safe to send again."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Header, Request, Response, Security
from fastapi.security import HTTPBearer
from pydantic import BaseModel

import db
from cli.services.workspace import Workspace
from cli.text import json_text
from cli.web.api.schemas import Failure
from cli.web.calls import Call
from cli.web.errors import HttpError
from cli.web.paging import take_page
from cli.web.queries import require_no_repeats
from cli.web.settings import API_PREFIX
from codec import ErrorCode, SettingsError
from codec.errors import excerpt

T = TypeVar("T")

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{1,200}$",
        description="Any new text, such as a UUID. The same request with the same key is done only once.",
    ),
]
_FAILURES = {
    400: "The request cannot be read.",
    401: "The key is missing, wrong or revoked.",
    403: "The key's role may not do this.",
    404: "The store does not have the ID.",
    409: "A rule forbids it.",
    413: "The body is too large.",
    414: "The address is too long.",
    415: "The body is not JSON.",
    422: "A value is wrong.",
    429: "Too many wrong keys came from this address.",
    503: "The store is away, or the server is busy. Send the request again.",
}
_encode = json.JSONEncoder(default=json_text, ensure_ascii=False).encode
# Only for the OpenAPI document. The gate has checked the key before any route runs.
_BEARER = HTTPBearer(auto_error=False, scheme_name="key", description="From `paneltrace key add`.")


async def _require_plain_request(request: Request) -> None:
    require_no_repeats(request.query_params.multi_items())
    for name, value in request.query_params.items():
        # A variable that a script forgot to set must not turn one shipment into the whole plant.
        if not value.strip() and name != "cursor":
            raise SettingsError(
                ErrorCode.USAGE, f"'{excerpt(name)}' is empty.", "Give a value, or leave it out."
            )
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if request.method != "GET" and not media_type.endswith(("/json", "+json")):
        raise HttpError(
            415, ErrorCode.USAGE, "The body must be JSON.", "Send 'Content-Type: application/json'."
        )


def api_router(tag: str) -> APIRouter:
    return APIRouter(
        prefix=API_PREFIX,
        tags=[tag],
        dependencies=[Security(_BEARER), Depends(_require_plain_request)],
        responses={status: {"model": Failure, "description": text} for status, text in _FAILURES.items()},
    )


def answers(schema: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    """Describe a route's answer in the OpenAPI document."""
    return {200: {"model": schema}}


def json_response(value: object, status: int = 200) -> Response:
    return _response(_encode(value), status)


def _response(text: str, status: int = 200) -> Response:
    return Response(text.encode(errors="replace"), status, media_type="application/json")


def page_response(
    call: Call,
    items: Iterable[T],
    size: int,
    key: Callable[[T], Sequence[str]],
    shape: Callable[[T], Mapping[str, Any]],
    **more: object,
) -> Response:
    """Answer with the first `size` items. `key` gives what the next page starts after."""
    page, cursor = take_page(items, size, key)
    return json_response(
        {"items": list(map(shape, page)), "next": cursor, **more, "warnings": call.warnings.texts}
    )


def write_once(
    call: Call, idempotency_key: str | None, work: Callable[[Workspace], Mapping[str, Any]]
) -> Response:
    """Do a write. With an `idempotency_key`, its answer is kept in the same transaction, for a retry."""

    def answer_text(store: db.Store) -> str:
        workspace = copy(call.workspace)
        workspace.store = store
        return _encode({**work(workspace), "warnings": call.warnings.texts})

    if idempotency_key is None:
        return _response(answer_text(call.store))
    request = call.request
    # The same JSON with other spacing, or with its keys in another order, is the same request.
    body = json.dumps(json.loads(call.body), sort_keys=True)
    identity = f"{request.method} {request.scope['path']} {sorted(request.query_params.multi_items())} {body}"
    answer = db.run_once(call.store, idempotency_key, identity, answer_text)
    response = _response(answer.text)
    if answer.repeated:
        response.headers["Idempotent-Replayed"] = "true"
    return response
