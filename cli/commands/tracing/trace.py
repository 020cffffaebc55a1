"""The command `trace`."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from heapq import merge
from typing import Any

import db
from cli.context import CommandContext
from cli.services.json_shapes import trace_json
from cli.services.tracing import trace_text
from cli.terminal.options import Ids
from cli.text import counted
from codec.errors import some


def trace(context: CommandContext, ids: Ids) -> None:
    """Show all that is known of a module, carton, pallet or shipment: its place, its contents and its history.

    A customer's order number shows the shipments of that order.

    Example: `paneltrace trace 00C10006CM10001`
    """
    context.open_to_answer(create=True)
    for number, found in enumerate(found for text in ids for found in trace_text(context, text)):
        values = trace_json(found)
        context.out.result(values)
        if number:
            context.out.say("")
        if not context.out.json:
            _show(context, found, values)


def _show(context: CommandContext, found: db.Trace, values: dict[str, Any]) -> None:
    out, thing = context.out, found.thing
    out.say(f"{found.kind.title()} {thing.id}: {found.state}{', ON HOLD' * bool(found.holds)}", bold=True)
    if isinstance(thing, db.Module):
        out.table(None, [*_facts(values), *_production(values)], indent="  ")
    else:
        out.say(*_stopped_by_tests(values), colour="yellow")
    out.say("")
    indent = ""
    for depth, container in enumerate(reversed(list(found.outer.values()))):
        out.say(f"{indent}{'└─ ' * bool(depth)}{_line(container, found)}")
        indent += "   " * bool(depth)
    out.say(*_tree(thing, found, indent, "└─ " * bool(found.outer)))
    if found.former:
        out.say(f"No longer on it: {', '.join(found.former)}")
    out.say("")
    timeline = [
        (event.at, event.kind, _details(event, found, context.site.timezone), event.station, event.operator)
        for event in found.events
    ]
    printed = [(label.at, "label", f"{label.state}, job {label.job}", "", None) for label in found.labels]
    # Merged, not sorted: the events are in their true order even if two stations' clocks differ.
    rows = merge(timeline, printed, key=lambda row: row[0])
    header = ("When", "What", "", "Station", "Operator")
    out.table(
        header, ((f"{at.astimezone(context.site.timezone):%Y-%m-%d %H:%M:%S}", *rest) for at, *rest in rows)
    )


def _facts(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "model", f"{row['model']}, Rev. {row['revision']}{', ZBD' * bool(row['zbd'])}"
    guess = " (the decade is a guess)" if row["date_guessed"] else ""
    factory = f", {row['fab'] or row['region']}, {row['origin']}" if row["region"] else ""
    yield "made", f"{row['date']}{guess}, line {row['line']}{factory}"
    if row["customer_serial"]:
        yield "customer ID", row["customer_serial"]
        yield "driver ICs", f"source {row['source_ic']}, gate {row['gate_ic']}"
        yield "cell", f"{row['cell_location']}, line {row['cell_line']}"
        yield "module", f"{row['module_location']}, line {row['module_line']}"


def _production(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    newer = dict.fromkeys(filter(None, (row["replaced_by"], row["replaced_by"] and row["current_serial"])))
    # The results come in the order of their times, so the last of each test counts.
    latest = {one["test"]: one["result"] for one in row["results"] if one["serial"] == row["serial"]}
    latest |= dict.fromkeys(row["failed_tests"], "FAIL") | dict.fromkeys(row["missing_tests"], "NOT TESTED")
    lines = {
        "buyer's ID": row["buyer_serial"],
        "work order": row["work_order"],
        "lots": ", ".join(f"{part}={lot}" for part, lot in row["lots"].items()),
        "tests": ", ".join(f"{test}: {result}" for test, result in sorted(latest.items())),
        "replaces": row["replaces"],
        "replaced by": ", and now ".join(newer),
    }
    return ((name, text) for name, text in lines.items() if text)


def _stopped_by_tests(values: dict[str, Any]) -> Iterator[str]:
    for key, title in (("failed", "Failed a test"), ("missing", "Not tested")):
        stopped = values["stopped_by_tests"].items()
        if named := [f"{serial} ({', '.join(tests[key])})" for serial, tests in stopped if tests[key]]:
            yield f"{title}: {some(named)}"


def _line(thing: db.Module | db.Container, found: db.Trace, count: int | None = None) -> str:
    parts: list[str | None] = [f"{thing.kind} {thing.id}"]
    if isinstance(thing, db.Module):
        parts.append(thing.customer_serial)
    elif thing.kind == "carton":
        parts += [thing.alias and f"({thing.alias})", f"{thing.model} Rev. {thing.revision}", thing.state]
        parts += [None if count is None else f"{count} of {thing.capacity}"]
        parts += [f"{thing.weight_g / 1000:.2f} kg" if thing.weight_g else None]
    else:
        parts += [_customer_and_order(thing), None if count is None else counted(count, "module")]
    if reasons := found.holds.get(thing.id):
        parts.append(f"HOLD: {'; '.join(reasons)}")
    return "  ".join(filter(None, parts))


def _customer_and_order(box: db.Container) -> str | None:
    return box.customer and f"to {box.customer}" + (
        f", order {box.purchase_order}" if box.purchase_order else ""
    )


def _tree(thing: db.Module | db.Load, found: db.Trace, indent: str, branch: str) -> Iterator[str]:
    if isinstance(thing, db.Module):
        yield indent + branch + _line(thing, found)
        return
    yield indent + branch + _line(thing.container, found, len(thing.all_modules()))
    indent += "│  " if branch == "├─ " else " " * len(branch)
    children: list[db.Module | db.Load] = [*thing.loads, *thing.modules]
    for child in children:
        yield from _tree(child, found, indent, "└─ " if child is children[-1] else "├─ ")


def _details(event: db.Event, found: db.Trace, zone: tzinfo | None) -> str:
    shipment = found.shipments.get(event.container or "") if event.kind == "shipped" else None
    hold = event.detail.get("hold")
    parts = [
        some(event.items, 2) if event.container == found.thing.id else event.container,
        event.kind == "returned" and found.kind == "shipment" and f"({some(event.items, 2)})",
        shipment and _customer_and_order(shipment),
        shipment and "date" in event.detail and f"(left on {event.detail['date']})",
        event.detail.get("code"),
        _changes(event),
        _production_details(event, zone),
        hold and hold != event.reason and f"from '{hold}'",
        event.reason and f'"{event.reason}"',
    ]
    return " ".join(str(part) for part in parts if part)


def _changes(event: db.Event) -> str:
    old, new = event.detail.get("old", {}), event.detail.get("new", {})
    changes = [
        f"{name} {old[name] or 'none'} -> {value or 'none'}"
        for name, value in new.items()
        if name != "earliest_year"
    ]
    return ", ".join(changes) or ("date confirmed" if new else "")


def _production_details(event: db.Event, zone: tzinfo | None) -> str:
    detail = event.detail
    source = f" (from {detail['file']})" if "file" in detail else ""
    match event.kind:
        case db.EventKind.TESTED:
            at = datetime.fromisoformat(detail["time"]).astimezone(zone)
            source = source or " (before the relabel)" * ("before_relabel" in detail)
            return f"{detail['test']}: {detail['result']} at {at:%Y-%m-%d %H:%M}{source}"
        case db.EventKind.LOT_ADDED:
            return f"{detail['part']}={detail['lot']}{source}"
        case db.EventKind.LOT_CORRECTED:
            return f"{detail['part']} {detail['old_lot']} -> {detail.get('lot', 'none')}{source}"
        case db.EventKind.RELABELLED:
            return f"{detail['replaces']} -> {detail['replaced_by']}"
        case db.EventKind.ISSUED:
            return detail.get("work_order") or ""
    return ""
