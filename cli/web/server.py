"""Listening on a port, and running the application there until it is stopped."""

import asyncio
import signal
import socket
import ssl
from contextlib import suppress
from ipaddress import ip_network

import uvicorn
from anyio import to_thread

from cli.services.workspace import Workspace
from cli.web.app import create_app
from cli.web.log import start_log
from cli.web.settings import MAX_REQUESTS_AT_ONCE, ServerSettings
from codec import ErrorCode, SettingsError, Unavailable

_SECONDS_TO_FINISH = 5
_EVERY_ADDRESS = ("0.0.0.0", "::")


class Server:
    """The port is taken at once, so a wrong setting is reported before the store is touched."""

    def __init__(self, settings: ServerSettings) -> None:
        _check_certificate(settings)
        _check_proxy(settings)
        self.settings = settings
        self._socket = _listen(settings)
        host = socket.gethostname() if settings.host in _EVERY_ADDRESS else settings.host
        scheme = "https" if settings.tls_cert else "http"
        self.url = f"{scheme}://{f'[{host}]' if ':' in host else host}:{self._socket.getsockname()[1]}"

    def close(self) -> None:
        self._socket.close()

    def prepare(self, workspace: Workspace) -> None:
        settings = self.settings
        start_log(requests=settings.log_requests)
        self.uvicorn = uvicorn.Server(
            uvicorn.Config(
                create_app(workspace, settings),
                ws="none",
                lifespan="off",
                log_config=None,
                access_log=False,
                server_header=False,
                proxy_headers=settings.proxy is not None,
                forwarded_allow_ips=settings.proxy or [],
                ssl_certfile=settings.tls_cert,
                ssl_keyfile=settings.tls_key,
                timeout_graceful_shutdown=_SECONDS_TO_FINISH,
            )
        )

    def run(self) -> None:
        """Serve until Ctrl-C or SIGTERM. Both let the caller close the store."""
        # Only the main thread can have a handler.
        with suppress(ValueError):
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            asyncio.run(self._serve())

    async def _serve(self) -> None:
        # A request keeps its thread while it waits for its next turn, so there must be one for each.
        to_thread.current_default_thread_limiter().total_tokens = 2 * MAX_REQUESTS_AT_ONCE
        await self.uvicorn.serve([self._socket])


def _listen(settings: ServerSettings) -> socket.socket:
    if not settings.host.strip():
        raise SettingsError(ErrorCode.LISTEN, "--host is empty.", "Give an address, or 0.0.0.0 for all.")
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        cause = f"Cannot listen on {settings.host}, port {settings.port}: {reason}."
        raise Unavailable(ErrorCode.LISTEN, cause, "Choose another --port, and check --host.") from None
    # Without this, the body of each answer waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_certificate(settings: ServerSettings) -> None:
    if settings.tls_cert is None:
        if settings.tls_key:
            raise SettingsError(ErrorCode.USAGE, "--tls-key was given without --tls-cert.", "Give both.")
        return
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(settings.tls_cert, settings.tls_key, "")
    except OSError as error:
        cause = f"The certificate {settings.tls_cert} or its key cannot be used: {error.strerror}."
        remedy = "Give PEM files that belong together, with --tls-cert and --tls-key. The key must have no password."
        raise SettingsError(ErrorCode.FILE, cause, remedy) from None


def _check_proxy(settings: ServerSettings) -> None:
    try:
        if settings.proxy is not None:
            ip_network(settings.proxy)
    except ValueError:
        cause = f"'{settings.proxy}' is not an IP address."
        raise SettingsError(ErrorCode.USAGE, cause, "Give the proxy's address, such as 127.0.0.1.") from None
