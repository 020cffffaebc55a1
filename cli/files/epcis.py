"""Events as an EPCIS 2.0 JSON-LD document. With no GS1 prefix, things are named BASE_URL/obj/ID."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cli.files.writing import atomic_output, write_json_list
from codec import ErrorCode, SettingsError
from db import Container, Event

CONTEXT = "https://ref.gs1.org/standards/epcis/2.0.0/epcis-context.jsonld"

# For each kind of event: what happens to the items, as (action, business step, disposition) ...
_COMMISSIONING = ("ADD", "commissioning", "active")
_OBJECT = {
    "issued": _COMMISSIONING,
    "imported": _COMMISSIONING,
    "registered": _COMMISSIONING,
    "voided": ("DELETE", "decommissioning", "inactive"),
    "held": ("OBSERVE", "holding", "non_sellable_other"),
    # No disposition, because another hold may still be in force.
    "released": ("OBSERVE", "inspecting", None),
    "shipped": ("OBSERVE", "shipping", "in_transit"),
    "cancelled": ("OBSERVE", "void_shipping", "in_progress"),
    "returned": ("OBSERVE", "receiving", "returned"),
}
# ... and whether they enter or leave its container.
_AGGREGATION = {
    **dict.fromkeys(("packed", "imported-carton", "stacked"), ("ADD", "packing")),
    **dict.fromkeys(("unpacked", "unstacked", "returned"), ("DELETE", "unpacking")),
}
_TRADE = ("shipped", "cancelled")
_BASE_URL = re.compile(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?(/([A-Za-z0-9._~-]|%[0-9A-Fa-f]{2})+)*")


def checked_base_url(url: str | None) -> str:
    if not url or not _BASE_URL.fullmatch(url.rstrip("/")):
        remedy = "Give --base-url, or epcis_base_url in the site file, such as https://trace.example.com"
        raise SettingsError(ErrorCode.BASE_URL, f"The base URL is {repr(url) if url else 'missing'}.", remedy)
    return url.rstrip("/")


def epcis_events(
    events: Iterable[Event], base: str, timezone: tzinfo | None, shipment_of: Callable[[str], Container]
) -> Iterator[dict[str, Any]]:
    def named(kind: str, name: str) -> str:
        return f"{base}/{kind}/{quote(name, safe='')}"

    for event in events:
        local = event.at.astimezone(timezone).isoformat(timespec="milliseconds")
        ids = [named("obj", item) for item in event.items]
        shared: dict[str, Any] = {
            "eventTime": local,
            "eventTimeZoneOffset": local[-6:],
            "readPoint": {"id": named("loc", event.station)},
        }
        shared |= {f"site:{key}": value for key in ("operator", "reason") if (value := getattr(event, key))}
        if event.kind in _OBJECT:
            action, step, disposition = _OBJECT[event.kind]
            values = {"type": "ObjectEvent", "action": action, "bizStep": step, "epcList": ids}
            trade = (
                _trade(shipment_of(event.container), named)
                if event.container and event.kind in _TRADE
                else {}
            )
            yield values | ({"disposition": disposition} if disposition else {}) | shared | trade
        if event.kind in _AGGREGATION and event.container:
            action, step = _AGGREGATION[event.kind]
            values = {"type": "AggregationEvent", "action": action, "bizStep": step}
            yield values | {"parentID": named("obj", event.container), "childEPCs": ids} | shared


def _trade(shipment: Container, named: Callable[[str, str], str]) -> dict[str, Any]:
    papers = {"desadv": shipment.id, "po": shipment.purchase_order}
    return {
        "bizTransactionList": [
            {"type": kind, "bizTransaction": named("bt", id)} for kind, id in papers.items() if id
        ],
        "destinationList": [{"type": "owning_party", "destination": named("party", shipment.customer or "")}],
    }


def write_epcis(file: Path, events: Iterable[dict[str, Any]], base: str, now: datetime) -> None:
    with atomic_output(file) as partial, partial.open("w", encoding="utf-8") as stream:
        stream.write(
            f'{{"@context": ["{CONTEXT}", {{"site": "{base}/ns/"}}],\n'
            f'"type": "EPCISDocument", "schemaVersion": "2.0", "creationDate": "{now.isoformat(timespec="seconds")}",\n'
            '"epcisBody": {"eventList": '
        )
        write_json_list(stream, events)
        stream.write("}}\n")
