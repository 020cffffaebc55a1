"""An ID cut into its fields, each with its name and its meaning."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import codec
import db
from cli.web.languages import phrase
from cli.web.pages import words
from codec import Message
from codec.buyer_formats import BuyerSerial
from codec.formats import CMI_LAYOUTS, CUSTOMER_POSITIONS
from codec.layout import Part
from codec.recognition import buyer_serials
from codec.tables import NAMED_TABLES, Coded

_CMI_ID = phrase("CMI serial ID")
_CUSTOMER_ID = phrase("Customer serial ID")
_BUYER_ID = phrase("Buyer's ID")
_NOT_KNOWN = phrase("not known")


class DrawnField(NamedTuple):
    characters: str
    name: Message | str
    meaning: Message | str


class DrawnId(NamedTuple):
    title: Message | str
    id: str
    fields: Sequence[DrawnField]


def stored_ids(module: db.Module, catalog: codec.Catalog) -> list[DrawnId]:
    """The meanings are those that the store recorded, and not those of this computer's site file."""
    parts = CMI_LAYOUTS[len(module.serial)].explain(module.serial)
    drawn = [_built_in(_CMI_ID, module.serial, parts, module.possible_dates, {})]
    if id := module.customer_serial:
        known: dict[str, object] = module._asdict() | {"supplier": "Chi Mei", "model_code": module.model}
        known |= {name: known[f"{name}_name"] for name in NAMED_TABLES}
        known["customer_revision"] = f"{module.customer_revision}{' ZBD' * bool(module.zbd)}"
        parts = [Part(name, at.start + 1, id[at], known.get(name)) for name, at in CUSTOMER_POSITIONS.items()]
        drawn.append(_built_in(_CUSTOMER_ID, id, parts, module.possible_dates, {}))
    if id := module.buyer_serial:
        readings = buyer_serials(id, as_of=module.date, catalog=catalog)
        drawn.append(_buyers(readings[0]) if len(readings) == 1 else DrawnId(_BUYER_ID, id, ()))
    return drawn


def decoded_id(value: codec.Decoded, catalog: codec.Catalog) -> DrawnId:
    if isinstance(value, codec.CmiSerial):
        return _built_in(_CMI_ID, value.id, codec.explain(value), value.date_candidates, {})
    if isinstance(value, codec.CustomerSerial):
        grade = f"{value.revision}{' ZBD' * value.zbd}"
        meanings = {"supplier": "Chi Mei", "model_code": value.model, "revision": grade}
        return _built_in(
            _CUSTOMER_ID, value.id, codec.explain(value, catalog), value.date_candidates, meanings
        )
    if isinstance(value, BuyerSerial):
        return _buyers(value)
    if isinstance(value, codec.FabId):
        field = DrawnField(value.id, words.FIELDS["fab"], f"{value.region}, {value.origin}")
        return DrawnId(phrase("FAB ID"), value.id, [field])
    if isinstance(value, codec.ContainerId):
        return container_id(value)
    return DrawnId(
        "Data Matrix", value.id, [DrawnField(value.id, words.KINDS[value.kind], value.model or "")]
    )


def _built_in(
    title: Message, id: str, parts: Sequence[Part], days: Sequence[date], meanings: Mapping[str, object]
) -> DrawnId:
    fields = []
    for name, position, characters, value in parts:
        value = meanings.get(name, value)
        if name == "year":
            fields.append(DrawnField(id[position - 1 : position + 2], words.FIELDS["date"], _days(days)))
        elif name not in ("month", "day"):
            value = {"internal": "", "sequence": characters.lstrip("0") or "0"}.get(name, value)
            meaning = value.name if isinstance(value, Coded) else value
            fields.append(
                DrawnField(characters, words.FIELDS[name], _NOT_KNOWN if meaning is None else str(meaning))
            )
    return DrawnId(title, id, fields)


def _days(days: Sequence[date]) -> Message | str:
    if len(days) == 1:
        return str(days[0])
    return phrase("{day} (or {years})", day=days[0], years=", ".join(str(day.year) for day in days[1:]))


def _buyers(serial: BuyerSerial) -> DrawnId:
    fields = [
        DrawnField(
            part.characters, words.FIELDS.get(part.name, part.name), str(part.value) if part.name else ""
        )
        for part in codec.explain(serial)
    ]
    return DrawnId(phrase("{title}: {format}", title=_BUYER_ID, format=serial.kind), serial.id, fields)


def container_id(value: codec.ContainerId | db.Container) -> DrawnId:
    id = value.id
    fields = [
        DrawnField(id[0], phrase("Kind"), words.KINDS[value.kind]),
        DrawnField(id[1:7], words.FIELDS["date"], f"20{id[1:3]}-{id[3:5]}-{id[5:7]}"),
        DrawnField(id[7:-1], words.FIELDS["sequence"], id[7:-1].lstrip("0")),
        DrawnField(id[-1], phrase("Check character"), ""),
    ]
    return DrawnId(words.KINDS[value.kind], id, fields)
