"""The command `import`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from cli.context import CommandContext
from cli.services.imports import import_file
from cli.terminal.file_entries import show_bad_rows
from cli.terminal.options import AsOf, Encoding
from cli.terminal.reading_options import Columns, FillDown, Worksheets
from cli.text import counted
from db import Imported

_TOTALS = ("new", "linked", "unchanged", "cartons", "new_held", "new_void")
_CHANGES = {
    "buyer_linked": "a buyer's ID",
    "corrected": "a date or a factory that the store lacked",
    "held": "a hold",
    "voided": "a void mark",
    "joined": "a place in a carton of an earlier import",
    "lots_added": "a lot",
    "ordered": "a work order",
    "relabelled": "a link to an older or a newer ID",
}


def import_(
    context: CommandContext,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Text, CSV, a workbook, or JSON from export.")],
    model: Annotated[str | None, typer.Option(metavar="M", help="If the file does not say.")] = None,
    fab: Annotated[str | None, typer.Option("--fab", metavar="FAB", help="If the file does not say.")] = None,
    as_of: AsOf = None,
    encoding: Encoding = None,
    column: Columns = None,
    worksheet: Worksheets = None,
    fill_down: FillDown = None,
    join_cartons: Annotated[
        bool, typer.Option("--join-cartons", help="One name is one carton, on any sheet.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check everything, and store nothing.")] = False,
) -> None:
    """Register modules labelled elsewhere, with their customer IDs and cartons. All rows are taken, or none.

    Example: `paneltrace import incoming.xlsx --model M270H5-LA2 --dry-run`
    """
    result = import_file(
        context,
        file,
        model=model,
        fab=fab,
        as_of=as_of,
        encoding=encoding,
        columns=column or (),
        worksheets=worksheet or (),
        fill_down=fill_down,
        join_cartons=join_cartons,
        dry_run=dry_run,
    )
    out, done = context.out, result.imported
    out.say(*result.account.lines())
    show_bad_rows(out, result.bad)
    if result.refusal:
        raise result.refusal
    totals = {name: getattr(done, name) for name in (*_TOTALS, *_CHANGES)}
    details = {"dry_run": dry_run, "carton_sizes": done.carton_sizes, "read": result.account.as_dict()}
    out.result({"ok": True, **totals, **details}, *_summary(done, dry_run))


def _summary(done: Imported, dry_run: bool) -> Iterator[str]:
    if done.carton_sizes:
        sizes = (f"{count:,} of {counted(size, 'module')}" for size, count in done.carton_sizes.items())
        yield f"  Cartons: {', '.join(sizes)}."
    yield (
        f"{'Would import' if dry_run else 'Imported'} {counted(done.new, 'module')}"
        f" and {counted(done.cartons, 'carton')};"
        f" {done.linked:,} gained a customer ID, and {done.unchanged:,} were already known."
    )
    if done.new_held or done.new_void:
        yield f"Of the new modules: {done.new_held:,} on hold, and {done.new_void:,} void."
    for name, change in _CHANGES.items():
        if count := getattr(done, name):
            yield f"{counted(count, 'stored module')} {'would get' if dry_run else 'got'} {change}."
