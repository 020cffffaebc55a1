"""The IDs of cartons and pallets for `pallet` and `ship`, when they are scanned and not given as arguments."""

import sys
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.terminal.scanner import scans
from codec import ErrorCode, Refused
from codec.cards import CARDS
from codec.decoding import scanned_id

ScannedIds = Annotated[
    list[str] | None, typer.Argument(metavar="ID...", help="Default: scans on standard input.")
]


def read_scanned_ids(context: CommandContext) -> list[str]:
    """From a pipe, take all scans as they are. On a terminal, answer each at once, and leave out a bad one."""
    ids: dict[str, None] = {}
    with scans() as source:
        if not (sys.stdin and sys.stdin.isatty()):
            return [scan for scan in source if scanned_id(scan) != CARDS["close"]]
        context.out.note("Scan each label. End with the CLOSE card or Ctrl-D. Ctrl-C cancels.", "ready")
        for scan in source:
            try:
                if scanned_id(scan) == CARDS["close"]:
                    break
                found = db.trace(context.store, scan)
                if found.kind == "module":
                    raise Refused(
                        ErrorCode.WRONG_KIND, f"{found.thing.id} is a module.", "Scan the carton's label."
                    )
            except Refused as error:
                context.out.error(error)
                continue
            ids[found.thing.id] = None
            hold = ", ON HOLD" if found.holds else ""
            context.out.note(f"{found.thing.id}, {found.state}{hold} ({len(ids)} so far)", "read")
    return list(ids)
