"""Where labels go: a printer, or output:FILE and folder:FOLDER for plain files."""

import re
from pathlib import Path
from urllib.parse import urlsplit

from codec import ErrorCode, SettingsError
from codec.errors import excerpt
from labels.printers.base import Printer, Setup
from labels.printers.cups import CupsPrinter
from labels.printers.device import DevicePrinter
from labels.printers.files import FilePrinter
from labels.printers.tcp import SilentTcpPrinter, TcpPrinter
from labels.printers.windows import WindowsPrinter

RAW_PORT = 9100
PRINTER_SCHEMES = ("tcp:", "cups:", "windows:", "file:")
TARGET_FORMS = "tcp://HOST:PORT, cups:QUEUE, windows:QUEUE or file:PATH"


def printer_for(setup: Setup) -> Printer:
    """Return the printer for `setup.target`, without contacting it. Raises `SettingsError` for a wrong target."""
    scheme, _, rest = setup.target.partition(":")
    if scheme in ("output", "folder") and rest:
        return FilePrinter(setup, Path(rest), is_folder=scheme == "folder")
    if scheme == "file" and rest:
        return DevicePrinter(setup, rest)
    if scheme == "cups" and re.fullmatch(r"[^\s#/-][^\s#]*", rest) and rest.isprintable():
        return CupsPrinter(setup, rest)
    if scheme == "windows" and rest.strip():
        _require_zpl(setup)
        return WindowsPrinter(setup, rest.strip())
    if scheme == "tcp":
        try:
            parts = urlsplit(setup.target)
            port = RAW_PORT if parts.port is None else parts.port
        except ValueError:
            port = 0
        if port and parts.hostname and parts.query in ("", "status=off") and parts.path in ("", "/"):
            _require_zpl(setup)
            kind = TcpPrinter if setup.status and not parts.query else SilentTcpPrinter
            return kind(setup, parts.hostname, port)
    raise SettingsError(
        ErrorCode.PRINTER, f"'{excerpt(setup.target)}' is not a printer address.", f"Use {TARGET_FORMS}."
    )


def _require_zpl(setup: Setup) -> None:
    if setup.format == "pdf":
        remedy = "Send PDF through cups:QUEUE, or save it with --output."
        raise SettingsError(ErrorCode.PRINTER, f"{setup.target} takes only ZPL.", remedy)
