"""The command `serve`."""

import io
import json
import os
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from codec import ErrorCode, PaneltraceError, Refused, SettingsError

_EXTRA = ("fastapi", "jinja2", "uvicorn")
# A person at a browser should hear soon that the store is locked.
_LOCK_WAIT = 5


def serve(
    context: CommandContext,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. 0.0.0.0 lets other computers in.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8000,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name by which browsers reach it. Can be repeated."),
    ] = None,
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A PEM certificate, for HTTPS.")
    ] = None,
    tls_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its private key, if that is in another file.")
    ] = None,
    proxy: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A reverse proxy whose X-Forwarded headers are trusted."),
    ] = None,
    log_requests: Annotated[bool, typer.Option("--log-requests", help="Log every request.")] = False,
    open_: Annotated[bool, typer.Option("--open", help="Open the pages in a browser.")] = False,
    demo: Annotated[
        bool, typer.Option("--demo", help="Open the demo in a browser. Its store is deleted afterwards.")
    ] = False,
) -> None:
    """Serve the pages and the API until Ctrl-C. Until a key is made, it prints a link that signs in once.

    Example: `paneltrace serve --port 8000`
    """
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise SettingsError(
            ErrorCode.NO_EXTRA,
            f"'serve' needs the 'web' extra. Not installed: {', '.join(missing)}.",
            "Install the extra: in the paneltrace folder, run  pip install '.[web]'",
        )
    from cli.web.server import Server
    from cli.web.settings import ServerSettings
    from cli.web.store_state import require_in_use

    settings = ServerSettings(
        host=host,
        port=port,
        allowed_hosts=tuple(allow_host or ()),
        tls_cert=tls_cert,
        tls_key=tls_key,
        proxy=proxy,
        log_requests=log_requests,
    )
    with ExitStack() as stack:
        server = stack.enter_context(closing(Server(settings)))
        if demo:
            stack.enter_context(_demo_store(context))
        store = context.open_store(wait=_LOCK_WAIT)
        for warning in require_in_use(store):
            context.out.note(warning)
        # A role that cannot even read the keys could serve nobody, so that error ends the command.
        db.list_keys(store)
        if missing_grants := db.missing_server_grants(store):
            context.out.note(
                "This database role cannot record a sign-in, or a write that has an Idempotency-Key."
                f" As the store's owner, run: {' '.join(f'{grant} TO role;' for grant in missing_grants)}"
            )
        token = None if missing_grants else _first_link_token(context)
        link = token and f"{server.url}/sign-in?token={token}"
        if not settings.is_loopback and not (tls_cert or proxy):
            context.out.note("Without --tls-cert, keys cross the network as plain text.")
        if context.site.timezone is None:
            context.out.note(
                "The site file sets no timezone, so days, and test times with no zone, are read in this computer's.",
                "note",
            )
        server.prepare(context)
        context.out.result(
            {"url": server.url, "sign_in": link, "store": store.name, "missing_grants": missing_grants},
            f"Serving {store.name} at {server.url}  (Ctrl-C stops it)",
            "This link signs in once, within an hour:"
            if link
            else "Sign in with a key from 'paneltrace key add'.",
            *([link] if link else []),
        )
        sys.stdout.flush()
        if open_ or demo:
            _open_browser(link or server.url)
        server.run()


def _first_link_token(context: CommandContext) -> str | None:
    try:
        return db.first_sign_in_link(context.store)
    except PaneltraceError as error:
        context.out.note(f"No sign-in link could be made. {error}")
        return None


@contextmanager
def _demo_store(context: CommandContext) -> Iterator[None]:
    """Play the demo in a temporary folder, and point `context` at its store."""
    os.environ["PANELTRACE_MEMORY"] = "off"
    with tempfile.TemporaryDirectory(prefix="paneltrace-demo-") as folder:
        context.out.say("Playing the demo...")
        with redirect_stdout(io.StringIO()) as output:
            status = context.run_command(["demo", folder, "--json"])
        if status:
            raise Refused(
                ErrorCode.DEMO, "The demo could not be played.", "Run 'paneltrace demo' to see why."
            )
        store = Path(json.loads(output.getvalue().splitlines()[-1])["store"])
        context.db, context.config = str(store), store.with_suffix(".toml")
        try:
            yield
        finally:
            # Windows cannot delete an open file.
            context.close()


def _open_browser(address: str) -> None:
    # Without a desktop, Python would start a text browser in this terminal, and that would use up the link.
    has_desktop = sys.platform != "linux" or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    if has_desktop:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
