"""The JSON objects of work orders, lots and test results. Add to these keys, and never rename or remove one."""

from dataclasses import asdict
from typing import Any

import db

ORDER_COLUMNS = (
    *(
        "id",
        "model",
        "state",
        "quantity",
        "issued",
        "packed",
        "shipped",
        "voided",
        "date",
        "customer",
        "order",
    ),
    *("customer_part", "lots", "facts"),
)
LOT_COLUMNS = ("serial", "part", "lot")
RESULT_COLUMNS = ("serial", "test", "result", "time")


def work_order_json(progress: db.OrderProgress) -> dict[str, Any]:
    order = progress.order
    facts = asdict(order.facts.over(order.default_facts))
    values = order._asdict() | progress._asdict()
    values |= {
        "order": order.purchase_order,
        "lots": dict(order.lots),
        "facts": {name: str(value) for name, value in facts.items() if value is not None},
    }
    return {name: values[name] for name in ORDER_COLUMNS}


def listed_lot_json(listed: db.ListedLot) -> dict[str, Any]:
    return {"part": listed.part, "lot": listed.lot, "count": listed.modules, "holds": listed.holds}


def lot_change_json(change: db.LotChange) -> dict[str, Any]:
    return {"serial": change.module.serial, "part": change.part, "lot": change.new, "old_lot": change.old}


def recorded_lots_json(recorded: db.RecordedLots) -> dict[str, Any]:
    """The totals of an import."""
    changes = recorded.changes
    return {
        "new": sum(one.old is None for one in changes),
        "corrected": sum(one.old not in (None, one.new) for one in changes),
        "unchanged": sum(one.old == one.new for one in changes),
        "skipped": len(recorded.skipped),
        "held": recorded.held,
    }


def held_lot_json(held: db.HeldLot, *, released: bool = False) -> dict[str, Any]:
    hold = held.hold
    return {
        "part": hold.part or None,
        "lot": hold.lot,
        "released" if released else "held": hold.reason,
        "count": len(held.modules),
    }


def result_json(result: db.ModuleResult) -> dict[str, Any]:
    return {"serial": result.serial, "test": result.test, "result": result.result, "time": result.at}


def recorded_results_json(recorded: db.RecordedResults) -> dict[str, Any]:
    """The totals of an import."""
    return {
        "new": recorded.new,
        "unchanged": len(recorded.results) - recorded.new,
        "skipped": len(recorded.skipped),
    }


def yield_json(one: db.Yield) -> dict[str, Any]:
    return one._asdict() | {"yield": round(one.passed / one.tested, 4)}
