"""The [labels] and [printers] sections of the site file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from codec.settings import Section

KINDS = ("nameplate", "carton", "pallet")
_LAYOUT_KEYS = tuple(f"{kind}_{what}" for kind in KINDS for what in ("template", "size"))
_LABEL_KEYS = (
    "maker",
    "dpi",
    "font",
    "sheet_gap_mm",
    "sheet_margin_mm",
    *(f"{kind}_printer" for kind in KINDS),
)


class LayoutChoice(NamedTuple):
    template: Path | None
    size: tuple[float, ...] | None


class LabelSettings(NamedTuple):
    """`layouts` are by (kind, model), with a model of None for all. `printers` are by kind."""

    maker: str
    dpi: int
    font: Path | None
    sheet_gap_mm: tuple[float, ...]
    sheet_margin_mm: tuple[float, ...] | None
    layouts: Mapping[tuple[str, str | None], LayoutChoice]
    printers: Mapping[str, str | None]


def target_file(target: str) -> Path | None:
    """The path in a `file:` target. None for a Windows share, and for any other kind of target."""
    scheme, _, path = target.partition(":")
    return Path(path) if scheme == "file" and path and not path.startswith("\\\\") else None


def _dpi(section: Section) -> int | None:
    if section.values.get("dpi") not in (None, 203, 300, 600):
        raise section.wrong("dpi", "203, 300 or 600")
    return section.whole("dpi", 203, 600)


def read_labels(section: Section, models: Mapping[str, Section]) -> LabelSettings:
    section.only(*_LABEL_KEYS, *_LAYOUT_KEYS)
    places = [
        (None, section),
        *((name, model.section("labels").only(*_LAYOUT_KEYS)) for name, model in models.items()),
    ]
    maker = section.text("maker")
    return LabelSettings(
        "CHI MEI" if maker is None else maker,
        _dpi(section) or 203,
        section.file("font"),
        section.numbers("sheet_gap_mm", 2, 0, 50) or (2, 2),
        section.numbers("sheet_margin_mm", 2, 0, 100),
        {
            (kind, model): LayoutChoice(
                place.file(f"{kind}_template"), place.numbers(f"{kind}_size", 2, 10, 320)
            )
            for model, place in places
            for kind in KINDS
        },
        {kind: section.text(f"{kind}_printer") for kind in KINDS},
    )


def read_printer(section: Section) -> dict[str, Any]:
    section.only("target", "dpi", "format", "status", "timeout").require("target")
    target = section.text("target") or ""
    if file := target_file(target):
        target = f"file:{Path(section.source).absolute().parent / file}"
    values = {
        "target": target,
        "dpi": _dpi(section),
        "format": section.text("format", ("zpl", "pdf")),
        "status": section.flag("status", True),
        "timeout": section.number("timeout", 0.1, 3600),
    }
    return {key: value for key, value in values.items() if value is not None}
