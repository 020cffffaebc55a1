"""The sections [station.scanner] and [station.scale] of the site file."""

import re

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


def read_scanner(station: Section) -> ScannerSettings:
    if isinstance(port := station.values["scanner"], str):
        return ScannerSettings(_read_port(Section({"port": port}, station.source, station.path)))
    section = station.section("scanner").only(*_PORT_KEYS, "silence")
    usual = ScannerSettings(_read_port(section))
    return usual._replace(silence=section.number("silence", 0.03, 2) or usual.silence)


def read_scale(section: Section) -> ScaleSettings:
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
