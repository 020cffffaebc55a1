"""Where labels go: tcp://HOST[:PORT], cups:QUEUE, file:PATH, and output:FILE or folder:FOLDER for plain files."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

from codec import ErrorCode, SettingsError
from codec.errors import excerpt
from labels.printers.base import Printer, Setup
from labels.printers.cups import CupsPrinter
from labels.printers.device import DevicePrinter
from labels.printers.files import FilePrinter
from labels.printers.tcp import TcpPrinter

RAW_PORT = 9100
TARGET_FORMS = "tcp://HOST:PORT, cups:QUEUE or file:PATH"


def printer_for(setup: Setup) -> Printer:
    """Checks the target, and touches nothing."""
    scheme, _, rest = setup.target.partition(":")
    if scheme in ("output", "folder") and rest:
        return FilePrinter(setup, Path(rest), is_folder=scheme == "folder")
    if scheme == "file" and rest:
        return DevicePrinter(setup, Path(rest))
    if scheme == "cups" and re.fullmatch(r"[^\s#/-][^\s#]*", rest) and rest.isprintable():
        return CupsPrinter(setup, rest)
    if scheme == "tcp":
        try:
            parts = urlsplit(setup.target)
            port = RAW_PORT if parts.port is None else parts.port
        except ValueError:
            port = 0
        if port and parts.hostname and parts.query in ("", "status=off") and parts.path in ("", "/"):
            if setup.format == "pdf":
                raise SettingsError(
                    ErrorCode.PRINTER, f"{setup.target} takes ZPL only.", "Send PDF through cups:QUEUE."
                )
            return TcpPrinter(replace(setup, status=setup.status and not parts.query), parts.hostname, port)
    raise SettingsError(
        ErrorCode.PRINTER, f"'{excerpt(setup.target)}' is no printer address.", f"Use {TARGET_FORMS}."
    )
