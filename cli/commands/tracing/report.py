"""`list` and `report`."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated, Any

import typer

import db
from cli.context import Run
from cli.files.rows import module_row
from cli.terminal.options import FirstDay, LastDay, day_option, day_range
from cli.terminal.output import counted
from codec import SettingsError
from codec.errors import nearest, some

_COLUMNS = {
    "module": ("serial", "customer_serial", "model", "date", "state", "carton", "held"),
    "carton": ("id", "date", "state", "model", "revision", "count", "station", "parent", "held"),
    "pallet": ("id", "date", "state", "count", "parent", "held"),
    "shipment": ("id", "date", "state", "count", "customer", "order"),
}
_BAR_WIDTH = 50


def list_(
    run: Run,
    what: Annotated[str, typer.Argument(metavar="WHAT", help="modules, cartons, pallets or shipments.")],
    state: Annotated[
        str | None,
        typer.Option(
            metavar="S", help="loose, packed, void, open, closed, discarded, shipped, cancelled or held."
        ),
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="M", help="For modules and cartons.")] = None,
    first: FirstDay = None,
    last: LastDay = None,
) -> None:
    """List modules, cartons, pallets or shipments, by state and date.

    The date is that of manufacture, closing, building or shipping.

    Example: `paneltrace list cartons --state closed --from 2026-12-21`
    """
    kind = what.lower().removesuffix("s")
    if kind not in _COLUMNS:
        raise SettingsError(
            "usage", f"There is no list of '{what}'.", nearest(what, (f"{k}s" for k in _COLUMNS))
        )
    if model and kind not in ("module", "carton"):
        raise SettingsError("usage", f"A {kind} has no one model.", "Leave out --model.")
    state = state and state.strip().lower()
    rows: Iterator[dict[str, Any]]
    if kind == "module":
        modules = db.list_modules(run.store, state=state, model=model, first=first, last=last)
        rows = (
            {"id": one.module.serial, **module_row(one, run.catalog), "held": bool(one.holds)}
            for one in modules
        )
    else:
        name = run.catalog.model(model).name if model else None
        rows = map(
            _container_row,
            db.list_containers(run.store, kind, state=state, model=name, first=first, last=last),
        )
    if run.out.json:
        for row in rows:
            run.out.result(row)
        return
    header = [
        name.replace("_", " ").capitalize().replace("Id", "ID").replace("Parent", "On")
        for name in _COLUMNS[kind]
    ]
    cells = (
        [("HOLD" * row[name] if name == "held" else row[name]) for name in _COLUMNS[kind]] for row in rows
    )
    run.out.say(counted(run.out.table(header, cells), kind))


def _container_row(listed: db.Listed) -> dict[str, Any]:
    row = listed.container._asdict() | {"state": listed.state, "count": listed.size, "held": listed.held}
    row["order"] = row.pop("purchase_order")
    return row


def report(
    run: Run,
    day: Annotated[date | None, day_option("One day. Default: today.", "--date")] = None,
    first: FirstDay = None,
    last: LastDay = None,
) -> None:
    """Show a day or a range: what was packed, by whom and when, what was refused, and nameplates never packed.

    Example: `paneltrace report --from 2026-12-14 --to 2026-12-20`
    """
    first, last = day_range(day, first, last)
    last = last or run.today()
    found = db.report(run.store, first or last, last)
    work = [
        (*key, found.modules.get(key, 0), found.cartons.get(key, 0))
        for key in sorted({*found.modules, *found.cartons})
    ]
    modules, cartons = sum(found.modules.values()), sum(found.cartons.values())
    run.out.result(
        {
            "from": found.first,
            "to": found.last,
            "modules": modules,
            "cartons": cartons,
            "stations": [
                dict(zip(("station", "model", "modules", "cartons"), row, strict=True)) for row in work
            ],
            "hours": {f"{hour:02}": count for hour, count in sorted(found.hours.items())},
            "refusals": found.refusals,
            "never_packed": found.unpacked,
        }
    )
    span = str(found.first) if found.first == found.last else f"{found.first} to {found.last}"
    run.out.say(
        f"{span}: {counted(modules, 'module')} packed, {counted(cartons, 'carton')} closed", bold=True
    )
    most = max(found.hours.values(), default=1)
    hours = range(min(found.hours, default=0), max(found.hours, default=-1) + 1)
    bars = [
        (f"{hour:02}:00", count := found.hours.get(hour, 0), "█" * -(-count * _BAR_WIDTH // most))
        for hour in hours
    ]
    unpacked = [(model, len(serials), some(serials, 3)) for model, serials in sorted(found.unpacked.items())]
    _section(run, ("Station", "Model", "Modules", "Cartons"), work)
    _section(run, ("Hour", "Modules", ""), bars)
    _section(run, ("Refused", "Scans"), list(found.refusals.items()))
    _section(run, ("Issued, never packed", "Nameplates", ""), unpacked)


def _section(run: Run, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        run.out.say("")
        run.out.table(header, rows)
