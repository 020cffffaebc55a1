"""Choosing the layout of each label and the place it goes to, from the site file and the options."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import labels
from cli.services.label_fields import SAMPLE_ORDER, fields_of, kind_of, model_of, order_fields
from cli.services.workspace import Workspace
from cli.site.labels import KINDS_WITH_COPIES, ROLL_KEYS, LayoutChoice, target_file
from codec import ErrorCode, SettingsError
from codec.errors import excerpt, nearest
from db import Destination, Load, Module, WorkOrder, work_order
from labels.printers import PRINTER_SCHEMES, TARGET_FORMS
from labels.printers.device import DevicePrinter
from labels.sheets import PAPERS
from labels.template import ORDER_FIELDS


class LabelOptions(NamedTuple):
    """The options of a command that makes labels.

    With `keep_copy`, the label folder gets the label even if a printer does. `copies` replaces the site's number.
    """

    output: Path | None = None
    printer: str | None = None
    dpi: int | None = None
    paper: str | None = None
    start: int = 1
    keep_copy: bool = False
    copies: int | None = None


def setup_of(destination: Destination) -> labels.Setup:
    """Return the printer settings that a job was queued with."""
    not_settings = ("kind", "copies", "printer")
    options = {key: value for key, value in destination.options.items() if key not in not_settings}
    sheet = options.pop("sheet", None)
    roll = labels.Roll(**{key: options.pop(key) for key in ROLL_KEYS if key in options})
    return labels.Setup(
        destination.target, sheet=labels.Sheet(**sheet) if sheet else None, roll=roll, **options
    )


def copies_of(thing: Module | Load, destination: Destination) -> int:
    """Return how many labels a job makes of a carton or pallet. For a nameplate it is always one."""
    if isinstance(thing, Module):
        return 1
    return int(destination.options.get("copies", {}).get(kind_of(thing), 1))


@contextmanager
def _as_settings_error() -> Iterator[None]:
    """Before any job is recorded, a place that cannot take labels is a mistake in the options."""
    try:
        yield
    except labels.NotSent as error:
        raise SettingsError(error.code, error.cause, error.remedy) from error


class LabelRenderer:
    """Draws the labels of stored modules, cartons and pallets, and says where they go."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.site = workspace.site
        self.layout = cache(self._layout)
        self._nameplate_order = cache(self._order)
        self._shows_order = cache(lambda kind, model: self.template(kind, model).uses(*ORDER_FIELDS))

    def issues_buyer_id(self, model: str | None) -> bool:
        found = self.site.catalog.models.get(model or "")
        return bool(found and found.buyer_format)

    def template(self, kind: str, model: str | None, *, buyer_id: bool | None = None) -> labels.Template:
        """Return the model's template, or else the site's. The site's size does not apply to a model's template.

        `buyer_id` chooses between the built-in nameplates. By default, the model's `buyer_format` does.
        """
        if buyer_id is None:
            buyer_id = self.issues_buyer_id(model)
        shared = self.site.labels.layouts[kind, None]
        own = self.site.labels.layouts.get((kind, model), LayoutChoice(None, None))
        template = labels.load_template(kind, own.template or shared.template, buyer_id=buyer_id)
        size = own.size or (None if own.template else shared.size)
        return template.resized(size) if size else template

    def _layout(self, kind: str, model: str | None, dpi: int, buyer_id: bool = False) -> labels.Layout:
        # An ID that the buyer supplied has the buyer's own label, so a site's template may leave it out.
        template, is_ours = self.template(kind, model, buyer_id=buyer_id), self.issues_buyer_id(model)
        return labels.Layout(template, dpi, self.site.labels.font, buyer_id=is_ours)

    def fields(self, thing: Module | Load, *, with_order: bool = True) -> dict[str, str]:
        """Return what a template can show. The fields of a work order are read from the store."""
        fields = fields_of(thing, self.site.catalog, self.site.labels.maker)
        if not with_order:
            return fields | dict.fromkeys(ORDER_FIELDS, "")
        # A station runs all day, so its carton labels read the order each time, in case it has changed.
        return fields | order_fields(
            thing, self._nameplate_order if isinstance(thing, Module) else self._order
        )

    def _order(self, id: str) -> WorkOrder:
        return SAMPLE_ORDER if id == SAMPLE_ORDER.id else work_order(self.workspace.store, id)

    def label(self, thing: Module | Load, dpi: int) -> labels.Label:
        kind, model = kind_of(thing), model_of(thing)
        fields = self.fields(thing, with_order=self._shows_order(kind, model))
        return self.layout(kind, model, dpi, bool(fields.get("buyer_serial"))).label(fields)

    def dpi(self, wanted: int | None) -> int:
        if wanted not in (None, *labels.DPIS):
            raise SettingsError(ErrorCode.DPI, f"--dpi is {wanted}.", "Expected 203, 300 or 600.")
        return wanted or self.site.labels.dpi

    def printer(self, name: str, dpi: int | None = None) -> Destination:
        """Find a printer by its name in the site file, or by its target. Raises `SettingsError` if there is none."""
        settings: dict[str, Any] = dict(self.site.printers.get(name, {"target": name}))
        target = settings.pop("target")
        if not target.startswith(PRINTER_SCHEMES):
            remedy = f"Use {TARGET_FORMS}, or a name from the site file. {nearest(name, self.site.printers)}"
            raise SettingsError(ErrorCode.PRINTER, f"There is no printer '{excerpt(target)}'.", remedy)
        if file := target_file(target):
            if file.is_file():
                self.workspace.require_not_store(file)
            target = f"file:{file.absolute()}"
        if name in self.site.printers:
            # So that a resumed job can tell that its printer has moved.
            settings["printer"] = name
        destination = Destination(target, settings | {"dpi": self.dpi(dpi or settings.get("dpi"))})
        printer = labels.printer_for(setup_of(destination))
        if isinstance(printer, DevicePrinter):
            with _as_settings_error():
                printer.check_port()
        return destination

    def destinations(self, kind: str, options: LabelOptions) -> list[Destination]:
        """Return the file and the printer in `options`, or else the site's printer, or else the label folder.

        Raises `SettingsError` if one of them is wrong, or does not go with the other options.
        """
        sheet = self._sheet(options)
        shared: dict[str, Any] = {"sheet": asdict(sheet)} if sheet else {}
        copies = self._copies(kind, options)
        name = options.printer or (None if options.output else self.site.labels.printers[kind])
        found = []
        if options.output or options.keep_copy or not name:
            target = (
                f"output:{options.output.absolute()}"
                if options.output
                else f"folder:{self.workspace.label_folder}"
            )
            # Beside a printer, the file in the label folder is only a record, so it has no copies.
            file_copies = copies if options.output or not name else {}
            found.append(Destination(target, shared | file_copies | {"dpi": self.dpi(options.dpi)}))
            with _as_settings_error():
                labels.printer_for(setup_of(found[0])).status()
        if name:
            printer = self.printer(name, options.dpi)
            if sheet:
                _require_sheets(setup_of(printer))
            # Each kind is a job of its own, since it needs its own size of paper.
            found.append(Destination(printer.target, {**printer.options, **shared, **copies, "kind": kind}))
        return found

    def route(self, options: LabelOptions) -> Callable[[Module | Load], list[Destination]]:
        """Return a function that the store calls before it commits, to learn where a label goes.

        The function draws the label, and raises if it does not fit. So nothing is recorded in that case.
        """
        destinations = cache(lambda kind: self.destinations(kind, options))

        def route(thing: Module | Load) -> list[Destination]:
            for setup in map(setup_of, destinations(kind_of(thing))):
                row = next(setup.roll.rows([self.label(thing, setup.dpi)]))
                if setup.sheet:
                    setup.sheet.positions(row)
            return destinations(kind_of(thing))

        return route

    def _copies(self, kind: str, options: LabelOptions) -> dict[str, Any]:
        """The numbers are kept by kind, so that labels of several kinds still make one job for one file."""
        if kind not in KINDS_WITH_COPIES and (options.copies or 1) > 1:
            raise SettingsError(
                ErrorCode.USAGE,
                "A nameplate never has copies, because two modules would then have one serial ID.",
                "Use --copies only for carton and pallet labels.",
            )
        copies = {each: options.copies or count for each, count in self.site.labels.copies.items()}
        return {"copies": copies} if max(copies.values()) > 1 else {}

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


def _require_sheets(setup: labels.Setup) -> None:
    if labels.printer_for(setup).format != "pdf":
        raise SettingsError(
            ErrorCode.SHEET, f"{setup.target} takes ZPL.", "Sheets need a PDF file or cups:QUEUE."
        )
    if setup.roll.across > 1:
        cause = f"{setup.target} has a roll with {setup.roll.across} labels across."
        raise SettingsError(ErrorCode.SHEET, cause, "Leave out --sheet, or use a printer without 'across'.")
