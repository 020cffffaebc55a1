"""Setting up a packing station, and running it: each scan gives a verdict, and perhaps a label."""

from collections import Counter
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple, Self

import db
from cli.services.label_fields import sample
from cli.services.label_renderer import LabelOptions, LabelRenderer
from cli.services.station_printer import StationPrinter
from cli.services.workspace import Workspace


class StationOptions(NamedTuple):
    """A check that is None is taken from the site file."""

    model: str | None = None
    register: bool = False
    fab: str | None = None
    printer: str | None = None
    dpi: int | None = None
    two_barcode_check: bool | None = None
    weight_check: bool | None = None


class Answer(NamedTuple):
    """A verdict, and the state of the station at that moment. `label` is the PDF that was written."""

    scan: str
    verdict: db.Verdict
    label: str | None
    carton: db.Load | None
    counts: Counter[str]
    operator: str | None
    at: datetime


class StationRunner:
    """A station with its labels. Use it in a `with` block."""

    def __init__(self, station: db.Station, printer: StationPrinter) -> None:
        self.station = station
        self.printer = printer

    def __enter__(self) -> Self:
        self.station.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.printer.close()
        self.station.__exit__()

    def greeting(self) -> Answer:
        return self._answer("", self.station.greeting)

    def scan(self, text: str) -> Answer:
        return self._answer(text, self.station.scan(text))

    def _answer(self, scan: str, verdict: db.Verdict) -> Answer:
        station, store = self.station, self.station.store
        return Answer(
            scan=scan,
            verdict=verdict,
            label=self.printer.make_labels(verdict),
            carton=station.carton,
            counts=station.counts.copy(),
            operator=store.operator,
            at=store.clock().astimezone(store.timezone),
        )


def set_up_station(workspace: Workspace, options: StationOptions) -> StationRunner:
    """Build a station from the site file and `options`. Raises `SettingsError` if they do not fit together."""
    settings, catalog = workspace.site.station, workspace.catalog
    model = catalog.model(options.model) if options.model else None
    renderer = LabelRenderer(workspace)
    label_options = LabelOptions(printer=options.printer, dpi=options.dpi, keep_copy=True)
    store = workspace.open_store(wait=settings.lock_wait)
    destinations = renderer.destinations("carton", label_options)
    route = renderer.route(label_options)
    # A broken template stops the start. Whether a model fits it is found when its first carton opens.
    renderer.template("carton", None)
    rules = db.StationRules(
        model=model,
        register=options.register,
        factory=catalog.factory(options.fab) if options.fab else None,
        two_barcodes=_chosen(options.two_barcode_check, settings.two_barcode_check),
        weight_check=_chosen(options.weight_check, settings.weight_check),
        destinations=destinations,
        shifts=settings.shifts,
        vet=cache(lambda each: route(sample("carton", each, catalog, widest=True))),
    )
    # The first destination is always the label folder.
    printer = destinations[1] if len(destinations) > 1 else None
    return StationRunner(db.Station(store, rules), StationPrinter(store, renderer, printer))


def _chosen(option: bool | None, setting: bool) -> bool:
    return setting if option is None else option


def answer_json(answer: Answer, message: str) -> dict[str, Any]:
    verdict, module, carton = answer.verdict, answer.verdict.module, answer.verdict.carton
    return {
        "result": verdict.result,
        "code": verdict.code,
        "message": message,
        "serial": module and module.serial,
        "carton": carton and carton.id,
        "count": carton and len(carton.modules),
        "capacity": carton and carton.container.capacity,
        "closed": verdict.closed,
        "label": answer.label,
    }
