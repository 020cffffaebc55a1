"""Printing a ruler or a sample label. Neither uses a serial ID, and neither is recorded."""

import labels
from cli.services.label_fields import sample
from cli.services.label_renderer import LabelRenderer, setup_of
from cli.services.print_jobs import TAKE_THE_LABEL
from cli.services.printer_status import settings_warnings


def print_trial(renderer: LabelRenderer, name: str, kind: str, dpi: int | None, *, ruler: bool) -> str:
    """Print one row of rulers or samples, in the size of `kind`. Returns the `Delivery`.

    Raises `NotSent` or `InDoubt` for a fault of the printer, and `Refused` if a sample does not fit its roll.
    """
    setup, catalog = setup_of(renderer.printer(name, dpi)), renderer.site.catalog
    reporter = renderer.workspace.reporter
    if ruler:
        label = labels.ruler_label(renderer.template(kind, None).size, setup.dpi, setup.roll)
    else:
        label = renderer.label(sample(kind, next(iter(catalog.models.values())), catalog), setup.dpi)
    with labels.printer_for(setup) as printer:
        printer.on_label_waiting = lambda: reporter.note(TAKE_THE_LABEL, "note")
        printer.prepare([label] * setup.roll.across)
        for warning in settings_warnings(renderer, name, printer):
            reporter.note(warning)
        return printer.send()
