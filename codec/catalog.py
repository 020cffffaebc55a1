"""Models, factories and code tables: the built-in ones, and a site's changes to them.

>>> builtin_catalog().model("m270h5-la2").modules_per_carton
7
>>> builtin_catalog().extended({"models": {"X1": {"serial_length": 14}}}).model("X1").serial_length
14
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from codec.buyer_fields import read_buyer_fields
from codec.buyer_formats import BuyerFormat
from codec.error_codes import ErrorCode
from codec.errors import SettingsError, excerpt, nearest
from codec.format_definitions import read_formats
from codec.formats import customer_layout
from codec.layout import Layout
from codec.settings import Section
from codec.tables import Tables, changed_tables, normal_name

MODEL_KEYS = (
    "panel",
    "serial_length",
    "customer_code",
    "years",
    "modules_per_carton",
    "carton_mm",
    "carton_kg",
    "module_g",
    "module_max_g",
    "rohs",
    "storage",
    "cartons_per_pallet",
    "required_tests",
)


@dataclass(frozen=True)
class Model:
    """A model of module, with its IDs and its packing. A value of None is unknown or absent."""

    name: str
    serial_length: int
    tables: Tables = field(repr=False, compare=False)
    panel: str | None = None
    customer_code: str | None = None
    years: tuple[int, int] | None = None
    modules_per_carton: int | None = None
    carton_mm: tuple[float, ...] | None = None
    carton_kg: float | None = None
    module_g: float | None = None
    module_max_g: float | None = None
    rohs: bool = False
    storage: str | None = None
    cartons_per_pallet: int | None = None
    # None if the site file does not say.
    required_tests: tuple[str, ...] | None = None
    buyer_format: BuyerFormat | None = None
    # The characters of each field that the model sets in its buyer's ID.
    buyer_fields: Mapping[str, str] = field(default_factory=dict, hash=False)
    # True if the site file says buyer_format = "", and has not merely left it out.
    without_buyer_id: bool = False

    @cached_property
    def customer_layout(self) -> Layout:
        """The layout of the customer ID, with this model's code tables."""
        return customer_layout(self.tables)

    def expected_grams(self, count: int) -> int | None:
        """Return the weight of a carton with `count` modules, or None if it is not known.

        It is the weight of a full carton, less that of the missing modules.
        """
        if self.carton_kg is None or self.modules_per_carton is None:
            return None
        missing = self.modules_per_carton - count
        if missing and self.module_g is None:
            return None
        return round(self.carton_kg * 1000 - missing * (self.module_g or 0))


@dataclass(frozen=True, slots=True)
class Factory:
    """A factory. `fab` is the UL factory ID on the nameplate, and is empty for a factory that has none."""

    region: str
    fab: str
    origin: str
    aliases: tuple[str, ...] = ()


class Catalog:
    """The models, factories, code tables and buyers' formats that a site knows. Start from `builtin_catalog()`."""

    def __init__(
        self,
        tables: Tables,
        models: Mapping[str, Model],
        factories: Mapping[str, Factory],
        formats: Mapping[str, BuyerFormat] | None = None,
    ) -> None:
        self.tables = tables
        self.models = models
        self.factories = factories
        self.by_customer_code = {m.customer_code: m for m in models.values() if m.customer_code}
        self.by_fab = {factory.fab: factory for factory in factories.values() if factory.fab}
        self.formats = formats or {}
        self.formats_by_length: dict[int, list[BuyerFormat]] = {}
        for format in self.formats.values():
            for length in format.lengths:
                self.formats_by_length.setdefault(length, []).append(format)

    @cached_property
    def customer_layout(self) -> Layout:
        """The layout of a customer ID whose model code is unknown."""
        return customer_layout(self.tables)

    def model(self, name: str) -> Model:
        """Return the model with this name, in any letter case. Raises `SettingsError` if there is none."""
        model = self.models.get(normal_name(name))
        if model is None:
            remedy = nearest(name, self.models) + " The site file can add a model."
            raise SettingsError(ErrorCode.UNKNOWN_MODEL, f"There is no model '{excerpt(name)}'.", remedy)
        return model

    def format(self, name: str) -> BuyerFormat:
        """Return the site's format with this name, in any letter case. Raises `SettingsError` if there is none."""
        format = _format_named(self.formats, name)
        if format is None:
            remedy = nearest(name, self.formats) + " The site file can add a format."
            raise SettingsError(ErrorCode.FORMAT, f"There is no format '{excerpt(name)}'.", remedy)
        return format

    def factory(self, name: str) -> Factory:
        """Return the factory with this FAB ID or region. Raises `SettingsError` if there is none."""
        word = factory_word(name)
        for factory in self.factories.values():
            if word and word in map(factory_word, (factory.fab, factory.region, *factory.aliases)):
                return factory
        cause = f"'{excerpt(name)}' is neither a FAB ID nor a region."
        raise SettingsError(ErrorCode.UNKNOWN_FAB, cause, nearest(name, [*self.by_fab, *self.factories]))

    def extended(self, settings: Section | Mapping[str, Any], other_keys: tuple[str, ...] = ()) -> "Catalog":
        """Return a new catalog with the [tables], [factories], [formats] and [models] of `settings` applied.

        `other_keys` are keys of a model that the caller reads itself. Raises `SettingsError` for a wrong setting.
        """
        site = settings if isinstance(settings, Section) else Section(settings, "settings")
        shared = site.section("tables")
        tables = changed_tables(self.tables, shared)
        models = {
            name: replace(m, tables=changed_tables(m.tables, shared)) for name, m in self.models.items()
        }
        formats = read_formats(site.section("formats"), self.formats)
        sections = {}
        for key in site.section("models"):
            section = site.section("models").section(key)
            section.only(*MODEL_KEYS, "buyer_format", "buyer_fields", "tables", *other_keys)
            model = _model(key.strip().upper(), section, models, tables)
            models[model.name], sections[model.name] = model, section
        for name, model in models.items():
            # A model that these settings do not name may still have a format that they change.
            section = sections.get(name) or Section({}, site.source, f"models.{name}")
            if model.buyer_format or "buyer_format" in section or "buyer_fields" in section:
                models[name] = _with_buyer_format(model, section, formats)
        factories = dict(self.factories)
        for key in site.section("factories"):
            factories[key.upper()] = _factory(key.upper(), site.section("factories").section(key))
        _require_distinct(site, "customer_code", {m.name: m.customer_code for m in models.values()})
        _require_distinct(site, "fab", {factory.region: factory.fab for factory in factories.values()})
        return Catalog(tables, models, factories, formats)


