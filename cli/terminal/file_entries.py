"""Showing how a file of lots or results was read."""

from typing import Any

from cli.files.reading.entries import Entries
from cli.services.imports import row_number
from cli.terminal.output import Output


def show_or_refuse(out: Output, entries: Entries[Any]) -> None:
    """Say which columns were used. If there are bad rows, show them and raise `Refused`."""
    out.say(*entries.account.lines())
    for warning in entries.account.warnings():
        out.note(warning)
    for place, error in entries.bad:
        values = {"ok": False, "row": row_number(place), "place": place, "error": error.as_dict()}
        out.result(values, f"{place}: {error}")
    if refusal := entries.refusal():
        raise refusal
