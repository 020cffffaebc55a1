"""Asking the site's printers whether they are ready, without sending them a label."""

from typing import NamedTuple

import labels
from cli.services.label_renderer import LabelRenderer, setup_of
from cli.site.settings import Site
from codec import PaneltraceError


class PrinterReport(NamedTuple):
    """If the printer is not `ready`, `state` gives the cause and the remedy. `warnings` do not stop printing."""

    ready: bool
    state: str
    warnings: tuple[str, ...] = ()


def site_printers(site: Site) -> list[str]:
    """Return each printer that the site file names: under [printers], or as a target under [labels]."""
    return list(dict.fromkeys([*site.printers, *filter(None, site.labels.printers.values())]))


def check_printer(renderer: LabelRenderer, name: str) -> PrinterReport:
    """Ask a printer for its state. This changes nothing on the printer, and a fault is reported, not raised."""
    try:
        with labels.printer_for(setup_of(renderer.printer(name))) as printer:
            return PrinterReport(ready=True, state=printer.status())
    except PaneltraceError as error:
        return PrinterReport(ready=False, state=str(error))
