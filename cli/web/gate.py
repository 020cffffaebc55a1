"""What every request goes through: the safety checks, the key, and a turn at the store.

A route needs a key unless it is named here, so a new route is never open by mistake.
"""

from collections.abc import Callable
from functools import partial

from anyio import to_thread
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import db
from cli.services.workspace import Workspace
from cli.web import safety
from cli.web.calls import Call
from cli.web.errors import HttpError
from cli.web.languages import phrase
from cli.web.log import log
from cli.web.settings import API_PREFIX, MAX_BODY_BYTES, MAX_BODY_WITHOUT_KEY, ServerSettings
from cli.web.store_state import require_in_use
from cli.web.turns import Turn, Turns
from cli.web.wrong_keys import WrongKeys
from codec import ErrorCode, PaneltraceError, Unavailable

PUBLIC_PATHS = ("/sign-in", "/health")
ASSETS = "/static/"
_STATION_NAME = "web"
_TURNS_ON_A_SERVER = 4


class Gate:
    """ASGI middleware. `answer_error` makes the answer for any error, from here or from a route."""

    def __init__(
        self,
        app: ASGIApp,
        workspace: Workspace,
        settings: ServerSettings,
        answer_error: Callable[[Call, PaneltraceError], Response],
    ) -> None:
        self.app = app
        self.workspace = workspace
        self.answer_error = answer_error
        self.hosts = safety.allowed_hosts(settings)
        self.turns = Turns(1 if workspace.store.backend.path else _TURNS_ON_A_SERVER)
        self.wrong_keys = WrongKeys()
        self._last_fault: str | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        workspace = self.workspace.acting_as(station=self.workspace.station or _STATION_NAME)
        call = scope["call"] = Call(request=request, workspace=workspace, wrong_keys=self.wrong_keys)
        turn = Turn(self.turns)
        workspace.reporter, workspace.store.before_transaction = call.warnings, turn.let_others_go
        status = None

        async def send_safely(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                # A slow reader of a large download must not keep the turn.
                turn.end()
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in safety.SAFE_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            await self._serve(call, turn, send_safely)
        except Exception as error:
            if status is not None:
                raise
            await self.answer_error(call, self._for_caller(call, error))(scope, receive, send_safely)
        log.debug(
            "%s %s %s %s %s",
            call.address,
            call.key.name if call.key else "-",
            request.method,
            scope["path"],
            status,
        )

    async def _serve(self, call: Call, turn: Turn, send: Send) -> None:
        request, path = call.request, call.request.scope["path"]
        safety.require_known_host(request, self.hosts)
        safety.require_plain_address(request)
        if path.startswith(ASSETS):
            await self.app(request.scope, request.receive, send)
            return
        if path not in PUBLIC_PATHS:
            await self._identify(call, turn)
        call.body = await safety.read_body(request, MAX_BODY_BYTES if call.key else MAX_BODY_WITHOUT_KEY)
        # Not before now, because asking would take the unread body away. A write is finished in any case.
        if request.method == "GET":
            turn.is_abandoned = request.is_disconnected
        unread = [{"type": "http.request", "body": call.body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await request.receive()

        async with turn:
            await self.app(request.scope, receive_again, send)
        if self._last_fault and call.key:
            self._last_fault = None
            log.info("The store can be used again.")

    async def _identify(self, call: Call, turn: Turn) -> None:
        request = call.request
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        find: Callable[[db.Store, str], db.Key | None] = db.find_key
        if scheme.lower() != "bearer":
            # The API takes no cookie, so another site can never make a browser call it.
            call.token = (
                None
                if request.scope["path"].startswith(API_PREFIX)
                else request.cookies.get(call.cookie_name)
            )
            secret, find = call.token or "", db.signed_in_key
        if secret:
            self.wrong_keys.require_below_limit(call.address, secret)
            async with turn:
                await to_thread.run_sync(self._find_key, call, secret, partial(find, call.store))
        if call.key is None:
            cause = "The key is wrong, or was revoked." if secret else "The request has no key."
            remedy = "Send 'Authorization: Bearer KEY', with a key from 'paneltrace key add'."
            raise HttpError(401, ErrorCode.NO_KEY, cause, remedy, {"WWW-Authenticate": "Bearer"})
        call.workspace = call.workspace.acting_as(operator=call.key.name)

    def _find_key(self, call: Call, secret: str, find: Callable[[str], db.Key | None]) -> None:
        # First, because a retired store does not know which keys were made or revoked since.
        warnings = require_in_use(call.store)
        call.key = self.wrong_keys.attempt(call.address, secret, find)
        for warning in warnings if call.key else ():
            call.warnings.note(warning)

    def _for_caller(self, call: Call, error: Exception) -> PaneltraceError:
        """Log a fault of the server or the store. Only a caller with a key is told where the store is."""
        if not isinstance(error, PaneltraceError):
            log.error("%s %s failed.", call.request.method, call.request.scope["path"], exc_info=error)
            return HttpError(
                500, ErrorCode.SYSTEM, phrase("The server has a fault."), phrase("Its log says more.")
            )
        if not isinstance(error, Unavailable):
            return error
        if self._last_fault != str(error):
            self._last_fault = str(error)
            log.error("%s", error)
        if error.code == ErrorCode.STORE_RETIRED:
            return Unavailable(
                error.code,
                phrase("The store has moved, and this server still has the old one."),
                phrase("The line engineer must start the server again, with the new store."),
            )
        if call.key:
            return error
        return Unavailable(
            error.code, phrase("The store cannot be used now."), phrase("Try again in a moment.")
        )
