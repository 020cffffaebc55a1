"""Relabelling a reworked module."""

from dataclasses import replace
from datetime import date

import codec
import db
from cli.services.label_renderer import LabelOptions, LabelRenderer
from cli.services.print_jobs import PendingLabels
from cli.services.workspace import Workspace
from codec import ErrorCode, Facts, SettingsError
from codec.facts import FACT_NAMES


def relabel_module(
    workspace: Workspace, id: str, facts: Facts, reason: str | None, options: LabelOptions
) -> tuple[db.Module, PendingLabels]:
    """Give a module new IDs with these facts changed, and queue its nameplate."""
    today, renderer = workspace.today(), LabelRenderer(workspace)

    def series_for(old: db.Module) -> codec.Series:
        model = workspace.catalog.model(old.model)
        try:
            return codec.series(model, facts.over(_facts_of(old, today)), workspace.catalog, need_fab=True)
        except SettingsError as error:
            if error.code != ErrorCode.MISSING_FACTS:
                raise
            # The site's defaults describe what the line makes today, and not this module.
            remedy = f"The store does not know them of {old.serial}. Give each as an option."
            raise SettingsError(error.code, error.cause, remedy) from None

    issued = db.relabel(workspace.store, id, series_for, reason, renderer.route(options))
    for warning in issued.warnings:
        workspace.reporter.note(warning)
    return issued.modules[0], PendingLabels(renderer, issued.jobs, 1)


def _facts_of(module: db.Module, today: date) -> Facts:
    facts = Facts(**{name: getattr(module, name) for name in FACT_NAMES})
    # Another system counted that day's serials, so the store cannot know which of them are free.
    day = module.date if module.source == db.Source.ISSUED else today
    return replace(facts, fab=module.fab or module.region, date=day)
