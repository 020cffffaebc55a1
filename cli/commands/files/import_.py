"""The command `import`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.context import CommandContext
from cli.services.imports import import_file
from cli.terminal.options import AsOf, Encoding
from cli.text import counted
from codec import ErrorCode, Refused


def import_(
    context: CommandContext,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Text, CSV, TSV, XLSX, or JSON from export.")],
    model: Annotated[str | None, typer.Option(metavar="M", help="If the file does not say.")] = None,
    fab: Annotated[str | None, typer.Option("--fab", metavar="FAB", help="If the file does not say.")] = None,
    as_of: AsOf = None,
    encoding: Encoding = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check everything, and store nothing.")] = False,
) -> None:
    """Register modules labelled elsewhere, with their customer IDs and cartons. All rows are taken, or none.

    Example: `paneltrace import incoming.xlsx --model M270H5-LA2 --dry-run`
    """
    done = import_file(context, file, model=model, fab=fab, as_of=as_of, encoding=encoding, dry_run=dry_run)
    for place, error in sorted(done.bad, key=lambda bad: (bad.place.rpartition(" ")[0], _number(bad.place))):
        context.out.result(
            {"ok": False, "row": _number(place), "place": place, "error": error.as_dict()},
            f"{place}: {error}",
        )
    if done.bad:
        cause = f"Nothing was imported: {file} has {counted(len(done.bad), 'bad row')}."
        raise Refused(ErrorCode.BAD_ROWS, cause, "Correct them, and import the atomic_output file again.")
    values = {"new": done.new, "linked": done.linked, "unchanged": done.unchanged, "cartons": done.cartons}
    verb = "Would import" if dry_run else "Imported"
    line = (
        f"{verb} {counted(done.new, 'module')} and {counted(done.cartons, 'carton')};"
        f" {done.linked:,} gained a customer ID, and {done.unchanged:,} were already known."
    )
    context.out.result({"ok": True, **values, "dry_run": dry_run}, line)


def _number(place: str) -> int:
    return int(place.rpartition(" ")[2])
