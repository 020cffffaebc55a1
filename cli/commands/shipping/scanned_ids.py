"""The IDs of cartons and pallets for `pallet` and `ship`, when they are scanned and not given as arguments."""

from contextlib import ExitStack
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.devices.ports import DeviceState
from cli.devices.scans import Scan
from cli.devices.serial_scanner import SerialScanner
from cli.terminal.live_input import LiveInput, NoEnter
from cli.terminal.scanner import scans
from cli.terminal.standard_input import input_is_terminal
from codec import ErrorCode, Refused, clean
from codec.cards import CARDS
from codec.decoding import scanned_id
from codec.errors import excerpt

ScannedIds = Annotated[
    list[str] | None, typer.Argument(metavar="ID...", help="Default: scans on standard input.")
]


def read_scanned_ids(context: CommandContext) -> list[str]:
    """From a pipe, take all scans as they are. On a terminal, answer each at once, and leave out a bad one."""
    if not input_is_terminal():
        with scans() as texts:
            return [text for text in texts if scanned_id(text) != CARDS["close"]]
    settings = context.site.station
    with LiveInput[DeviceState]() as source, ExitStack() as devices:
        if settings.scanner:
            scanner = SerialScanner(settings.scanner)
            scanner.on_scan = scanner.on_change = source.put
            scanner.start()
            devices.callback(scanner.stop)
        context.out.note("Scan each label. End with the CLOSE card or Ctrl-D. Ctrl-C cancels.", "ready")
        ids: dict[str, None] = {}
        for event in source.events():
            if isinstance(event, DeviceState):
                context.out.note(event.text, "scanner")
            elif isinstance(event, NoEnter):
                context.out.note(
                    "The scanner sends no Enter. Press Enter to use this scan, or Esc to clear it."
                )
            elif clean(event.text) == CARDS["close"]:
                # A second read of the card would reach the shell, or end the next command.
                for late in source.events(settings.double_read_time):
                    if isinstance(late, Scan) and clean(late.text) != CARDS["close"]:
                        context.out.note(f"{excerpt(late.text)} came after CLOSE, and is left out.")
                break
            else:
                _add_scan(context, event.text, ids)
    return list(ids)


def _add_scan(context: CommandContext, text: str, ids: dict[str, None]) -> None:
    try:
        found = db.trace(context.store, text)
        if found.kind == db.Kind.MODULE:
            raise Refused(ErrorCode.WRONG_KIND, f"{found.thing.id} is a module.", "Scan the carton's label.")
    except Refused as error:
        context.out.error(error)
        return
    ids[found.thing.id] = None
    hold = ", ON HOLD" if found.holds else ""
    context.out.note(f"{found.thing.id}, {found.state}{hold} ({len(ids)} so far)", "read")
