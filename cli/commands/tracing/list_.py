"""The command `list`."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

import db
from cli.context import CommandContext
from cli.services.json_shapes import listed_container_json, listed_module_json
from cli.terminal.options import FirstDay, LastDay
from cli.text import counted
from codec import ErrorCode, SettingsError
from codec.errors import nearest
from codec.tables import normal_name

_COLUMNS = {
    "module": ("serial", "customer_serial", "model", "date", "state", "carton", "held"),
    "carton": ("id", "date", "state", "model", "revision", "count", "station", "parent", "held"),
    "pallet": ("id", "date", "state", "count", "parent", "held"),
    "shipment": ("id", "date", "state", "count", "customer", "order"),
}


def list_(
    context: CommandContext,
    what: Annotated[str, typer.Argument(metavar="WHAT", help="modules, cartons, pallets or shipments.")],
    state: Annotated[
        str | None,
        typer.Option(
            metavar="S",
            help="loose, packed, void, replaced, open, closed, discarded, shipped, cancelled or held.",
        ),
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="M", help="For modules and cartons.")] = None,
    work_order: Annotated[str | None, typer.Option(metavar="W", help="For modules.")] = None,
    first: FirstDay = None,
    last: LastDay = None,
) -> None:
    """List modules, cartons, pallets or shipments, by state and date.

    The date is that of manufacture, closing, building or shipping.

    Example: `paneltrace list cartons --state closed --from 2026-12-21`
    """
    kind = normal_name(what).lower().removesuffix("s")
    if kind not in _COLUMNS:
        raise SettingsError(
            ErrorCode.USAGE, f"There is no list of '{what}'.", nearest(what, (f"{k}s" for k in _COLUMNS))
        )
    if model and kind not in ("module", "carton"):
        raise SettingsError(ErrorCode.USAGE, f"A {kind} has no one model.", "Leave out --model.")
    if work_order is not None and kind != "module":
        raise SettingsError(
            ErrorCode.USAGE, "--work-order is only for modules.", "Leave it out, or list modules."
        )
    state = state and normal_name(state).lower()
    context.open_to_answer(create=True)
    rows: Iterator[dict[str, Any]]
    if kind == "module":
        modules = db.list_modules(
            context.store, state=state, model=model, work_order=work_order, first=first, last=last
        )
        rows = (listed_module_json(one) for one in modules)
    else:
        rows = map(
            listed_container_json,
            db.list_containers(context.store, kind, state=state, model=model, first=first, last=last),
        )
    if context.out.json:
        for row in rows:
            context.out.result(row)
        return
    header = [
        name.replace("_", " ").capitalize().replace("Id", "ID").replace("Parent", "On")
        for name in _COLUMNS[kind]
    ]
    cells = ([_cell(row, name) for name in _COLUMNS[kind]] for row in rows)
    context.out.say(counted(context.out.table(header, cells), kind))


def _cell(row: dict[str, Any], name: str) -> object:
    if name == "held":
        return "HOLD" if row[name] else ""
    return row[name]
