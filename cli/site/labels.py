"""The [labels] and [printers] sections of the site file."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from codec.settings import Section

KINDS = ("nameplate", "carton", "pallet")
# A second nameplate would put one serial on two modules.
KINDS_WITH_COPIES = ("carton", "pallet")
MAX_COPIES = 20
ROLL_KEYS = ("offset_mm", "rotate", "across", "gap_mm", "print_width_mm")
_LAYOUT_KEYS = tuple(f"{kind}_{what}" for kind in KINDS for what in ("template", "size"))
_LABEL_KEYS = (
    "maker",
    "dpi",
    "font",
    "sheet_gap_mm",
    "sheet_margin_mm",
    *(f"{kind}_printer" for kind in KINDS),
    *(f"{kind}_copies" for kind in KINDS_WITH_COPIES),
)


class LayoutChoice(NamedTuple):
    template: Path | None
    size: tuple[float, ...] | None


class LabelSettings(NamedTuple):
    """`layouts` are by (kind, model), with a model of None for all. `printers` and `copies` are by kind."""

    maker: str
    dpi: int
    font: Path | None
    sheet_gap_mm: tuple[float, ...]
    sheet_margin_mm: tuple[float, ...] | None
    layouts: Mapping[tuple[str, str | None], LayoutChoice]
    printers: Mapping[str, str | None]
    copies: Mapping[str, int]


def target_file(target: str) -> Path | None:
    """Return the path in a `file:` target, or None for a Windows share or another kind of target."""
    scheme, _, path = target.partition(":")
    is_share = path.startswith("\\\\") or (sys.platform == "win32" and path.startswith("//"))
    return Path(path) if scheme == "file" and path and not is_share else None


def _dpi(section: Section) -> int | None:
    if section.values.get("dpi") not in (None, 203, 300, 600):
        raise section.wrong("dpi", "203, 300 or 600")
    return section.whole("dpi", 203, 600)


def read_labels(section: Section, models: Mapping[str, Section]) -> LabelSettings:
    if "nameplate_copies" in section:
        raise section.error("a nameplate never has copies.", "Remove nameplate_copies.")
    section.only(*_LABEL_KEYS, *_LAYOUT_KEYS)
    places = [
        (None, section),
        *((name, model.section("labels").only(*_LAYOUT_KEYS)) for name, model in models.items()),
    ]
    maker = section.text("maker")
    return LabelSettings(
        maker="CHI MEI" if maker is None else maker,
        dpi=_dpi(section) or 203,
        font=section.file("font"),
        sheet_gap_mm=section.numbers("sheet_gap_mm", 2, 0, 50) or (2, 2),
        sheet_margin_mm=section.numbers("sheet_margin_mm", 2, 0, 100),
        layouts={
            (kind, model): LayoutChoice(
                template=place.file(f"{kind}_template"), size=place.numbers(f"{kind}_size", 2, 10, 320)
            )
            for model, place in places
            for kind in KINDS
        },
        printers={kind: section.text(f"{kind}_printer") for kind in KINDS},
        copies={kind: section.whole(f"{kind}_copies", 1, MAX_COPIES) or 1 for kind in KINDS_WITH_COPIES},
    )


def read_printer(section: Section) -> dict[str, Any]:
    """Return the keys that are set. They are stored with each print job, so they must stay valid as JSON."""
    section.only("target", "dpi", "format", "status", "timeout", "darkness", "speed", *ROLL_KEYS).require(
        "target"
    )
    if section.values.get("rotate", 0) not in (0, 90, 180, 270):
        raise section.wrong("rotate", "0, 90, 180 or 270, without quotes")
    target = section.text("target") or ""
    if file := target_file(target):
        target = f"file:{Path(section.source).absolute().parent / file}"
    values = {
        "target": target,
        "dpi": _dpi(section),
        "format": section.text("format", ("zpl", "pdf")),
        "status": section.flag("status", True),
        "timeout": section.number("timeout", 0.1, 3600),
        "darkness": section.whole("darkness", 0, 30),
        "speed": section.whole("speed", 1, 14),
        "offset_mm": section.numbers("offset_mm", 2, -50, 50),
        "rotate": section.whole("rotate", 0, 270),
        "across": section.whole("across", 1, 10),
        "gap_mm": section.number("gap_mm", 0, 50),
        "print_width_mm": section.number("print_width_mm", 10, 1000),
    }
    return {key: value for key, value in values.items() if value is not None}
