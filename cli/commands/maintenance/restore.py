"""`check`, `backup`, `restore` and `copy-to`."""

from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import Run
from cli.terminal.options import Reason
from cli.terminal.output import counted
from codec import SettingsError

_SETTLE = (
    "Labels made after the backup are not in it, so the store hands out no serial or carton ID until you run",
    "  paneltrace restore --settle --skip N --reason R",
    "with N more than any line issues in a day, or with --last ID for the last label of every series.",
)


def check(run: Run) -> int:
    """Verify the store: the engine's integrity, IDs against facts, counters, containers, and the events replayed.

    Example: `paneltrace check`
    """
    store = run.store
    count = 0
    with run.out.progress("Faults") as advance:
        for fault in db.check(store):
            count += 1
            advance(1)
            line = f"{fault.area}: {fault.subject or 'the store'}: {fault.message}"
            run.out.result({"ok": False, **fault._asdict()}, line)
    verdict = (
        f"{counted(count, 'fault')}. Stop issuing, and keep a copy of the store as it is."
        if count
        else "no fault."
    )
    run.out.result({"ok": not count, "faults": count}, f"{store.name} has {verdict}")
    return 1 if count else 0


def backup(run: Run, file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file.")]) -> None:
    """Make a checked copy of a SQLite store. Stations can go on working.

    Example: `paneltrace backup backup-2026-12-21.db`
    """
    db.backup(run.open_store(create=False), file)
    run.out.result({"file": file}, f"Wrote and checked {file}")


def restore(
    run: Run,
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A backup, to replace a SQLite store.")
    ] = None,
    mark: Annotated[
        bool, typer.Option("--mark", help="The store was restored by other means, such as pg_restore.")
    ] = False,
    settle: Annotated[bool, typer.Option("--settle", help="Let the restored store issue again.")] = False,
    last: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="The last label of a series. Repeat it.")
    ] = None,
    skip: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=9999, help="Move every counter on by N.")
    ] = None,
    reason: Reason = None,
) -> None:
    """Come back from a backup, in two steps: restore the file, then settle the counters.

    A backup is behind the labels already on panels, so the store hands out no number in between. Settle it with
    --skip, with --last, or with both. Use --skip 0 only if you are sure that no label was made since.

    Example: `paneltrace restore backup.db`, then `paneltrace restore --settle --skip 500 --reason "disk failed"`
    """
    if bool(file) + mark + settle != 1 or settle != bool(last or skip is not None):
        raise SettingsError(
            "usage", "Say which step this is.", "Give a FILE, or --mark, or --settle with --skip or --last."
        )
    if settle:
        db.settle(run.open_store(create=False), last=last or (), skip=skip or 0, reason=reason)
        advice = "Modules labelled since the backup are not known: use 'import' or 'station --register'."
        run.out.result({"settled": True}, "The store issues again.", advice)
    elif file:
        done = db.restore(
            file, run.location, station=run.station or run.site.station.name, operator=run.operator
        )
        lines = [f"Restored the backup of {done.backup_of}."]
        if done.kept:
            lines.append(
                f"The replaced store is now {done.kept}; {counted(done.counters, 'counter')} came over from it."
            )
        run.out.result({"settled": False, "backup_of": done.backup_of, "kept": done.kept}, *lines, *_SETTLE)
    else:
        run.out.result(
            {"settled": False, "backup_of": db.mark_restored(run.open_store(create=False))}, *_SETTLE
        )


def copy_to(
    run: Run, url: Annotated[str, typer.Argument(metavar="URL", help="An empty PostgreSQL database.")]
) -> None:
    """Move a SQLite store to a server, compare the two, and retire the file so that it issues no more.

    Example: `paneltrace copy-to postgresql://owner@server/paneltrace`
    """
    store = run.open_store(create=False)
    with run.out.progress("Rows") as advance:
        counts = db.copy_to(store, url, advance)
    copied = f"Copied and compared {counted(counts['modules'], 'module')} and {counted(counts['events'], 'event')}."
    run.out.result(
        {"rows": counts}, copied, f"{store.name} is retired. Point every station's --db at the new store."
    )
