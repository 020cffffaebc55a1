"""The command `printer`."""

from typing import Annotated

import typer

import labels
from cli.context import CommandContext
from cli.services.label_fields import sample
from cli.services.label_renderer import LabelRenderer, setup_of
from cli.services.printer_status import check_printer, site_printers
from cli.site.labels import KINDS
from cli.terminal.options import Dpi, PrinterName
from codec import ErrorCode, SettingsError
from codec.errors import nearest
from labels.printers import TARGET_FORMS

Named = Annotated[
    str | None, typer.Argument(metavar="PRINTER", help="A name from the site file, or a target.")
]


def list_printers(context: CommandContext) -> None:
    """List the site's printers, ask one how it is, or send it a test label.

    Example: `paneltrace printer status tcp://printer.example.com`
    """
    for name, options in context.site.printers.items():
        context.out.result({"printer": name, **options}, f"{name}  {options['target']}")
    context.out.say(*([] if context.site.printers else ["The site file names no printer."]))


def _named(context: CommandContext, name: str | None) -> list[str]:
    names = [name] if name else site_printers(context.site)
    if not names:
        raise SettingsError(
            ErrorCode.PRINTER, "No printer was given, and the site file names none.", f"Give {TARGET_FORMS}."
        )
    return names


def status(context: CommandContext, name: Named = None, printer: PrinterName = None) -> int:
    """Ask a printer how it is. With no name, all of the site's are asked.

    Example: `paneltrace printer status small`
    """
    renderer, failed = LabelRenderer(context), False
    for each in _named(context, name or printer):
        # A wrong name or address is a mistake in the settings, and has its own exit status.
        renderer.printer(each)
        report = check_printer(renderer, each)
        line = f"{each}: {report.state}" if report.ready else report.state
        context.out.result({"printer": each, **report._asdict()}, line)
        for warning in report.warnings:
            context.out.note(warning)
        failed = failed or not report.ready
    return 3 if failed else 0


def test(
    context: CommandContext,
    name: Named = None,
    printer: PrinterName = None,
    kind: Annotated[
        str, typer.Option("--kind", metavar="KIND", help="nameplate, carton or pallet.")
    ] = "nameplate",
    dpi: Dpi = None,
) -> None:
    """Print one sample label. It uses up no serial, and no station accepts it.

    Example: `paneltrace printer test small --kind carton`
    """
    if kind not in KINDS:
        raise SettingsError(ErrorCode.USAGE, f"There is no label '{kind}'.", nearest(kind, KINDS))
    renderer = LabelRenderer(context)
    chosen, *others = _named(context, name or printer or context.site.labels.printers[kind])
    if others:
        raise SettingsError(
            ErrorCode.PRINTER, "The site file names several printers.", "Name the one to test."
        )
    setup = setup_of(renderer.printer(chosen, dpi))
    with labels.printer_for(setup) as link:
        link.prepare(
            [
                renderer.label(
                    sample(kind, next(iter(context.catalog.models.values())), context.catalog), setup.dpi
                )
            ]
        )
        state = link.send()
    context.out.result({"printer": chosen, "state": state}, f"{chosen}: a sample {kind} label was {state}.")


printer = {"": list_printers, "status": status, "test": test}
