"""The command `printer`."""

from typing import Annotated

import typer

import labels
from cli.context import CommandContext
from cli.services.label_renderer import LabelRenderer
from cli.services.printer_status import check_printer, kinds_printed_on, site_printers
from cli.services.printer_trial import print_trial
from cli.site.labels import KINDS
from cli.terminal.options import Dpi, PrinterName
from codec import ErrorCode, SettingsError
from codec.errors import nearest
from labels.printers import TARGET_FORMS

Named = Annotated[
    str | None, typer.Argument(metavar="PRINTER", help="A name from the site file, or a target.")
]


def list_printers(context: CommandContext) -> None:
    """List the site's printers and the Windows print queues, show a printer's state, or test it.

    Example: `paneltrace printer status tcp://printer.example.com`
    """
    for name, options in context.site.printers.items():
        context.out.result({"printer": name, **options}, f"{name}  {options['target']}")
    if not context.site.printers:
        context.out.say("The site file names no printer.")
    for queue in labels.windows_queues():
        target = f"windows:{queue}"
        context.out.result(
            {"printer": target, "target": target, "queue": queue}, f"{target}  (a queue of this computer)"
        )


def _named(context: CommandContext, name: str | None) -> list[str]:
    names = [name] if name else site_printers(context.site)
    if not names:
        raise SettingsError(
            ErrorCode.PRINTER, "No printer was given, and the site file names none.", f"Give {TARGET_FORMS}."
        )
    return names


def status(context: CommandContext, name: Named = None, printer: PrinterName = None) -> int:
    """Show whether a printer is ready. With no name, all printers in the site file are asked.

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
        str | None,
        typer.Option(
            "--kind", metavar="KIND", help="Print a sample nameplate, carton or pallet label instead."
        ),
    ] = None,
    dpi: Dpi = None,
    ruler: Annotated[
        bool, typer.Option("--ruler", help="With --kind: a ruler in the size of that label.")
    ] = False,
) -> None:
    """Print a ruler to align the printer with, or a sample label. No serial ID is used.

    The frame of the ruler should be 2 mm from each edge of the label. If it is not, change offset_mm.

    Example: `paneltrace printer test small --kind carton`
    """
    if kind not in (None, *KINDS):
        raise SettingsError(ErrorCode.USAGE, f"There is no label '{kind}'.", nearest(kind or "", KINDS))
    chosen, *others = _named(context, name or printer or context.site.labels.printers[kind or "nameplate"])
    if others:
        raise SettingsError(
            ErrorCode.PRINTER, "The site file names several printers.", "Name the one to test."
        )
    ruler = ruler or kind is None
    kind = kind or next(iter(kinds_printed_on(context.site, chosen)), "nameplate")
    state = print_trial(LabelRenderer(context), chosen, kind, dpi, ruler=ruler)
    what = f"a ruler in the size of a {kind} label" if ruler else f"a sample {kind} label"
    context.out.result({"printer": chosen, "state": state}, f"{chosen}: {what} was {state}.")


printer = {"": list_printers, "status": status, "test": test}