def factory_word(name: str) -> str:
    """Return a FAB ID, region or alias as it is compared."""
    return normal_name(name).replace(" ", "")


@cache
def builtin_catalog() -> Catalog:
    """Return the catalog that comes with paneltrace, without the changes of a site file."""
    return Catalog({}, {}, {}).extended(Section.load(Path(__file__).with_name("catalog.toml")))


def _model(name: str, section: Section, known: Mapping[str, Model], tables: Tables) -> Model:
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9._/+-]{0,23}", name):
        raise section.error("this is not a valid model name.", "Use up to 24 of A-Z, 0-9 and . _ / + -")
    if name not in known and "serial_length" not in section:
        remedy = f"A new model needs serial_length = 14, 15 or 16. {nearest(name, known)}"
        raise section.error(f"{name} is not a known model.", remedy)
    code = section.text("customer_code")
    if code and not re.fullmatch(r"[A-Za-z0-9]{5}", code):
        raise section.wrong("customer_code", 'five of A-Z and 0-9, or "" for none')
    years = section.numbers("years", 2, 1990, 2199)
    if years and years[0] > years[1]:
        raise section.wrong("years", "the first year, then the last")
    values: dict[str, Any] = {
        "panel": section.text("panel"),
        "serial_length": section.whole("serial_length", 14, 16),
        "customer_code": code.upper() if code else None,
        "years": years and (int(years[0]), int(years[1])),
        "modules_per_carton": section.whole("modules_per_carton", 1, 500),
        "carton_mm": section.numbers("carton_mm", 3, 1, 9999),
        "carton_kg": section.number("carton_kg", 0.01, 2000),
        "module_g": section.number("module_g", 1, 500_000),
        "module_max_g": section.number("module_max_g", 1, 500_000),
        "rohs": section.flag("rohs"),
        "storage": section.text("storage"),
        "cartons_per_pallet": section.whole("cartons_per_pallet", 1, 500),
        "required_tests": _test_names(section),
    }
    base = known.get(name) or Model(name, values["serial_length"], tables)
    given = {key: value for key, value in values.items() if key in section}
    return replace(base, tables=changed_tables(base.tables, section.section("tables")), **given)


def _format_named(formats: Mapping[str, BuyerFormat], name: str) -> BuyerFormat | None:
    return next((one for one in formats.values() if normal_name(one.name) == normal_name(name)), None)


def _with_buyer_format(model: Model, section: Section, formats: Mapping[str, BuyerFormat]) -> Model:
    name = section.text("buyer_format")
    if name is None and model.buyer_format:
        name = model.buyer_format.name
    if not name:
        if "buyer_fields" in section:
            raise section.error("it has 'buyer_fields', but no 'buyer_format'.", "Name the format.")
        return replace(model, buyer_format=None, buyer_fields={}, without_buyer_id=True)
    format = _format_named(formats, name)
    if format is None:
        cause = f"'buyer_format' is '{excerpt(name)}', and there is no such [formats] section."
        raise section.error(cause, nearest(name, formats))
    if format.sequence is None:
        cause = f"'buyer_format' is {format.name}, which has no field 'sequence' and so cannot count."
        raise section.error(cause, "Give that name to the field that numbers the modules.")
    given = section.section("buyer_fields")
    if "buyer_fields" not in section:
        given = Section(model.buyer_fields, given.source, given.path)
    fields = read_buyer_fields(format, given)
    return replace(model, buyer_format=format, buyer_fields=fields, without_buyer_id=False)


def _test_names(section: Section) -> tuple[str, ...]:
    names = [normal_name(name).lower() for name in section.texts("required_tests")]
    if not all(name and name.isprintable() and len(name) <= 64 for name in names):
        raise section.wrong("required_tests", 'names of up to 64 characters, such as ["lighting", "hipot"]')
    return tuple(dict.fromkeys(names))


def _factory(region: str, section: Section) -> Factory:
    section.only("fab", "origin", "aliases").require("fab", "origin")
    fab = (section.text("fab") or "").upper()
    if not re.fullmatch(r"([A-Z][A-Z0-9]{3})?", fab):
        raise section.wrong("fab", 'four characters that start with a letter, or "" for none')
    aliases = tuple(alias.upper() for alias in section.texts("aliases"))
    return Factory(region, fab, section.text("origin") or "", aliases)


def _require_distinct(site: Section, key: str, codes: Mapping[str, str | None]) -> None:
    owners: dict[str, str] = {}
    for name, code in codes.items():
        if code and owners.setdefault(code, name) != name:
            raise site.error(
                f"{owners[code]} and {name} both have {key} '{code}'.", "Give each a different one."
            )
