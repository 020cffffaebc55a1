"""Code tables of the customer ID: reading them from settings, and finding what a person means in them.

>>> drivers = {"C": Coded("C", "Novatec")}
>>> entries_named(drivers, "novatek"), entries_named(drivers, "c")
([Coded(code='C', name='Novatec')], [Coded(code='C', name='Novatec')])
"""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from codec.layout import ALPHANUMERIC
from codec.scans import unwrap
from codec.settings import Section

Tables = Mapping[str, Mapping[str, Any]]

TABLE_NAMES = (
    "customer_revision",
    "source_ic",
    "gate_ic",
    "cell_location",
    "cell_line",
    "module_location",
    "module_line",
)
# The tables whose codes stand for a name.
NAMED_TABLES = ("source_ic", "gate_ic", "cell_location", "module_location")
_SHARED = {"driver_ic": ("source_ic", "gate_ic"), "line": ("cell_line", "module_line")}
_HYPHENS = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")
_MAKERS_SPELLINGS = {"NOVATEK": "NOVATEC", "RENESAS": "RENASAS", "WINBOND": "WINDBOND"}


@dataclass(frozen=True, slots=True)
class Coded:
    """A driver IC or a location: its code in the ID, and its name."""

    code: str
    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Grade:
    """A customer revision code, and whether it marks the zero-bright-dot grade."""

    code: str
    zbd: bool

    def __str__(self) -> str:
        return "ZBD" if self.zbd else "not ZBD"


def changed_tables(tables: Tables, section: Section) -> Tables:
    """Return `tables` with the additions, changes and removals of a [tables] section."""
    if not section.values:
        return tables
    section.only(*_SHARED, *TABLE_NAMES)
    changed = {name: dict(tables.get(name, {})) for name in TABLE_NAMES}
    for key in sorted(section, key=lambda key: key not in _SHARED):
        for name in _SHARED.get(key, (key,)):
            _change(changed[name], name, section.section(key))
    return changed


def _change(table: dict[str, Any], name: str, entries: Section) -> None:
    for key in entries:
        codes = _codes(key, 2 if name.endswith("location") else 1, entries)
        for offset, code in enumerate(codes):
            if entries.values[key] == "":
                table.pop(code, None)
            elif name == "customer_revision":
                table[code] = Grade(code, entries.flag(key))
            elif name.endswith("line"):
                table[code] = (entries.whole(key, 0, 999) or 0) + offset
            else:
                table[code] = Coded(code, entries.text(key) or "")
    if len(set(table.values())) < len(table):
        raise entries.error("two codes stand for one line.", 'Remove one with CODE = "".')


def _codes(key: str, width: int, entries: Section) -> list[str]:
    first, dash, last = key.upper().partition("-")
    if not (first + last).strip(ALPHANUMERIC) and len(first) == width:
        if not dash:
            return [first]
        if width == len(last) == 1 and first < last:
            return list(ALPHANUMERIC[ALPHANUMERIC.index(first) : ALPHANUMERIC.index(last) + 1])
    raise entries.error(f"'{key}' is not a code of this table.", f"Use {width} of A-Z and 0-9.")


def normal_name(given: object) -> str:
    """Return a name as it is compared: in capitals, with narrow characters, plain hyphens and single spaces.

    >>> normal_name(" ｍ270h5－la2 "), normal_name("Ningbo，China")
    ('M270H5-LA2', 'NINGBO, CHINA')
    """
    text = unicodedata.normalize("NFKC", unwrap(str(given))).translate(_HYPHENS).upper()
    return " ".join(text.replace(",", ", ").split()).replace(" ,", ",")


def names_match(name: str, given: object) -> bool:
    """Whether `given` names a driver IC or a location: in full, by its city, or in the maker's own spelling."""
    word, full = normal_name(given), normal_name(name)
    return _MAKERS_SPELLINGS.get(word, word) in {
        _MAKERS_SPELLINGS.get(text, text) for text in (full, full.partition(",")[0])
    }


def entries_named(table: Mapping[str, Any], given: object) -> list[Any]:
    """Return all entries that `given` names: by code, line number, name or city, in any letter case."""
    word = normal_name(given)
    if word.isascii() and word.isdigit() and isinstance(next(iter(table.values()), None), int):
        return [line for line in table.values() if str(line) == (word.lstrip("0") or "0")]
    if word in table:
        return [table[word]]
    return [entry for entry in table.values() if isinstance(entry, Coded) and names_match(entry.name, word)]


def spellings(table: Mapping[str, Any]) -> list[str]:
    """Return the names to suggest when `entries_named` finds nothing."""
    return [
        f"{entry.name.partition(',')[0]} ({code})"
        if isinstance(entry, Coded)
        else str(entry if isinstance(entry, int) else code)
        for code, entry in table.items()
    ]
