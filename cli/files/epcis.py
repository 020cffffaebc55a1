"""Events as an EPCIS 2.0 JSON-LD document. With no GS1 prefix, things are named BASE_URL/obj/ID."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote
from uuid import NAMESPACE_URL, uuid5

import db
from cli.files.writing import atomic_output, write_json_list
from codec import ErrorCode, SettingsError
from db import Event, EventKind, State

CONTEXT = "https://ref.gs1.org/standards/epcis/2.0.0/epcis-context.jsonld"

_ON_HOLD = "non_sellable_other"


class _Step(NamedTuple):
    action: str
    business_step: str
    disposition: str | None = None


_COMMISSIONING = _Step("ADD", "commissioning", "active")
_HOLDING = _Step("OBSERVE", "holding", _ON_HOLD)
_PACKING, _UNPACKING = _Step("ADD", "packing"), _Step("DELETE", "unpacking")
# What happens to the items of each kind of event. The disposition after a release depends on each item.
_OBJECT_STEPS: dict[str, _Step] = {
    EventKind.ISSUED: _COMMISSIONING,
    EventKind.IMPORTED: _COMMISSIONING,
    EventKind.REGISTERED: _COMMISSIONING,
    EventKind.VOIDED: _Step("DELETE", "decommissioning", "inactive"),
    EventKind.HELD: _HOLDING,
    EventKind.SHIPPED: _Step("OBSERVE", "shipping", "in_transit"),
    EventKind.CANCELLED: _Step("OBSERVE", "void_shipping", "in_progress"),
    EventKind.RETURNED: _Step("OBSERVE", "receiving", "returned"),
}
# Whether the items enter or leave the event's container.
_AGGREGATION_STEPS: dict[str, _Step] = {
    **dict.fromkeys((EventKind.PACKED, EventKind.IMPORTED_CARTON, EventKind.STACKED), _PACKING),
    **dict.fromkeys((EventKind.UNPACKED, EventKind.UNSTACKED, EventKind.RETURNED), _UNPACKING),
}
_BASE_URL = re.compile(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?(/([A-Za-z0-9._~-]|%[0-9A-Fa-f]{2})+)*")


def checked_base_url(url: str | None) -> str:
    if not url or not _BASE_URL.fullmatch(url.rstrip("/")):
        remedy = "Give --base-url, or epcis_base_url in the site file, such as https://trace.example.com"
        raise SettingsError(ErrorCode.BASE_URL, f"The base URL is {repr(url) if url else 'missing'}.", remedy)
    return url.rstrip("/")


class EpcisConverter:
    """Turns the store's events into EPCIS events. `base` is a checked base URL."""

    def __init__(self, store: db.Store, base: str) -> None:
        self.store = store
        self.base = base
        self._history = lru_cache(maxsize=8)(partial(db.shipment_history, store))

    def convert(self, events: Iterable[Event]) -> Iterator[dict[str, Any]]:
        for event in events:
            if event.kind == EventKind.RELEASED:
                yield from self._release(event)
            yield from self._production(event)
            if step := _OBJECT_STEPS.get(event.kind):
                yield (
                    self._epcis_event(event, step, event.items)
                    | self._business_details(event)
                    | _origin(event)
                )
            if (step := _AGGREGATION_STEPS.get(event.kind)) and event.container:
                yield self._epcis_event(event, step, event.items, parent=event.container)
            if event.kind == EventKind.RETURNED:
                yield from self._carton_leaves_pallet(event)
            if event.kind in (EventKind.RETURNED, EventKind.CANCELLED):
                yield from self._holds_in_force(event)

    def _production(self, event: Event) -> Iterator[dict[str, Any]]:
        detail = event.detail
        if event.kind == EventKind.TESTED and "before_relabel" not in detail:
            # No disposition: it would replace that of a hold, or of a shipment.
            observed = self._epcis_event(event, _Step("OBSERVE", "inspecting"), event.items)
            yield observed | {"site:test": detail["test"], "site:result": detail["result"]}
        elif event.kind in (EventKind.LOT_ADDED, EventKind.LOT_CORRECTED):
            names = {"part": "site:part", "lot": "site:lot", "old_lot": "site:oldLot"}
            observed = self._epcis_event(event, _Step("OBSERVE", "assembling"), event.items)
            yield observed | {name: detail[key] for key, name in names.items() if key in detail}
        elif event.kind == EventKind.RELABELLED:
            old, new = detail["replaces"], detail["replaced_by"]
            yield (
                self._epcis_event(event, _COMMISSIONING, [new])
                | {"site:replaces": self._uri("obj", old)}
                | _origin(event)
            )
            ended = self._epcis_event(event, _OBJECT_STEPS[EventKind.VOIDED], [old])
            yield ended | {"site:replacedBy": self._uri("obj", new)}
            if detail.get("holds"):
                yield self._epcis_event(event, _HOLDING, [new])

    def _release(self, event: Event) -> Iterator[dict[str, Any]]:
        """A disposition stays until another replaces it. So the release of the last hold must give one."""
        groups: dict[str | None, list[str]] = defaultdict(list)
        for id, history in db.histories_after(self.store, event.items, event.id).items():
            if history.holds:
                groups[None].append(id)
            elif history.state == State.VOID:
                groups["inactive"].append(id)
            else:
                groups["in_transit" if history.shipped else "active"].append(id)
        for disposition, ids in groups.items():
            yield self._epcis_event(event, _Step("OBSERVE", "inspecting", disposition), ids)

    def _holds_in_force(self, event: Event) -> Iterator[dict[str, Any]]:
        """A return has a disposition of its own, which must not hide a hold."""
        if held := [
            id
            for id, history in db.histories_after(self.store, event.items, event.id).items()
            if history.holds
        ]:
            yield self._epcis_event(event, _HOLDING, held)

    def _carton_leaves_pallet(self, event: Event) -> Iterator[dict[str, Any]]:
        """A carton has come back when its last module has."""
        shipment = self._history(event.detail["shipment"]).load
        for carton in shipment.cartons():
            if carton.id == event.container and (pallet := carton.container.parent) != shipment.id:
                histories = db.histories_after(
                    self.store, [module.serial for module in carton.modules], event.id
                )
                if all(history.place != carton.id for history in histories.values()):
                    yield self._epcis_event(event, _UNPACKING, [carton.id], parent=pallet)

    def _epcis_event(
        self, event: Event, step: _Step, items: Sequence[str], parent: str | None = None
    ) -> dict[str, Any]:
        ids = [self._uri("obj", item) for item in items]
        local = self._time_of(event).isoformat(timespec="milliseconds")
        # From the content, so that each export gives an event the same ID, and another ID to a part of it.
        name = " ".join(
            [self.base, str(event.id), event.at.isoformat(), step.business_step, parent or "", *items]
        )
        values: dict[str, Any] = {
            "type": "AggregationEvent" if parent else "ObjectEvent",
            "eventID": uuid5(NAMESPACE_URL, name).urn,
            "action": step.action,
            "bizStep": step.business_step,
            **({"parentID": self._uri("obj", parent), "childEPCs": ids} if parent else {"epcList": ids}),
            "disposition": step.disposition,
            "eventTime": local,
            "eventTimeZoneOffset": local[-6:],
            "readPoint": {"id": self._uri("loc", event.station)},
            "site:operator": event.operator,
            "site:reason": event.reason,
        }
        return {key: value for key, value in values.items() if value is not None}

    def _time_of(self, event: Event) -> datetime:
        """A shipment that was recorded late is put at the end of the day on which it left. A test has its own time."""
        at = datetime.fromisoformat(event.detail["time"]) if event.kind == EventKind.TESTED else event.at
        if event.kind == EventKind.SHIPPED and "date" in event.detail:
            day = date.fromisoformat(event.detail["date"])
            _, end = self.store.span(day, day)
            at = end - timedelta(seconds=1)
        return at.astimezone(self.store.timezone)

    def _business_details(self, event: Event) -> dict[str, Any]:
        if event.kind not in (EventKind.SHIPPED, EventKind.CANCELLED) or not event.container:
            return {}
        shipment = db.shipment(self.store, event.container)
        customer = shipment.customer or ""
        documents = [{"type": "desadv", "bizTransaction": self._uri("bt", shipment.id)}]
        if shipment.purchase_order:
            # Two customers can use the same order number.
            documents.append(
                {"type": "po", "bizTransaction": self._uri("bt", customer, shipment.purchase_order)}
            )
        return {
            "bizTransactionList": documents,
            "destinationList": [{"type": "owning_party", "destination": self._uri("party", customer)}],
        }

    def _uri(self, kind: str, *names: str) -> str:
        return "/".join([self.base, kind, *(quote(name, safe="") for name in names)])


def _origin(event: Event) -> dict[str, Any]:
    """The work order and the lots with which modules were made."""
    lots = [{"site:part": part, "site:lot": lot} for part, lot in (event.detail.get("lots") or {}).items()]
    values = {"site:workOrder": event.detail.get("work_order"), "site:lots": lots}
    return {name: value for name, value in values.items() if value}


def write_epcis(file: Path, events: Iterable[dict[str, Any]], base: str, now: datetime) -> None:
    with atomic_output(file) as temporary, temporary.open("w", encoding="utf-8") as stream:
        stream.write(
            f'{{"@context": ["{CONTEXT}", {{"site": "{base}/ns/"}}],\n'
            f'"type": "EPCISDocument", "schemaVersion": "2.0", "creationDate": "{now.isoformat(timespec="seconds")}",\n'
            '"epcisBody": {"eventList": '
        )
        write_json_list(stream, events)
        stream.write("}}\n")
