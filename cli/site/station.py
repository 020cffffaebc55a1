"""The [station] section of the site file."""

from datetime import time
from typing import TYPE_CHECKING, NamedTuple

from codec.settings import Section

if TYPE_CHECKING:
    from cli.devices.scale import ScaleSettings
    from cli.devices.serial_scanner import ScannerSettings


class StationSettings(NamedTuple):
    name: str | None
    two_barcode_check: bool
    weight_check: bool
    one_work_order_per_carton: bool
    shifts: tuple[time, ...]
    lock_wait: float
    double_read_time: float
    scanner: "ScannerSettings | None"
    scale: "ScaleSettings | None"


def read_station(section: Section) -> StationSettings:
    section.only(*StationSettings._fields)
    try:
        shifts = tuple(
            time.fromisoformat(start.zfill(5)).replace(tzinfo=None) for start in section.texts("shifts")
        )
    except ValueError:
        raise section.wrong("shifts", 'the times at which shifts start, such as ["08:00", "20:00"]') from None
    double_read_time = section.number("double_read_time", 0, 5)
    scanner = scale = None
    if "scanner" in section or "scale" in section:
        # Imported here, because every command reads the site file.
        from cli.site.station_devices import read_scale, read_scanner

        scanner = read_scanner(section) if "scanner" in section else None
        scale = read_scale(section.section("scale")) if "scale" in section else None
    return StationSettings(
        name=section.text("name"),
        two_barcode_check=section.flag("two_barcode_check"),
        weight_check=section.flag("weight_check"),
        one_work_order_per_carton=section.flag("one_work_order_per_carton"),
        shifts=shifts or (time(0),),
        lock_wait=section.number("lock_wait", 0.1, 600) or 10,
        double_read_time=0.5 if double_read_time is None else double_read_time,
        scanner=scanner,
        scale=scale,
    )
