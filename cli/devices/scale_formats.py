r"""The frames that scales send, and what each one says.

>>> frames = FrameReader(FrameSettings(ScaleFormat.ST_GS))
>>> [(str(reading.status), reading.grams) for reading, _ in frames.feed(b"US,GS,+0025.10kg\r\nST,G", 0)]
[('moving', 25100)]
"""

import re
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

# Catty and tael are left out on purpose: a catty is 600 g in Taiwan and 500 g in China.
GRAMS_PER_UNIT = {"kg": Decimal(1000), "g": Decimal(1), "lb": Decimal("453.59237")}
MAX_FRAME_LENGTH = 200

# A comma before exactly three digits could be a thousands separator, so it is not read.
_NUMBER = re.compile(r" *([+-]?) *([0-9]{1,9}(?:\.[0-9]{0,6}|,[0-9]{1,2})?) *")
_ST_GS = re.compile(
    r"(?P<status>ST|US),(?: ?(?P<kind>GS|NT|TR)(?:,(?:..,)?)?)?"
    r"(?P<weight> *[+-]? *[0-9.]+) *,? *(?P<unit>[A-Za-z][A-Za-z. ]{0,7})\Z",
    re.DOTALL,
)
_MT_SICS = re.compile(r"S (?P<status>[SD]) +(?P<weight>-? *[0-9.]+) +(?P<unit>[A-Za-z]{1,8}) *\Z")
_LINE_END = re.compile("[\r\n\x03]")
# Two binary bytes may follow GS or NT, and either can have the value of a line end.
_ST_GS_END = re.compile("(?<!,(?:GS|NT),)(?<!,(?:GS|NT),.)[\r\n\x03]", re.DOTALL)
_YAOHUA_END = re.compile("[\r\n]|(?<=.)(?==)", re.DOTALL)


class ScaleFormat(StrEnum):
    ST_GS = "st-gs"
    MT_SICS = "mt-sics"
    YAOHUA = "yaohua"
    YAOHUA_REVERSED = "yaohua-reversed"
    PATTERN = "pattern"


class Status(StrEnum):
    """What a frame says. A format that has no flag for it always says STABLE."""

    STABLE = "stable"
    MOVING = "moving"
    OUT_OF_RANGE = "out-of-range"
    NOT_A_WEIGHT = "not-a-weight"
    UNKNOWN_UNIT = "unknown-unit"


class Reading(NamedTuple):
    status: Status
    grams: int | None = None
    unit: str = ""


class FrameSettings(NamedTuple):
    """`unit` is for frames that name none. `pattern` has the group `weight`, and perhaps `unit` and `stable`."""

    format: ScaleFormat
    unit: str = "kg"
    pattern: re.Pattern[str] | None = None

    @property
    def has_stable_flag(self) -> bool:
        if self.pattern:
            return "stable" in self.pattern.groupindex
        return self.format in (ScaleFormat.ST_GS, ScaleFormat.MT_SICS)


class FrameReader:
    """Cuts a scale's bytes into frames and reads them. A frame that does not fit the format is dropped."""

    def __init__(self, settings: FrameSettings) -> None:
        self.settings = settings
        self._end = {
            ScaleFormat.ST_GS: _ST_GS_END,
            ScaleFormat.YAOHUA: _YAOHUA_END,
            ScaleFormat.YAOHUA_REVERSED: _YAOHUA_END,
        }.get(settings.format, _LINE_END)
        self._pending = ""
        self._started = 0.0

    def feed(self, data: bytes, at: float) -> list[tuple[Reading, float]]:
        """Return the reading of each finished frame, with the time at which its first byte came."""
        if not self._pending:
            self._started = at
        # Latin-1 keeps every byte as one character.
        *frames, rest = self._end.split(self._pending + data.decode("latin-1"))
        self._pending = rest[-MAX_FRAME_LENGTH - 1 :]
        readings = []
        for frame in frames:
            if len(frame) <= MAX_FRAME_LENGTH and (reading := read_frame(frame, self.settings)):
                readings.append((reading, self._started))
            self._started = at
        return readings


def read_frame(frame: str, settings: FrameSettings) -> Reading | None:
    """Return what one frame says, or None if it does not fit the format. `frame` has no line end."""
    match settings.format:
        case ScaleFormat.ST_GS:
            return _read_st_gs(frame)
        case ScaleFormat.MT_SICS:
            return _read_mt_sics(frame)
        case ScaleFormat.YAOHUA | ScaleFormat.YAOHUA_REVERSED:
            if not re.fullmatch("=.{7,8}", frame):
                return None
            digits = frame[1:] if settings.format == ScaleFormat.YAOHUA else frame[:0:-1]
            return _reading(digits, settings.unit, stable=True)
        case ScaleFormat.PATTERN:
            match = settings.pattern.search(frame) if settings.pattern else None
            if match is None:
                return None
            groups = match.groupdict("")
            stable = "stable" not in groups or bool(groups["stable"])
            return _reading(groups["weight"], groups.get("unit", settings.unit), stable=stable)


def _read_st_gs(frame: str) -> Reading | None:
    if match := _ST_GS.search(frame):
        if match["kind"] == "TR":
            return Reading(Status.NOT_A_WEIGHT)
        return _reading(match["weight"], match["unit"], stable=match["status"] == "ST")
    if "OL," in frame:
        return Reading(Status.OUT_OF_RANGE)
    return Reading(Status.NOT_A_WEIGHT) if "QT," in frame else None


def _read_mt_sics(frame: str) -> Reading | None:
    if match := _MT_SICS.search(frame):
        return _reading(match["weight"], match["unit"], stable=match["status"] == "S")
    status = {"S +": Status.OUT_OF_RANGE, "S -": Status.OUT_OF_RANGE, "S I": Status.MOVING}.get(frame.strip())
    return Reading(status) if status else None


def _reading(number: str, unit: str, *, stable: bool) -> Reading | None:
    match, unit = _NUMBER.fullmatch(number), unit.strip()
    if match is None or not unit:
        return None
    if unit.lower() not in GRAMS_PER_UNIT:
        return Reading(Status.UNKNOWN_UNIT, unit=unit)
    grams = round(Decimal(match[1] + match[2].replace(",", ".")) * GRAMS_PER_UNIT[unit.lower()])
    return Reading(Status.STABLE if stable else Status.MOVING, grams=grams, unit=unit)
