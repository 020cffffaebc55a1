"""Issuing modules with their nameplates, and making any label again."""

from collections.abc import Sequence

import codec
import db
from cli.services.label_renderer import LabelOptions, LabelRenderer
from cli.services.print_jobs import PendingLabels
from cli.services.workspace import Workspace


def issue_modules(
    workspace: Workspace, model: str, facts: codec.Facts, count: int, options: LabelOptions
) -> tuple[Sequence[db.Module], PendingLabels]:
    """Record `count` new modules, and queue their nameplates. The label is tried before any serial is used."""
    chosen, today = workspace.catalog.model(model), workspace.today()
    series = codec.series(
        chosen, workspace.site.facts(chosen, facts, today), workspace.catalog, need_fab=True
    )
    renderer = LabelRenderer(workspace)
    destinations = renderer.route(options)(db.first_of(series))
    if warning := series.warning(today):
        workspace.reporter.note(warning)
    issued = db.issue(workspace.store, series, count, destinations)
    return issued.modules, PendingLabels(renderer, issued.jobs, count)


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
