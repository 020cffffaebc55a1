"""Closing cartons and building pallets, with their labels."""

from collections.abc import Sequence

import db
from cli.services.label_renderer import LabelOptions, LabelRenderer
from cli.services.print_jobs import PendingLabels
from cli.services.workspace import Workspace
from codec import ErrorCode, SettingsError


def close_cartons(
    workspace: Workspace, ids: Sequence[str], grams: int | None, reason: str | None, options: LabelOptions
) -> tuple[list[db.Load], PendingLabels]:
    """Close cartons, or the station's own if `ids` is empty, and queue their labels."""
    if options.output and len(ids) > 1:
        remedy = "Leave it out, to get a file for each."
        raise SettingsError(ErrorCode.USAGE, "--output takes the label of one carton.", remedy)
    renderer = LabelRenderer(workspace)
    closed = db.close(
        workspace.store,
        ids,
        grams=grams,
        weight_check=workspace.site.station.weight_check,
        reason=reason,
        route=renderer.route(options._replace(keep_copy=True)),
    )
    jobs = [job for carton in closed for job in carton.jobs]
    return [carton.load for carton in closed], PendingLabels(renderer, jobs, len(closed))


def change_pallet(
    workspace: Workspace,
    cartons: Sequence[str],
    options: LabelOptions,
    *,
    add_to: str | None = None,
    take_from: str | None = None,
    reason: str | None = None,
) -> tuple[db.Load, PendingLabels]:
    """Put cartons on a new pallet, add them to one, or take them from one. Its label is queued."""
    renderer = LabelRenderer(workspace)
    route = renderer.route(options._replace(keep_copy=True))
    if take_from:
        changed = db.unstack(workspace.store, cartons, take_from, reason, route)
    else:
        limit = workspace.site.cartons_per_pallet
        changed = db.stack(workspace.store, cartons, onto=add_to, limit=limit, route=route)
    return changed.load, PendingLabels(renderer, changed.jobs, 1)
