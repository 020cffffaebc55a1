"""Setting up a packing station, and running it: each scan gives a verdict, and perhaps a label."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from enum import StrEnum
from functools import cache, partial
from typing import Any, NamedTuple, Self

import db
from cli.devices.ports import DeviceState, PortReader, PortSettings, is_same_port, port_name
from cli.devices.scale import Scale
from cli.devices.scans import DoubleReads, Scan
from cli.devices.serial_scanner import ScannerSettings, SerialScanner
from cli.devices.weighing import Weight
from cli.services.label_fields import sample
from cli.services.label_renderer import LabelOptions, LabelRenderer
from cli.services.station_printer import StationPrinter
from cli.services.workspace import Workspace
from cli.site.station import StationSettings
from codec import ErrorCode, SettingsError
from db.station.verdicts import Purpose


class StationOptions(NamedTuple):
    """A check that is None is taken from the site file.

    `scanner` is a port. Without one, the site file's scanner is read if `use_site_scanner` is set.
    """

    model: str | None = None
    register: bool = False
    fab: str | None = None
    printer: str | None = None
    dpi: int | None = None
    two_barcode_check: bool | None = None
    weight_check: bool | None = None
    scanner: str | None = None
    use_site_scanner: bool = True
    work_order: str | None = None


class Answer(NamedTuple):
    """A verdict, and the state of the station at that moment. `label` is the PDF that was written."""

    scan: str
    verdict: db.Verdict
    label: str | None
    carton: db.Load | None
    counts: Counter[str]
    operator: str | None
    at: datetime
    work_order: str | None = None


class Device(StrEnum):
    SCANNER = "scanner"
    SCALE = "scale"


class DeviceChange(NamedTuple):
    device: Device
    state: DeviceState


StationEvent = Scan | Weight | DeviceChange


class StationRunner:
    """A station with its printer, scanner and scale. Use it in a `with` block, and handle one event at a time."""

    def __init__(
        self,
        station: db.Station,
        printer: StationPrinter,
        *,
        scanner: SerialScanner | None = None,
        scale: Scale | None = None,
        double_read_time: float = 0,
    ) -> None:
        self.station = station
        self.printer = printer
        self.scanner = scanner
        self.scale = scale
        both = {Device.SCANNER: scanner, Device.SCALE: scale}
        self.devices: dict[Device, PortReader] = {name: device for name, device in both.items() if device}
        self._double_reads = DoubleReads(double_read_time)
        self._last_scan_verdict: db.Verdict | None = None

    def __enter__(self) -> Self:
        self.station.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop_devices()
        self.printer.close()
        self.station.__exit__()

    def start_devices(self, deliver: Callable[[StationEvent], object]) -> None:
        """Start reading the scanner and the scale. They call `deliver` from their own threads."""

        def changed(name: Device, state: DeviceState) -> None:
            deliver(DeviceChange(device=name, state=state))

        if self.scanner:
            self.scanner.on_scan = deliver
        if self.scale:
            self.scale.on_weight = deliver
            last = self.station.last_closed
            if last and last.weight_g and last.state == db.State.CLOSED and not last.parent:
                self.scale.remember(last.id, last.weight_g)
        self._direct_scale(self.station.greeting)
        for name, device in self.devices.items():
            device.on_change = partial(changed, name)
            device.start()

    def stop_devices(self) -> None:
        for device in self.devices.values():
            device.stop()

    def greeting(self) -> Answer:
        return self.notice("", self.station.greeting)

    def notice(self, text: str, verdict: db.Verdict) -> Answer:
        """Return an answer that only shows `verdict`. Nothing is recorded."""
        return self._answer(text, verdict)

    def handle(self, event: Scan | Weight) -> Answer | None:
        """Return the answer to a scan or a weight. Return None for a double read, or a weight that came too late."""
        # The label's entries in the ledger also come before the answer.
        with self.station.store.time_limit():
            return self._weigh(event) if isinstance(event, Weight) else self._scan(event)

    def _scan(self, event: Scan) -> Answer | None:
        if self._double_reads.is_double(event) and not self._can_be_scanned_again():
            return None
        self._last_scan_verdict = verdict = self.station.scan(event.text)
        self._direct_scale(verdict)
        return self._answer(event.text, verdict)

    def _can_be_scanned_again(self) -> bool:
        """A packed module only gives REPEAT the second time, and a scan that the store failed must be given again."""
        verdict = self._last_scan_verdict
        return (
            verdict is None or verdict.store_failed or verdict.result in (db.Result.PACKED, db.Result.REPEAT)
        )

    def _weigh(self, weight: Weight) -> Answer | None:
        assert self.scale
        if not self.scale.is_wanted(weight):
            self.scale.give_back(weight)
            return None
        verdict = self.station.weigh(weight.grams)
        if verdict.store_failed:
            self.scale.give_back(weight)
        self._direct_scale(verdict)
        return self._answer(f"{weight.grams / 1000:.2f} kg", verdict)

    def _direct_scale(self, verdict: db.Verdict) -> None:
        if self.scale is None or verdict.store_failed:
            return
        station, waiting, delay = self.station, verdict.waiting, 0.0
        # A weight would cancel what the next scan is meant for. After LOOK UP, that scan would then be packed.
        if waiting and waiting.purpose != Purpose.WEIGHT:
            until = waiting.until
            delay = (until - station.store.clock()).total_seconds() if until else float("inf")
        carton = station.carton
        is_open = carton is not None and carton.container.state == db.State.OPEN
        self.scale.note_filling(bool(carton and is_open and carton.modules))
        self.scale.wait_for(carton.id if carton and station.waits_for_weight else None, delay)
        if carton and not is_open and carton.container.weight_g:
            self.scale.note_closed(carton.id, carton.container.weight_g)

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
            work_order=station.rules.work_order,
        )


def set_up_station(workspace: Workspace, options: StationOptions) -> StationRunner:
    """Build a station from the site file and `options`. Raises `SettingsError` if they do not fit together."""
    settings, catalog = workspace.site.station, workspace.catalog
    model = catalog.model(options.model) if options.model else None
    scanner = (
        scanner_settings(settings, options.scanner)
        if options.scanner is not None or options.use_site_scanner
        else None
    )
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
        work_order=options.work_order,
        one_work_order_per_carton=settings.one_work_order_per_carton,
    )
    # The first destination is always the label folder.
    printer = destinations[1] if len(destinations) > 1 else None
    return StationRunner(
        db.Station(store, rules),
        StationPrinter(store, renderer, printer),
        scanner=SerialScanner(scanner) if scanner else None,
        scale=Scale(settings.scale) if settings.scale and rules.weight_check else None,
        double_read_time=settings.double_read_time,
    )


def scanner_settings(settings: StationSettings, port: str | None = None) -> ScannerSettings | None:
    """Return the site's scanner, moved to `port` if one is given. Raises `SettingsError` for a wrong port."""
    scanner = settings.scanner
    if port is not None:
        scanner = scanner or ScannerSettings(PortSettings(port))
        scanner = scanner._replace(port=scanner.port._replace(name=port_name(port)))
    if scanner and settings.scale and is_same_port(scanner.port, settings.scale.port):
        cause = f"The scanner and the scale both have the port {scanner.port.name}."
        raise SettingsError(ErrorCode.SETTINGS, cause, "Give each its own port.")
    return scanner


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
