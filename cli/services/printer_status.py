"""Asking the site's printers whether they are ready, without sending them a label."""

from typing import NamedTuple

import labels
from cli.services.label_fields import sample
from cli.services.label_renderer import LabelRenderer, setup_of
from cli.site.settings import Site
from codec import PaneltraceError

_USUAL_HEAD_MM = 104


class PrinterReport(NamedTuple):
    """If the printer is not `ready`, `state` gives the cause and the remedy. `warnings` do not stop printing."""

    ready: bool
    state: str
    warnings: tuple[str, ...] = ()


def site_printers(site: Site) -> list[str]:
    """Return each printer that the site file names: under [printers], or as a target under [labels]."""
    return list(dict.fromkeys([*site.printers, *filter(None, site.labels.printers.values())]))


def kinds_printed_on(site: Site, name: str) -> list[str]:
    """Return the kinds of label that the site file sends to this printer."""
    return [kind for kind, printer in site.labels.printers.items() if printer == name]


def check_printer(renderer: LabelRenderer, name: str) -> PrinterReport:
    """Ask a printer for its state. This changes nothing on the printer, and a fault is reported, not raised."""
    warnings: list[str] = []
    try:
        with labels.printer_for(setup_of(renderer.printer(name))) as printer:
            warnings += settings_warnings(renderer, name, printer)
            state = printer.status()
            return PrinterReport(ready=True, state=state, warnings=(*warnings, *printer.warnings()))
    except PaneltraceError as error:
        return PrinterReport(ready=False, state=str(error), warnings=tuple(warnings))


def settings_warnings(renderer: LabelRenderer, name: str, printer: labels.Printer) -> list[str]:
    """Return the settings of a printer that have no effect, or that its labels do not fit."""
    setup, catalog, warnings = printer.setup, renderer.site.catalog, []
    if printer.format != "zpl" and (setup.darkness is not None or setup.speed is not None):
        warnings.append(f"{name} gets PDF, so darkness and speed have no effect. Set them in its driver.")
    if setup.roll == labels.Roll():
        return warnings
    model = next(iter(catalog.models.values()))
    for kind in kinds_printed_on(renderer.site, name) or ["nameplate"]:
        try:
            label = renderer.label(sample(kind, model, catalog, widest=True), setup.dpi)
            setup.roll.check(label)
        except PaneltraceError as error:
            warnings.append(f"{name} cannot print the {kind} label of {model.name}: {error}")
            continue
        width = setup.roll.row_width_mm(label)
        if width > _USUAL_HEAD_MM and setup.roll.print_width_mm is None:
            warnings.append(
                f"A row of {kind} labels on {name} is {width:.0f} mm wide, and a 4-inch printer prints"
                f" {_USUAL_HEAD_MM} mm. Set print_width_mm to the width of its head."
            )
    return warnings
