"""`import` and `export`."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Generic, TypeVar

import typer

import db
from cli.context import Run
from cli.files.epcis import checked_base_url, epcis_events, write_epcis
from cli.files.reading import read_records
from cli.files.reading.cells import Record
from cli.files.reading.dates import readings
from cli.files.rows import EVENT_COLUMNS, HOLD_SEPARATOR, MODULE_COLUMNS, event_rows, module_row
from cli.files.writing import require_writable, write_rows
from cli.terminal.options import AsOf, Encoding, FirstDay, LastDay
from cli.terminal.output import counted
from codec import Refused, SettingsError
from codec.errors import excerpt, nearest

T = TypeVar("T")
_EXPORTS = ("modules", "events", "epcis")


def import_(
    run: Run,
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
    chosen = run.catalog.model(model) if model else None
    region = run.catalog.factory(fab).region if fab else ""
    with run.out.progress("Rows") as advance:
        records = _Tally(read_records(file, run.catalog, run.out.note, encoding), advance)
        rows = (_row(record, region) for record in records)
        done = db.import_modules(
            run.store, rows, model=chosen, as_of=as_of, dry_run=dry_run, source=file.name
        )
    for place, error in sorted(done.bad, key=lambda bad: (bad.place.rpartition(" ")[0], _number(bad.place))):
        run.out.result(
            {"ok": False, "row": _number(place), "place": place, "error": error.as_dict()},
            f"{place}: {error}",
        )
    if done.bad:
        cause = f"Nothing was imported: {file} has {counted(len(done.bad), 'bad row')}."
        raise Refused("bad-rows", cause, "Correct them, and import the whole file again.")
    values = {"new": done.new, "linked": done.linked, "unchanged": done.unchanged, "cartons": done.cartons}
    verb = "Would import" if dry_run else "Imported"
    line = (
        f"{verb} {counted(done.new, 'module')} and {counted(done.cartons, 'carton')};"
        f" {done.linked:,} gained a customer ID, and {done.unchanged:,} were already known."
    )
    run.out.result({"ok": True, **values, "dry_run": dry_run}, line)


def _number(place: str) -> int:
    return int(place.rpartition(" ")[2])


class _Tally(Generic[T]):
    """Counts what passes through, and moves a progress bar."""

    def __init__(self, items: Iterable[T], advance: Callable[[int], None]) -> None:
        self.items = items
        self.advance = advance
        self.count = 0

    def __iter__(self) -> Iterator[T]:
        for item in self.items:
            self.count += 1
            if not self.count % 1000:
                self.advance(1000)
            yield item


def _row(record: Record, region: str) -> db.ImportRow | db.BadRow:
    if record.error:
        # The rest of such a file may be huge, and is not worth reading.
        if record.error.code == "too-long":
            raise record.error
        return db.BadRow(record.place, record.error)
    cell = record.cells.get
    dates = readings(day) if (day := cell("date")) else ()
    if day and not dates:
        return db.BadRow(
            record.place, Refused("date", f"'{excerpt(day)}' is no date.", "Write it as YYYY-MM-DD.")
        )
    holds = cell("holds")
    return db.ImportRow(
        record.place,
        cell("serial", ""),
        cell("customer_serial", ""),
        cell("model", ""),
        dates,
        cell("fab") or cell("region") or region,
        cell("carton", ""),
        cell("carton_state", "").lower() == "open",
        cell("state", "").lower() == "void",
        tuple(holds.split(HOLD_SEPARATOR)) if holds else (),
    )


def export(
    run: Run,
    what: Annotated[str, typer.Argument(metavar="WHAT", help="modules, events or epcis.")],
    output: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .csv, .xlsx or .json.")],
    shipment: Annotated[
        str | None, typer.Option(metavar="ID", help="Only what went into this shipment.")
    ] = None,
    first: FirstDay = None,
    last: LastDay = None,
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="For epcis: IDs become URL/obj/ID.")
    ] = None,
) -> None:
    """Write modules or events to a file, or the events as EPCIS 2.0.

    The dates are those of manufacture for modules, and of the event for the others.

    Example: `paneltrace export modules --from 2026-12-01 --output december.xlsx`
    """
    if what not in _EXPORTS:
        raise SettingsError("usage", f"There is no export '{what}'.", nearest(what, _EXPORTS))
    if shipment and (first or last):
        raise SettingsError("usage", "Both a shipment and dates were given.", "Give one or the other.")
    require_writable(output, *([(".json", ".jsonld")] if what == "epcis" else []))
    run.require_not_store(output)
    store = run.store
    with run.out.progress("Rows") as advance:
        if what == "modules":
            modules = db.list_modules(store, shipment_id=shipment, first=first, last=last)
            rows = _Tally((module_row(one, run.catalog) for one in modules), advance)
            write_rows(output, MODULE_COLUMNS, rows)
        elif what == "events":
            events = db.shipment_events(store, shipment) if shipment else db.all_events(store, first, last)
            rows = _Tally((row for event in events for row in event_rows(event)), advance)
            write_rows(output, EVENT_COLUMNS, rows)
        else:
            base = checked_base_url(base_url or run.site.epcis_base_url)
            events = db.shipment_events(store, shipment) if shipment else db.all_events(store, first, last)
            rows = _Tally(
                epcis_events(events, base, run.site.timezone, lambda id: db.shipment(store, id)), advance
            )
            write_epcis(output, rows, base, store.clock())
    noun = "EPCIS event" if what == "epcis" else "row"
    run.out.result({"file": output, "count": rows.count}, f"Wrote {counted(rows.count, noun)} to {output}")
