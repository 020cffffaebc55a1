"""The command `lot`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.files.reading.lots import read_lots
from cli.services.production import store_lots
from cli.services.production_shapes import listed_lot_json, lot_change_json, recorded_lots_json
from cli.terminal.file_entries import show_or_refuse
from cli.terminal.options import Encoding, Ids, Lots, NeededReason
from cli.terminal.output import Output
from cli.terminal.reading_options import Columns, FillDown, SkipUnknown, Worksheets
from cli.text import counted
from codec import ErrorCode, SettingsError
from codec.errors import some

_Correction = Annotated[
    str | None, typer.Option(metavar="TEXT", help="Why a recorded lot is wrong. A correction needs it.")
]


def list_lots(
    context: CommandContext,
    part: Annotated[str | None, typer.Option(metavar="NAME", help="Only the lots of this part.")] = None,
    held: Annotated[bool, typer.Option("--held", help="Only the holds on lots.")] = False,
) -> None:
    """Record which lot each part of a module came from, and list the lots.

    Example: `paneltrace lot list --part backlight`
    """
    store, out = context.open_to_answer(create=True), context.out
    lots: Iterable[db.ListedLot] = db.held_lots(store, part=part) if held else db.list_lots(store, part=part)
    if out.json:
        for listed in lots:
            out.result(listed_lot_json(listed))
        return
    rows = ((one.part or "(any)", one.lot, one.modules, "; ".join(one.holds)) for one in lots)
    out.say(counted(out.table(("Part", "Lot", "Modules", "On hold"), rows), "lot"))


def add(context: CommandContext, ids: Ids, lots: Lots = None, reason: _Correction = None) -> None:
    """Record the lots of modules, or correct them. A carton or a pallet means all of its modules.

    Example: `paneltrace lot add 00C10006CM10001 --lot backlight=BL7 --lot cell=C2209`
    """
    if not lots:
        raise SettingsError(
            ErrorCode.USAGE, "No lot was given.", "Add --lot PART=LOT, such as backlight=BL7."
        )
    _show_changes(context.out, db.add_lots(context.store, ids, db.parse_lots(lots), reason))


def remove(
    context: CommandContext,
    ids: Ids,
    part: Annotated[str, typer.Option(metavar="NAME", help="The part whose lot is wrong.")],
    reason: NeededReason = None,
) -> None:
    """Remove a wrong entry when the right lot is not known. A recall then counts the module as unknown.

    Example: `paneltrace lot remove 00C10006CM10001 --part backlight --reason "wrong module scanned"`
    """
    _show_changes(context.out, db.remove_lots(context.store, ids, part, reason))


def import_lots(
    context: CommandContext,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV or a workbook.")],
    part: Annotated[str | None, typer.Option(metavar="NAME", help="If the file does not say.")] = None,
    reason: _Correction = None,
    skip_unknown: SkipUnknown = False,
    encoding: Encoding = None,
    column: Columns = None,
    worksheet: Worksheets = None,
    fill_down: FillDown = None,
) -> None:
    """Record lots from a file: the columns serial, part and lot, or one column for each part. All rows, or none.

    Example: `paneltrace lot import assembly.xlsx`
    """
    with context.reporter.progress("Reading rows") as advance:
        entries = read_lots(
            file,
            catalog=context.catalog,
            part=part,
            encoding=encoding,
            columns=column or (),
            worksheets=worksheet or (),
            fill_down=fill_down,
            on_row=advance,
        )
    show_or_refuse(context.out, entries)
    done = store_lots(context, entries, reason, skip_unknown=skip_unknown)
    corrected = [one for one in done.changes if one.old not in (None, one.new)]
    context.out.say(*(f"{one.module.serial}  {one.part}={one.new} (was {one.old})" for one in corrected))
    totals = recorded_lots_json(done)
    context.out.result(
        {"ok": True, **totals, "read": entries.account.as_dict()},
        f"Recorded {counted(totals['new'], 'lot')} of modules;"
        f" {totals['corrected']:,} corrected, and {totals['unchanged']:,} already known.",
    )
    _warn_of_holds(context.out, done)


def _show_changes(out: Output, done: db.RecordedLots) -> None:
    for change in done.changes:
        if change.new is None:
            text = f"no lot of {change.part} (was {change.old})"
        else:
            was = {None: "", change.new: " (already known)"}.get(change.old, f" (was {change.old})")
            text = f"{change.part}={change.new}{was}"
        out.result(lot_change_json(change), f"{change.module.serial}  {text}")
    for warning in done.warnings:
        out.note(warning)
    _warn_of_holds(out, done)


def _warn_of_holds(out: Output, done: db.RecordedLots) -> None:
    if done.held:
        out.note(f"A hold on a lot stops {counted(len(done.held), 'module')} of these: {some(done.held)}.")


lot = {"": list_lots, "add": add, "import": import_lots, "list": list_lots, "remove": remove}
