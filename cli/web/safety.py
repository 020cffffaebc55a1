"""The checks that every request must pass, and the headers that every answer gets."""

import asyncio
import socket
from urllib.parse import urlsplit

from starlette.requests import ClientDisconnect, Request

from cli.web.errors import HttpError
from cli.web.languages import phrase
from cli.web.settings import BODY_SECONDS, MAX_ADDRESS_BYTES, ServerSettings
from codec import ErrorCode

SAFE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
    " connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _host_name(text: str) -> str:
    """Return the name in a Host header, or in an address that a person gave.

    >>> _host_name("Trace.Example.com:8000"), _host_name("[::1]:80"), _host_name("https://plant/")
    ('trace.example.com', '::1', 'plant')
    """
    try:
        return (urlsplit(text if "//" in text else f"//{text}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def allowed_hosts(settings: ServerSettings) -> frozenset[str]:
    names = ["localhost", "127.0.0.1", "[::1]", settings.host, *settings.allowed_hosts]
    if not settings.is_loopback:
        names.append(socket.gethostname())
    return frozenset(filter(None, map(_host_name, names)))


def require_known_host(request: Request, allowed: frozenset[str]) -> None:
    """Otherwise another site could point its own name at this server, and so read it through a visitor's browser."""
    header = request.headers.get("host", "")
    if {*"/@"} & {*header} or _host_name(header) not in {*allowed, request.scope["server"][0]}:
        cause = phrase("The server does not answer to the name in this address.")
        raise HttpError(400, ErrorCode.HOST, cause, phrase("Start it with --allow-host and that name."))


def require_plain_address(request: Request) -> None:
    address = request.scope["raw_path"] + request.scope["query_string"]
    if len(address) > MAX_ADDRESS_BYTES:
        cause = phrase("The address is longer than {limit} bytes.", limit=f"{MAX_ADDRESS_BYTES:,}")
        raise HttpError(414, ErrorCode.TOO_LONG, cause, phrase("Send less at a time."))
    if b"%00" in address:
        raise HttpError(
            400, ErrorCode.TEXT, phrase("The address has a NUL character."), phrase("Type it again.")
        )


def cross_site() -> HttpError:
    cause = phrase("This form came from another site, or is too old. Nothing was changed.")
    return HttpError(403, ErrorCode.CROSS_SITE, cause, phrase("Open the page again, then send the form."))


def require_same_site(request: Request) -> None:
    """Browsers name the site that sends a form. Over plain HTTP they give only the Origin header."""
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    if site is not None:
        if site not in ("same-origin", "none"):
            raise cross_site()
    elif origin is not None and origin.partition("://")[2].lower() != request.headers["host"].lower():
        raise cross_site()


async def read_body(request: Request, limit: int) -> bytes:
    """Read the whole body. One that says it is too large is refused before any of it is read."""
    declared, body = int(request.headers.get("content-length", 0)), bytearray()
    try:
        async with asyncio.timeout(BODY_SECONDS):
            stream = request.stream()
            while max(declared, len(body)) <= limit:
                if (part := await anext(stream, None)) is None:
                    return bytes(body)
                body += part
    except (TimeoutError, ClientDisconnect):
        cause = f"The request did not arrive whole within {BODY_SECONDS} seconds. Nothing was changed."
        raise HttpError(408, ErrorCode.CANCELLED, cause, "Send it again.") from None
    too_large = phrase("The request is larger than {limit} bytes.", limit=f"{limit:,}")
    raise HttpError(413, ErrorCode.TOO_LARGE, too_large, phrase("Send less at a time."))
