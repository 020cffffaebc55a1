"""The site file: a plant's own facts, models, labels, printers and station settings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time, tzinfo
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_config_path

from codec import Catalog, Facts, Model, builtin_catalog
from codec.errors import nearest
from codec.facts import FACT_NAMES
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
_TOP_KEYS = (
    "timezone",
    "db",
    "create_store",
    "language",
    "label_folder",
    "cartons_per_pallet",
    "epcis_base_url",
)
_SECTIONS = ("defaults", "models", "tables", "factories", "labels", "printers", "station")


class StationSettings(NamedTuple):
    name: str | None
    two_barcode_check: bool
    weight_check: bool
    shifts: tuple[time, ...]
    lock_wait: float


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


@dataclass(frozen=True)
class Site:
    catalog: Catalog
    timezone: tzinfo | None
    db: str | None
    create_store: bool
    language: str | None
    label_folder: Path | None
    cartons_per_pallet: int | None
    epcis_base_url: str | None
    defaults: Mapping[str | None, Facts]
    labels: LabelSettings
    printers: Mapping[str, Mapping[str, Any]]
    station: StationSettings

    def facts(self, model: Model, given: Facts, today: date) -> Facts:
        """What was given, then the model's defaults, then the site's, then today's date."""
        return (
            given.over(self.defaults.get(model.name, Facts()))
            .over(self.defaults[None])
            .over(Facts(date=today))
        )


def default_site_file() -> Path:
    return user_config_path("paneltrace", appauthor=False) / "site.toml"


def target_file(target: str) -> Path | None:
    """The path in a `file:` target. None for a Windows share, and for any other kind of target."""
    scheme, _, path = target.partition(":")
    return Path(path) if scheme == "file" and path and not path.startswith("\\\\") else None


def load_site(file: Path | None) -> Site:
    top = (Section.load(file) if file else Section({}, "")).only(*_TOP_KEYS, *_SECTIONS)
    models = {name.strip().upper(): top.section("models").section(name) for name in top.section("models")}
    db = top.text("db")
    return Site(
        builtin_catalog().extended(top, ("defaults", "labels")) if file else builtin_catalog(),
        _timezone(top),
        db if not db or re.match(r"[a-z0-9+]{2,}:", db) else str(top.file("db")),
        top.flag("create_store", True),
        top.text("language"),
        top.file("label_folder"),
        top.whole("cartons_per_pallet", 1, 500),
        top.text("epcis_base_url"),
        {name: _facts(section.section("defaults")) for name, section in [(None, top), *models.items()]},
        _labels(top.section("labels"), models),
        {name: _printer(top.section("printers").section(name)) for name in top.section("printers")},
        _station(top.section("station")),
    )


def _timezone(top: Section) -> tzinfo | None:
    name = top.text("timezone")
    if name is None:
        return None
    from zoneinfo import ZoneInfo, available_timezones

    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        guess = nearest(name, available_timezones()).partition("Known:")[0]
        raise top.error(f"'{name}' is no time zone.", f"{guess}Use a name such as Asia/Taipei.") from None


def _facts(section: Section) -> Facts:
    values: dict[str, Any] = {}
    for name, value in section.only(*FACT_NAMES).values.items():
        try:
            if name == "date":
                values[name] = date.fromisoformat(str(value))
            elif type(value) is str or (type(value) is int and name not in ("internal", "revision")):
                values[name] = str(value)
            else:
                raise ValueError
        except ValueError:
            raise section.wrong(
                name, "a date such as 2026-12-21" if name == "date" else "text in quotes"
            ) from None
    return Facts(**values)


def _dpi(section: Section) -> int | None:
    if section.values.get("dpi") not in (None, 203, 300, 600):
        raise section.wrong("dpi", "203, 300 or 600")
    return section.whole("dpi", 203, 600)


def _labels(section: Section, models: Mapping[str, Section]) -> LabelSettings:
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


def _printer(section: Section) -> dict[str, Any]:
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


def _station(section: Section) -> StationSettings:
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
