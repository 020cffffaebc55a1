"""Showing how a file was read, and its bad rows."""

from collections.abc import Iterable
from typing import Any

from cli.files.reading.entries import Entries
from cli.services.imports import row_number
from cli.terminal.output import Output
from codec import PaneltraceError


def show_or_refuse(out: Output, entries: Entries[Any]) -> None:
    """Say which columns were used. If there are bad rows, show them and raise `Refused`."""
    out.say(*entries.account.lines())
    for warning in entries.account.warnings():
        out.note(warning)
    show_bad_rows(out, entries.bad)
    if refusal := entries.refusal():
        raise refusal


def show_bad_rows(out: Output, bad: Iterable[tuple[str, PaneltraceError]]) -> None:
    for place, error in bad:
        values = {"ok": False, "row": row_number(place), "place": place, "error": error.as_dict()}
        out.result(values, f"{place}: {error}")
