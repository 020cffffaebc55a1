"""The application: its routes, and the one place where an error becomes an answer."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException
from starlette.routing import Route

from cli.services.workspace import Workspace
from cli.terminal.output import hide_passwords
from cli.web.api import lists, production, quality, tracing
from cli.web.api.answers import json_response
from cli.web.calls import Call, CurrentCall
from cli.web.errors import HttpError, invalid_request, status_of
from cli.web.gate import Gate
from cli.web.languages import phrase
from cli.web.pages import assets, containers, downloads, floor, holds, recall, search, sign_in, work_orders
from cli.web.pages.rendering import address, address_of, render
from cli.web.settings import ServerSettings
from cli.web.store_state import require_in_use
from cli.web.wording import for_http
from codec import ErrorCode, PaneltraceError

ROUTERS = [
    module.router
    for module in (
        *(search, assets, sign_in, floor, recall, holds, containers, work_orders, downloads),
        *(tracing, lists, quality, production),
    )
]
_RETRY_SECONDS = 5
_FOR_PROGRAMS = ("/api/", "/openapi.json", "/health")
_DESCRIPTION = """Objects and error codes are those of the commands' `--json`. Make a key with `paneltrace key add`.

A list gives `items`, and a `next` to send as `cursor`. A write is all or nothing, and takes an `Idempotency-Key`."""


def create_app(workspace: Workspace, settings: ServerSettings) -> FastAPI:
    """Return the application for a workspace whose store is open."""
    app = FastAPI(
        title="paneltrace",
        version=version("paneltrace"),
        description=_DESCRIPTION,
        # FastAPI's own pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={RequestValidationError: _raise_as_ours, HTTPException: _raise_as_ours},
    )
    app.add_api_route("/health", _health, methods=["GET", "HEAD"], include_in_schema=False)
    for router in ROUTERS:
        app.include_router(router)
    app.add_middleware(Gate, workspace=workspace, settings=settings, answer_error=_answer_error)
    return app


def _health(call: CurrentCall) -> Response:
    require_in_use(call.store)
    return json_response({"ok": True})


async def _raise_as_ours(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        raise invalid_request(error.errors())
    assert isinstance(error, HTTPException)
    if error.status_code == 404:
        raise HttpError(
            404,
            ErrorCode.NOT_FOUND,
            phrase("There is nothing at this address."),
            phrase("Check the address."),
        )
    headers = {"Allow": ", ".join(_methods_of(request.scope["path"]))} if error.status_code == 405 else None
    raise HttpError(error.status_code, ErrorCode.USAGE, f"{error.detail}.", "See /openapi.json.", headers)


def _methods_of(path: str) -> list[str]:
    """Starlette names only the methods of the first route that has the path."""
    routes = [route for router in ROUTERS for route in router.routes if isinstance(route, Route)]
    return sorted(
        {method for route in routes if route.path_regex.match(path) for method in route.methods or ()}
    ) or ["GET"]


def _page_of_form(request: Request) -> str:
    """The page that a form was sent from, or the first page if the browser does not name one of this server."""
    page, site = request.headers.get("referer", ""), str(request.base_url)
    # A page that asked again was itself the answer to this form, and cannot be opened by its address.
    return "/" + page.removeprefix(site) if page.startswith(site) and page != str(request.url) else "/"


def _answer_error(call: Call, error: PaneltraceError) -> Response:
    request, status = call.request, status_of(error)
    if request.scope["path"].startswith(_FOR_PROGRAMS) or (
        status == 401 and "authorization" in request.headers
    ):
        values = {
            name: hide_passwords(value) if isinstance(value, str) else value
            for name, value in error.as_dict().items()
        }
        values["message"] = for_http(str(values["message"]))
        response = json_response({"ok": False, "error": values}, status)
    elif status == 401:
        unsent = request.method == "POST" and request.scope["path"] != "/sign-out"
        wanted = _page_of_form(request) if unsent else address_of(request)
        language = request.query_params.get("lang")
        response = RedirectResponse(
            address(
                "/sign-in",
                next=wanted if wanted != "/" else None,
                lang=language,
                unsent="true" if unsent else None,
            ),
            303,
        )
        if call.token:
            response.delete_cookie(call.cookie_name, httponly=True)
    else:
        retry = _RETRY_SECONDS if status == 503 and request.method == "GET" else None
        response = render(call, "error.html", status, error=error, retry=retry)
    if status == 503:
        response.headers["Retry-After"] = str(_RETRY_SECONDS)
    if isinstance(error, HttpError):
        response.headers.update(error.headers)
    return response
