"""Issuing modules with their nameplates, and making any label again."""

from collections.abc import Mapping, Sequence

import codec
import db
from cli.services.label_renderer import LabelOptions, LabelRenderer
from cli.services.print_jobs import PendingLabels
from cli.services.work_orders import facts_for
from cli.services.workspace import Workspace


def issue_modules(
    workspace: Workspace,
    model: str | None,
    facts: codec.Facts,
    count: int,
    options: LabelOptions,
    *,
    work_order: str | None = None,
    lots: Mapping[str, str] | None = None,
) -> tuple[Sequence[db.Module], PendingLabels]:
    """Record `count` new modules, and queue their nameplates. The label is tried before any serial is used.

    A `work_order` gives the model, and the facts and lots that are not given here.
    """
    order = None if work_order is None else db.work_order(workspace.store, work_order)
    if model is None:
        if order is None:
            remedy = "Give a model, or --work-order."
            raise codec.SettingsError(codec.ErrorCode.USAGE, "Say what to issue.", remedy)
        model = order.model
    chosen, today = workspace.catalog.model(model), workspace.today()
    if order and chosen.name != order.model:
        cause = f"{order.id} is for {order.model}, not {chosen.name}."
        raise codec.Refused(codec.ErrorCode.WRONG_MODEL, cause, "Leave out the model.")
    facts = facts_for(workspace, order, facts) if order else workspace.site.facts(chosen, facts, today)
    series = codec.series(chosen, facts, workspace.catalog, need_fab=True)
    renderer, order_id = LabelRenderer(workspace), order.id if order else None
    destinations = renderer.route(options)(db.first_of(series)._replace(work_order=order_id))
    if warning := series.warning(today):
        workspace.reporter.note(warning)
    issued = db.issue(workspace.store, series, count, destinations, work_order=order_id, lots=lots)
    for warning in issued.warnings:
        workspace.reporter.note(warning)
    if order:
        _note_other_lots(workspace, order, issued.lots)
    return issued.modules, PendingLabels(renderer, issued.jobs, count)


def _note_other_lots(workspace: Workspace, order: db.WorkOrder, used: Mapping[str, str]) -> None:
    for part, lot in order.lots.items():
        if used.get(part, lot) != lot:
            workspace.reporter.note(
                f"These modules have {part}={used[part]}. The next ones get the order's lot {lot} again,"
                " unless you repeat --lot or use 'work-order change --lot'.",
                "note",
            )


def reprint_labels(
    workspace: Workspace, ids: Sequence[str], reason: str | None, options: LabelOptions
) -> tuple[list[str], PendingLabels]:
    """Queue the labels of modules, cartons or pallets again. Returns their IDs as the store has them."""
    renderer = LabelRenderer(workspace)
    route = renderer.route(options)
    found: dict[str, None] = {}

    def route_and_remember(thing: db.Module | db.Load) -> list[db.Destination]:
        found[thing.id] = None
        return route(thing)

    jobs = db.reprint(workspace.store, ids, reason, route_and_remember)
    return list(found), PendingLabels(renderer, jobs, len(ids))
