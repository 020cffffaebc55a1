"""From the site file and the options: which layout a label has, and where it goes."""

from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import labels
from cli.services.label_fields import fields_of, kind_of, model_of
from cli.services.workspace import Workspace
from cli.site.labels import LayoutChoice, target_file
from codec import ErrorCode, SettingsError
from codec.errors import excerpt, nearest
from db import Destination, Load, Module
from labels.printers import TARGET_FORMS
from labels.sheets import PAPERS


class LabelOptions(NamedTuple):
    """The options of a command that makes labels. With `keep_copy`, the label folder gets one as well as a printer."""

    output: Path | None = None
    printer: str | None = None
    dpi: int | None = None
    paper: str | None = None
    start: int = 1
    keep_copy: bool = False


def setup_of(destination: Destination) -> labels.Setup:
    options = dict(destination.options)
    options.pop("kind", None)
    sheet = options.pop("sheet", None)
    return labels.Setup(destination.target, sheet=labels.Sheet(**sheet) if sheet else None, **options)


class LabelRenderer:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.site = workspace.site
        self.layout = cache(self._layout)

    def template(self, kind: str, model: str | None) -> labels.Template:
        """The model's choice, else the site's. A size set for the site does not stretch a model's own template."""
        shared = self.site.labels.layouts[kind, None]
        own = self.site.labels.layouts.get((kind, model), LayoutChoice(None, None))
        template = labels.load_template(kind, own.template or shared.template)
        size = own.size or (None if own.template else shared.size)
        return template.resized(size) if size else template

    def _layout(self, kind: str, model: str | None, dpi: int) -> labels.Layout:
        return labels.Layout(self.template(kind, model), dpi, self.site.labels.font)

    def fields(self, thing: Module | Load) -> dict[str, str]:
        return fields_of(thing, self.site.catalog, self.site.labels.maker)

    def label(self, thing: Module | Load, dpi: int) -> labels.Label:
        return self.layout(kind_of(thing), model_of(thing), dpi).label(self.fields(thing))

    def dpi(self, wanted: int | None) -> int:
        if wanted not in (None, *labels.DPIS):
            raise SettingsError(ErrorCode.DPI, f"--dpi is {wanted}.", "Expected 203, 300 or 600.")
        return wanted or self.site.labels.dpi

    def printer(self, name: str, dpi: int | None = None) -> Destination:
        """`name` is from the site file, or is a target."""
        settings: dict[str, Any] = dict(self.site.printers.get(name, {"target": name}))
        target = settings.pop("target")
        if not target.startswith(("tcp:", "cups:", "file:")):
            remedy = f"Use {TARGET_FORMS}, or a name from the site file. {nearest(name, self.site.printers)}"
            raise SettingsError(ErrorCode.PRINTER, f"There is no printer '{excerpt(target)}'.", remedy)
        if file := target_file(target):
            self.workspace.require_not_store(file)
            target = f"file:{file.absolute()}"
        destination = Destination(target, settings | {"dpi": self.dpi(dpi or settings.get("dpi"))})
        labels.printer_for(setup_of(destination))
        return destination

    def destinations(self, kind: str, options: LabelOptions) -> list[Destination]:
        """A file or a printer, if asked for. Else the site's printer for this kind, else the label folder."""
        shared: dict[str, Any] = {"sheet": asdict(sheet)} if (sheet := self._sheet(options)) else {}
        name = options.printer or (None if options.output else self.site.labels.printers[kind])
        found = []
        if options.output or options.keep_copy or not name:
            target = (
                f"output:{options.output.absolute()}"
                if options.output
                else f"folder:{self.workspace.label_folder}"
            )
            found.append(Destination(target, shared | {"dpi": self.dpi(options.dpi)}))
            try:
                labels.printer_for(setup_of(found[0])).status()
            except labels.NotSent as error:
                raise SettingsError(error.code, error.cause, error.remedy) from error
        if name:
            printer = self.printer(name, options.dpi)
            if sheet and labels.printer_for(setup_of(printer)).format != "pdf":
                raise SettingsError(
                    ErrorCode.SHEET, f"{printer.target} takes ZPL.", "Sheets need a PDF file or cups:QUEUE."
                )
            # Each kind is a job of its own, since it needs its own size of paper.
            found.append(Destination(printer.target, {**printer.options, **shared, "kind": kind}))
        return found

    def route(self, options: LabelOptions) -> Callable[[Module | Load], list[Destination]]:
        """For the store to call before it commits: it draws each label, so one that does not fit stops all."""
        destinations = cache(lambda kind: self.destinations(kind, options))

        def route(thing: Module | Load) -> list[Destination]:
            for setup in map(setup_of, destinations(kind_of(thing))):
                label = self.label(thing, setup.dpi)
                if setup.sheet:
                    setup.sheet.positions(label)
            return destinations(kind_of(thing))

        return route

    def _sheet(self, options: LabelOptions) -> labels.Sheet | None:
        if options.paper is None and options.start == 1:
            return None
        if (paper := (options.paper or "").lower()) not in PAPERS:
            raise SettingsError(
                ErrorCode.SHEET, f"--sheet is {options.paper or 'missing'}.", "Expected a4 or letter."
            )
        return labels.Sheet(
            paper, options.start, self.site.labels.sheet_gap_mm, self.site.labels.sheet_margin_mm
        )
