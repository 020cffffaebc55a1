"""The JSON objects of results. Scripts rely on these keys: add to them, and never rename or remove one."""

from typing import Any

import db
from cli.files.rows import event_values, module_row
from cli.services.production_shapes import result_json, yield_json

_CONTAINER_FACTS = ("date", "model", "revision", "zbd", "capacity", "station", "weight_g", "alias")


def issued_json(module: db.Module) -> dict[str, Any]:
    return {
        "serial": module.serial,
        "customer_serial": module.customer_serial,
        "buyer_serial": module.buyer_serial,
        "model": module.model,
        "date": module.date.isoformat(),
    }


def closed_carton_json(carton: db.Load) -> dict[str, Any]:
    return {
        "id": carton.id,
        "state": carton.container.state,
        "count": len(carton.modules),
        "capacity": carton.container.capacity,
        "weight_g": carton.container.weight_g,
    }


def load_json(load: db.Load) -> dict[str, Any]:
    """A pallet or a shipment, with its cartons and the number of its modules."""
    return {
        "id": load.id,
        "cartons": [carton.id for carton in load.cartons()],
        "count": len(load.all_modules()),
    }


def shipment_json(shipment: db.Load) -> dict[str, Any]:
    container = shipment.container
    return load_json(shipment) | {
        "customer": container.customer,
        "order": container.purchase_order,
        "date": container.date,
    }


def listed_module_json(found: db.Located) -> dict[str, Any]:
    return {"id": found.module.serial, **module_row(found), "held": bool(found.holds)}


def listed_container_json(listed: db.Listed) -> dict[str, Any]:
    row = listed.container._asdict() | {"state": listed.state, "count": listed.size, "held": listed.held}
    row["order"] = row.pop("purchase_order")
    return row


def recalled_json(found: db.Recalled) -> dict[str, Any]:
    match = "unknown" if found.unknown_because else "yes"
    return module_row(found.located) | {"match": match, "unknown_because": found.unknown_because}


def correction_json(correction: db.Correction) -> dict[str, Any]:
    changes = correction.changes().items()
    return {
        "id": correction.new.serial,
        "old": {name: old for name, (old, _) in changes},
        "new": {name: new for name, (_, new) in changes},
    }


def trace_json(found: db.Trace) -> dict[str, Any]:
    thing, outer = found.thing, found.outer
    pallet, shipment = outer.get("pallet"), outer.get("shipment")
    if isinstance(thing, db.Module):
        located = db.Located(
            module=thing,
            carton_state=outer["carton"].state if "carton" in outer else None,
            pallet=None,
            shipment=None,
            customer=None,
            order=None,
            lots=found.lots,
        )
        own, sold_with = module_row(located) | _module_facts(thing, found), shipment
    else:
        own = _load_facts(thing) | {
            "former_modules": found.former,
            "stopped_by_tests": {serial: tests._asdict() for serial, tests in found.obstacles.items()},
        }
        sold_with = thing.container if found.kind == "shipment" else shipment
    return {
        "kind": found.kind,
        "id": thing.id,
        **own,
        "pallet": pallet and pallet.id,
        "shipment": shipment and shipment.id,
        "customer": sold_with and sold_with.customer,
        "order": sold_with and sold_with.purchase_order,
        "state": found.state,
        "holds": tuple(dict.fromkeys(reason for reasons in found.holds.values() for reason in reasons)),
        "events": [event_values(event) for event in found.events],
        "labels": [label._asdict() for label in found.labels],
    }


def _module_facts(module: db.Module, found: db.Trace) -> dict[str, Any]:
    stopped = found.obstacles.get(module.serial)
    return {
        "source": module.source,
        "results": [result_json(result) for result in found.results],
        "failed_tests": stopped.failed if stopped else (),
        "missing_tests": stopped.missing if stopped else (),
        "current_serial": (found.newest or module).serial,
    }


def _load_facts(load: db.Load) -> dict[str, Any]:
    return {name: getattr(load.container, name) for name in _CONTAINER_FACTS} | {
        "count": len(load.all_modules()),
        "modules": [module.serial for module in load.all_modules()],
        "cartons": [carton.id for carton in load.cartons() if carton is not load],
        "pallets": [inner.id for inner in load.loads if inner.container.kind == "pallet"],
    }


def report_json(report: db.Report) -> dict[str, Any]:
    stations = [
        {
            "station": station,
            "model": model,
            "modules": report.modules.get((station, model), 0),
            "cartons": report.cartons.get((station, model), 0),
        }
        for station, model in sorted({*report.modules, *report.cartons})
    ]
    return {
        "from": report.first,
        "to": report.last,
        "start": report.start,
        "end": report.end,
        "modules": sum(report.modules.values()),
        "cartons": sum(report.cartons.values()),
        "stations": stations,
        "hours": {f"{hour:02}": count for hour, count in sorted(report.hours.items())},
        "refusals": report.refusals,
        "never_packed": report.unpacked,
        "first_pass_yield": [yield_json(one) for one in report.yields],
    }
