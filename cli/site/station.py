"""The [station] section of the site file."""

from datetime import time
from typing import NamedTuple

from codec.settings import Section


class StationSettings(NamedTuple):
    name: str | None
    two_barcode_check: bool
    weight_check: bool
    shifts: tuple[time, ...]
    lock_wait: float


def read_station(section: Section) -> StationSettings:
    section.only(*StationSettings._fields)
    try:
        shifts = tuple(
            time.fromisoformat(start.zfill(5)).replace(tzinfo=None) for start in section.texts("shifts")
        )
    except ValueError:
        raise section.wrong("shifts", 'the times at which shifts start, such as ["08:00", "20:00"]') from None
    return StationSettings(
        section.text("name"),
        section.flag("two_barcode_check"),
        section.flag("weight_check"),
        shifts or (time(0),),
        section.number("lock_wait", 0.1, 600) or 10,
    )
