"""The command `models`."""

from typing import Annotated, Any

import typer

from cli.context import CommandContext
from codec.catalog import MODEL_KEYS, Model


def models(
    context: CommandContext,
    model: Annotated[str | None, typer.Argument(metavar="MODEL", help="Default: all.")] = None,
) -> None:
    """List the models, or show the details of one model.

    Example: `paneltrace models M270H5-LA2`
    """
    listed = [context.catalog.model(model)] if model else list(context.catalog.models.values())
    rows = [
        {"model": one.name} | {key: getattr(one, key) for key in MODEL_KEYS} | _buyer(one) for one in listed
    ]
    if context.out.json:
        for row in rows:
            context.out.result(row)
    elif model:
        context.out.table(None, ((key, _shown(key, value)) for key, value in rows[0].items()))
    else:
        keys = ("model", "panel", "serial_length", "customer_code", "years", "modules_per_carton")
        header = ("Model", "Panel", "ID length", "Customer", "Years", "Carton of")
        context.out.table(header, ([_shown(key, row[key]) for key in keys] for row in rows))


def _buyer(model: Model) -> dict[str, Any]:
    if model.buyer_format is None:
        return {}
    return {"buyer_format": model.buyer_format.name, "buyer_fields": dict(model.buyer_fields)}


def _shown(key: str, value: Any) -> str:
    if key == "required_tests":
        return ", ".join(value or ()) or "-"
    if isinstance(value, dict):
        return ", ".join(f"{name}={code}" for name, code in value.items()) or "-"
    if isinstance(value, tuple):
        return ("-" if key == "years" else " x ").join(f"{number:g}" for number in value)
    return "stated" if value is True else "-" if value is None or value is False else str(value)
