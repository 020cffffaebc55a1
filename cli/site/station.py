"""The [station] section of the site file, with its scanner and its scale."""

import re
from datetime import time
from typing import NamedTuple

from cli.devices.ports import Parity, PortSettings, port_name
from cli.devices.scale import ScaleSettings
from cli.devices.scale_formats import GRAMS_PER_UNIT, FrameSettings, ScaleFormat
from cli.devices.serial_scanner import ScannerSettings
from codec import SettingsError
from codec.settings import Section

_PORT_KEYS = ("port", "baud", "data_bits", "parity", "stop_bits")
_FORMAT_KEYS = {
    ScaleFormat.ST_GS: (),
    ScaleFormat.MT_SICS: (),
    ScaleFormat.YAOHUA: ("unit",),
    ScaleFormat.YAOHUA_REVERSED: ("unit",),
    ScaleFormat.PATTERN: ("unit", "pattern", "request"),
}


class StationSettings(NamedTuple):
    name: str | None
    two_barcode_check: bool
    weight_check: bool
    shifts: tuple[time, ...]
    lock_wait: float
    double_read_time: float
    scanner: ScannerSettings | None
    scale: ScaleSettings | None


def read_station(section: Section) -> StationSettings:
    section.only(*StationSettings._fields)
    try:
        shifts = tuple(
            time.fromisoformat(start.zfill(5)).replace(tzinfo=None) for start in section.texts("shifts")
        )
    except ValueError:
        raise section.wrong("shifts", 'the times at which shifts start, such as ["08:00", "20:00"]') from None
    double_read_time = section.number("double_read_time", 0, 5)
    return StationSettings(
        name=section.text("name"),
        two_barcode_check=section.flag("two_barcode_check"),
        weight_check=section.flag("weight_check"),
        shifts=shifts or (time(0),),
        lock_wait=section.number("lock_wait", 0.1, 600) or 10,
        double_read_time=0.5 if double_read_time is None else double_read_time,
        scanner=_read_scanner(section) if "scanner" in section else None,
        scale=_read_scale(section.section("scale")) if "scale" in section else None,
    )


def _read_port(section: Section) -> PortSettings:
    text = section.require("port").text("port") or ""
    try:
        usual = PortSettings(port_name(text))
    except SettingsError as error:
        raise section.error(str(error.cause), str(error.remedy)) from None
    return PortSettings(
        name=usual.name,
        baud=section.whole("baud", 300, 921_600) or usual.baud,
        data_bits=section.whole("data_bits", 7, 8) or usual.data_bits,
        parity=Parity(section.text("parity", list(Parity)) or usual.parity),
        stop_bits=section.whole("stop_bits", 1, 2) or usual.stop_bits,
    )


def _read_scanner(station: Section) -> ScannerSettings:
    if isinstance(port := station.values["scanner"], str):
        return ScannerSettings(_read_port(Section({"port": port}, station.source, station.path)))
    section = station.section("scanner").only(*_PORT_KEYS, "silence")
    usual = ScannerSettings(_read_port(section))
    return usual._replace(silence=section.number("silence", 0.03, 2) or usual.silence)


def _read_scale(section: Section) -> ScaleSettings:
    name = section.text("format", list(ScaleFormat))
    if name is None:
        raise section.wrong("format", f"one of {', '.join(ScaleFormat)}")
    format = ScaleFormat(name)
    section.only(*_PORT_KEYS, "format", "equal_frames", *_FORMAT_KEYS[format])
    frames = FrameSettings(
        format=format,
        unit=section.text("unit", GRAMS_PER_UNIT) or "kg",
        pattern=_read_pattern(section) if format == ScaleFormat.PATTERN else None,
    )
    request = "S\r\n" if format == ScaleFormat.MT_SICS else section.text("request") or ""
    if not request.isascii():
        raise section.wrong("request", r'ASCII text, such as "P\r\n"')
    return ScaleSettings(
        port=_read_port(section),
        frames=frames,
        equal_frames=section.whole("equal_frames", 1, 100) or (1 if frames.has_stable_flag else 4),
        request=request.encode("ascii"),
    )


def _read_pattern(section: Section) -> re.Pattern[str]:
    example = r"Write it in single quotes, for example '(?P<weight>[-+ 0-9.]+)(?P<unit>[a-z]+)'."
    try:
        pattern = re.compile(section.text("pattern") or "", re.DOTALL)
    except (re.error, OverflowError, RecursionError) as error:
        raise section.error(f"'pattern' is not a regular expression: {error}.", example) from None
    if "weight" not in pattern.groupindex:
        raise section.error("'pattern' needs a group named weight.", example)
    if ("unit" in pattern.groupindex) == ("unit" in section):
        raise section.error(
            "the unit must be given once.",
            'Either give the pattern a group named unit, or set unit = "kg".',
        )
    return pattern
