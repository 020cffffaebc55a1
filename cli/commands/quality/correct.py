"""The command `correct`."""

from datetime import date
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.services.json_shapes import correction_json
from cli.terminal.options import NeededReason, SerialFrom, SerialTo, day_option, serial_range
from codec import ErrorCode, SettingsError
from codec.errors import some

# The changes that a person is shown. The others follow from these.
_SHOWN = (
    "model",
    "date",
    "region",
    "zbd",
    "source_ic_name",
    "gate_ic_name",
    "cell_location_name",
    "module_location_name",
)


def correct(
    context: CommandContext,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="ID...", help="Modules. A carton or pallet means all in it.")
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="M", help="The right model.")] = None,
    fab: Annotated[
        str | None, typer.Option("--fab", metavar="FAB", help="The right FAB ID or region.")
    ] = None,
    day: Annotated[
        date | None, day_option("The right day of manufacture. Only its decade can change.", "--date")
    ] = None,
    code_names: Annotated[
        bool,
        typer.Option("--code-names", help="Take the meanings of the customer ID's codes from the site file."),
    ] = False,
    serial_from: SerialFrom = None,
    serial_to: SerialTo = None,
    reason: NeededReason = None,
) -> None:
    """Correct facts that the IDs do not contain: the model, the factory or the decade. The old values are kept.

    If an ID itself is wrong, use `relabel`, or void the module and issue a new one.

    Example: `paneltrace correct 00C100017V10042 --date 2011-07-28 --fab GEMN --reason "from the delivery note"`
    """
    ends = serial_range(serial_from, serial_to)
    if bool(ids) == bool(ends):
        raise SettingsError(
            ErrorCode.USAGE, "Say what to correct.", "Give either IDs, or --serial-from and --serial-to."
        )
    chosen = context.catalog.model(model) if model is not None else None
    factory = context.catalog.factory(fab) if fab is not None else None
    serials = db.serials_in_range(context.store, *ends) if ends else ids or []
    corrections = db.correct(
        context.store, serials, reason, model=chosen, factory=factory, day=day, code_names=code_names
    )
    for one in corrections:
        context.out.result(correction_json(one), f"{one.new.serial}: {_describe(one)}")
    outdated = [one for one in corrections if one.changes_labels]
    if outdated:
        cartons = sorted({one.new.carton for one in outdated if one.new.carton})
        also = f", and the labels of {some(cartons)} and their pallets" if cartons else ""
        context.out.note(
            f"Check the nameplates{also}. Use 'paneltrace label' for any that show an old fact.", "note"
        )


def _describe(correction: db.Correction) -> str:
    changes = correction.changes()
    shown = [
        f"{name} is now {new} (was {'not known' if old is None else old})"
        for name, (old, new) in changes.items()
        if name in _SHOWN
    ]
    if shown:
        return ", ".join(shown) + "."
    return "the facts are confirmed." if changes else "nothing changed."
