"""Reading the site file, and its top-level keys."""

import json
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, tzinfo
from pathlib import Path
from typing import Any

from cli.site.customers import SerialList, read_customers
from cli.site.labels import LabelSettings, read_labels, read_printer
from cli.site.station import StationSettings, read_station
from codec import Catalog, Facts, Model, builtin_catalog
from codec.errors import nearest
from codec.facts import FACT_NAMES
from codec.settings import Section

_TOP_KEYS = (
    "timezone",
    "db",
    "create_store",
    "language",
    "label_folder",
    "cartons_per_pallet",
    "epcis_base_url",
)
_SECTIONS = (
    "defaults",
    "models",
    "tables",
    "factories",
    "formats",
    "labels",
    "printers",
    "station",
    "customers",
)
# The nearest spelling is no help for a city that has no zone of its own.
_ZONES_BY_PLACE = (
    ("taiwan|taipei|tainan|hsinchu|kaohsiung|taichung|[台臺][灣湾北南中]|新竹|高雄", "Asia/Taipei"),
    (
        "china|beijing|peking|shanghai|ningbo|shenzhen|guangzhou|foshan|nanhai|nanjing|suzhou|xiamen"
        "|中[國国]|北京|上海|[寧宁]波|深圳",
        "Asia/Shanghai",
    ),
)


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
    file: Path | None
    customers: Mapping[str, SerialList]

    def facts(self, model: Model, given: Facts, today: date) -> Facts:
        """Fill the gaps in `given` from the model's defaults, then the site's, then today's date."""
        return (
            given.over(self.defaults.get(model.name, Facts()))
            .over(self.defaults[None])
            .over(Facts(date=today))
        )


def default_site_file() -> Path:
    # Loading platformdirs is a tenth of the time of `decode`, so the usual answer on Linux is given without it.
    folder = os.environ.get("XDG_CONFIG_HOME", (os.environ.get("HOME") or "~") + "/.config")
    if sys.platform == "linux" and Path(folder).is_absolute() and folder == folder.strip():
        return Path(folder, "paneltrace", "site.toml")
    from platformdirs import user_config_path

    return user_config_path("paneltrace", appauthor=False) / "site.toml"


def new_site_text(defaults: Facts) -> str:
    """Return the commented site file, with these facts under [defaults]."""
    text = Path(__file__).with_name("site.toml").read_text(encoding="utf-8")
    start = text.index("\n", text.index("[defaults]")) + 1
    end = text.index("\n\n", start) + 1
    given = {name: value for name in FACT_NAMES if (value := getattr(defaults, name)) is not None}
    lines = [f"{name} = {json.dumps(str(value), ensure_ascii=False)}\n" for name, value in given.items()]
    examples = [line for line in text[start:end].splitlines(keepends=True) if line.split()[1] not in given]
    return "".join([text[:start], *lines, *examples, text[end:]])


def load_site(file: Path | None) -> Site:
    top = (Section.load(file) if file else Section({}, "")).only(*_TOP_KEYS, *_SECTIONS)
    models = {name.strip().upper(): top.section("models").section(name) for name in top.section("models")}
    db = top.text("db")
    return Site(
        catalog=builtin_catalog().extended(top, ("defaults", "labels")) if file else builtin_catalog(),
        timezone=_timezone(top),
        db=db if not db or re.match(r"[a-z0-9+]{2,}:", db) else str(top.file("db")),
        create_store=top.flag("create_store", True),
        language=top.text("language"),
        label_folder=top.file("label_folder"),
        cartons_per_pallet=top.whole("cartons_per_pallet", 1, 500),
        epcis_base_url=top.text("epcis_base_url"),
        defaults={
            name: _facts(section.section("defaults")) for name, section in [(None, top), *models.items()]
        },
        labels=read_labels(top.section("labels"), models),
        printers={
            name: read_printer(top.section("printers").section(name)) for name in top.section("printers")
        },
        station=read_station(top.section("station")),
        file=file,
        customers=read_customers(top.section("customers")),
    )


def _timezone(top: Section) -> tzinfo | None:
    name = top.text("timezone")
    if name is None:
        return None
    from zoneinfo import ZoneInfo, available_timezones

    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        zone = next(
            (zone for places, zone in _ZONES_BY_PLACE if re.search(places, name, re.IGNORECASE)), None
        )
        if zone:
            remedy = f"Did you mean '{zone}'?"
        else:
            guess = nearest(name, available_timezones()).partition("Known:")[0]
            remedy = f"{guess}Use a name such as Asia/Taipei or Asia/Shanghai."
        raise top.error(f"'{name}' is not a time zone.", remedy) from None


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
