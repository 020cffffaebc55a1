"""What a route works with: who calls, what they may do, and a workspace that acts in their name."""

import hmac
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Request

import db
from cli.services.reporter import Reporter
from cli.services.workspace import Workspace
from cli.web.errors import HttpError
from cli.web.languages import phrase
from cli.web.wording import for_http
from cli.web.wrong_keys import WrongKeys
from codec import ErrorCode

MAY_HOLD = (db.KeyRole.QUALITY,)
MAY_SEND_RESULTS = (db.KeyRole.SYSTEM, db.KeyRole.QUALITY)
MAY_SEND_ORDERS_AND_LOTS = (db.KeyRole.SYSTEM,)


class Warnings(Reporter):
    """Collects what the services would print as warnings, for the page or the answer."""

    def __init__(self) -> None:
        self.texts: list[str] = []

    def note(self, text: object, kind: str = "warning") -> None:
        if (said := for_http(str(text))) not in self.texts:
            self.texts.append(said)


@dataclass
class Call:
    """One request. `key` is None only on the public routes. `token` is that of the browser's sign-in."""

    request: Request
    workspace: Workspace
    wrong_keys: WrongKeys
    key: db.Key | None = None
    token: str | None = None
    body: bytes = b""
    warnings: Warnings = field(default_factory=Warnings)

    @property
    def store(self) -> db.Store:
        return self.workspace.store

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else "unknown"

    @property
    def is_secure(self) -> bool:
        return bool(self.request.scope["scheme"] == "https")

    @property
    def cookie_name(self) -> str:
        """A browser sends a cookie to every port of a host, and two servers must not share one."""
        return f"paneltrace_{self.request.scope['server'][1]}"

    @property
    def form_token(self) -> str:
        """Every form carries this. Another site cannot know it, because it cannot read the cookie."""
        return hmac.digest(self.token.encode(), b"form", "sha256").hex() if self.token else ""

    @property
    def may_hold(self) -> bool:
        return self.key is not None and self.key.role in MAY_HOLD


async def _current_call(request: Request) -> Call:
    call: Call = request.scope["call"]
    return call


CurrentCall = Annotated[Call, Depends(_current_call)]


def _with_role(roles: tuple[db.KeyRole, ...]) -> Callable[[Call], Awaitable[Call]]:
    async def check(call: CurrentCall) -> Call:
        if call.key is None or call.key.role not in roles:
            cause = phrase("This key may not do that.")
            remedy = phrase("Use a key with the role {roles}.", roles=" / ".join(roles))
            raise HttpError(403, ErrorCode.FORBIDDEN, cause, remedy)
        return call

    return check


HoldCall = Annotated[Call, Depends(_with_role(MAY_HOLD))]
ResultsCall = Annotated[Call, Depends(_with_role(MAY_SEND_RESULTS))]
OrdersCall = Annotated[Call, Depends(_with_role(MAY_SEND_ORDERS_AND_LOTS))]
