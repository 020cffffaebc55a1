"""The command `recall`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import db
from cli.context import CommandContext
from cli.files.rows import MODULE_COLUMNS, module_row
from cli.files.writing import ROW_FORMATS, require_writable, write_rows
from cli.terminal.options import FirstDay, LastDay, day_range
from cli.text import counted
from codec import ErrorCode, Facts, SettingsError
from codec.errors import some

_PLACES = ("loose", "in cartons", "on pallets", "shipped", "void")


def recall(
    context: CommandContext,
    facts: Facts,
    model: Annotated[str | None, typer.Option(metavar="M", help="By name.")] = None,
    model_code: Annotated[str | None, typer.Option(metavar="CODE", help="As in the customer ID.")] = None,
    driver_ic: Annotated[str | None, typer.Option(metavar="IC", help="As source or as gate driver.")] = None,
    zbd: Annotated[bool | None, typer.Option(help="The zero-bright-dot grade.")] = None,
    first: FirstDay = None,
    last: LastDay = None,
    serial_from: Annotated[
        str | None, typer.Option(metavar="ID", help="First of a range, of either kind.")
    ] = None,
    serial_to: Annotated[str | None, typer.Option(metavar="ID", help="Last of that range.")] = None,
    sequence: Annotated[int | None, typer.Option(metavar="N", min=0, max=9999, help="Of the CMI ID.")] = None,
    customer_sequence: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=9999, help="Of the customer ID.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The full list: .csv, .xlsx or .json.")
    ] = None,
    hold: Annotated[bool, typer.Option("--hold", help="Hold all that is still in the plant.")] = False,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="For --hold, which needs it.")] = None,
) -> None:
    """Find every module that meets all the filters, and say where each is now. The facts are filters too.

    Example: `paneltrace recall --source-ic Himax --from 2026-12-01 --to 2026-12-21 --hold --reason "IC lot 47"`
    """
    given = asdict(facts)
    first, last = day_range(given.pop("date"), first, last)
    if reason and not hold:
        raise SettingsError(
            ErrorCode.USAGE, "--reason was given without --hold.", "Add --hold, or leave out --reason."
        )
    if output:
        require_writable(output, ROW_FORMATS)
        context.require_not_store(output)
    filters = db.Filters(
        model=model,
        model_code=model_code,
        driver_ic=driver_ic,
        zbd=zbd,
        first_day=first,
        last_day=last,
        first_serial=serial_from,
        last_serial=serial_to,
        sequence=sequence,
        customer_sequence=customer_sequence,
        **given,
    )
    found = db.recall(context.store, filters, (reason or "") if hold else None)
    places: dict[str, Counter[tuple[str | None, ...]]] = defaultdict(Counter)

    def rows() -> Iterator[dict[str, Any]]:
        for one in found.modules:
            place, key = _place(one)
            places[place][key] += 1
            if output or context.out.json:
                row = module_row(one)
                context.out.result(row)
                yield row

    if output:
        write_rows(output, MODULE_COLUMNS, rows())
    else:
        for _ in rows():
            pass
    _summarize(context, places)
    context.out.say(*([f"Full list written to {output}"] if output else []))
    if hold:
        context.out.say(
            f"Now on hold for '{reason}': {counted(found.held, 'module')}, all that is in the plant."
        )
    for count, lack in ((found.unjudged, "customer ID"), (found.unknown_fab, "known factory")):
        if count:
            text = f"{counted(count, 'module')} could not be judged: no {lack}."
            context.out.note(text) if context.out.json else context.out.say(text, colour="yellow")


def _place(one: db.Located) -> tuple[str, tuple[str | None, ...]]:
    if one.shipment:
        return "shipped", (one.customer, one.order, one.shipment)
    if one.pallet or one.module.carton:
        return ("on pallets", (one.pallet,)) if one.pallet else ("in cartons", (one.module.carton,))
    return one.state, ()


def _summarize(context: CommandContext, places: dict[str, Counter[tuple[str | None, ...]]]) -> None:
    context.out.say(f"Found {counted(sum(place.total() for place in places.values()), 'module')}.", bold=True)
    rows = [
        (name, places[name].total(), some(str(key[-1]) for key in places[name] if key))
        for name in _PLACES
        if name != "void" or places[name]
    ]
    context.out.table(None, rows, indent="  ")
    orders: Counter[tuple[str, str]] = Counter()
    for (customer, order, _), count in places["shipped"].items():
        orders[customer or "", order or "-"] += count
    context.out.table(
        ("Customer", "Order", "Modules"), ((*key, count) for key, count in sorted(orders.items())), "    "
    )
