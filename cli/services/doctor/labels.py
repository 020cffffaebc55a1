"""The checks of `doctor` on fonts, templates and printers. Labels are drawn in memory only."""

from collections.abc import Iterator
from contextlib import suppress

import labels
from cli.services.doctor.findings import Finding, Health, Topic
from cli.services.label_fields import sample
from cli.services.label_renderer import LabelRenderer, setup_of
from cli.services.printer_status import check_printer, site_printers
from cli.services.workspace import Workspace
from cli.site.labels import KINDS
from cli.site.settings import Site
from cli.text import counted
from codec import ErrorCode, PaneltraceError, Refused
from labels.fonts import font_for, truetype

# Both Traditional and Simplified Chinese write these characters in the same way.
_CHINESE = "中文"


def check_font(site: Site) -> Iterator[Finding]:
    """Raises `SettingsError` if the site's font cannot be loaded."""
    if site.labels.font:
        truetype(site.labels.font)
    try:
        font = font_for(_CHINESE, spare=site.labels.font)
    except Refused as error:
        needed = not (site.language or "en").strip().lower().startswith("en")
        message = "Labels can have Latin text. No font here has Chinese."
        yield Finding(
            Topic.FONT, Health.WARNING if needed else Health.OK, message, str(error.remedy) if needed else ""
        )
    else:
        yield Finding(Topic.FONT, Health.OK, f"Labels can have Latin text, and Chinese from {font.file}.")


def check_templates(workspace: Workspace) -> Iterator[Finding]:
    renderer = LabelRenderer(workspace)
    for kind in KINDS:
        yield from _check_template(renderer, kind)


def _check_template(renderer: LabelRenderer, kind: str) -> Iterator[Finding]:
    """Draw this kind of label for every model, with the longest IDs, and place it on its printer's roll."""
    site, setup = renderer.site, _printer_setup(renderer, kind)
    errors: dict[str, PaneltraceError] = {}
    for model in site.catalog.models.values():
        try:
            thing = sample(kind, model, site.catalog, site.cartons_per_pallet, widest=True)
            next(setup.roll.rows([renderer.label(thing, setup.dpi)]))
        except PaneltraceError as error:
            errors[model.name] = error
    fitting = len(site.catalog.models) - len(errors)
    if not fitting:
        yield Finding.of_error(Topic.TEMPLATE, next(iter(errors.values())), subject=kind)
        return
    message = f"{kind}: it fits {counted(fitting, 'model')} at {setup.dpi} dpi."
    yield Finding(Topic.TEMPLATE, Health.OK, message)
    for name, failure in errors.items():
        # The site may never make a built-in model that its own file does not mention.
        health = Health.FAULT if name in site.defaults else Health.WARNING
        yield Finding.of_error(Topic.TEMPLATE, failure, subject=f"{kind} for {name}", health=health)


def _printer_setup(renderer: LabelRenderer, kind: str) -> labels.Setup:
    if name := renderer.site.labels.printers[kind]:
        # A printer with wrong settings gets a line of its own.
        with suppress(PaneltraceError):
            return setup_of(renderer.printer(name))
    return labels.Setup("folder:", dpi=renderer.dpi(None))


def check_printers(workspace: Workspace) -> Iterator[Finding]:
    renderer, names = LabelRenderer(workspace), site_printers(workspace.site)
    if not names:
        yield Finding(Topic.PRINTER, Health.OK, "None is set, so labels are saved as PDF.")
    for name in names:
        report = check_printer(renderer, name)
        health, code = (Health.OK, None) if report.ready else (Health.FAULT, ErrorCode.PRINTER)
        # An error names the target itself.
        is_named = (
            not report.ready
            and name not in workspace.site.printers
            and name.rpartition(":")[2] in report.state
        )
        yield Finding(
            Topic.PRINTER, health, report.state if is_named else f"{name}: {report.state}", code=code
        )
        for warning in report.warnings:
            message = warning if name in warning.split() else f"{name}: {warning}"
            yield Finding(Topic.PRINTER, Health.WARNING, message)
