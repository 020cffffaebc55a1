"""A recall for a person to look at: all of its counts, and only the first of its modules."""

from functools import partial
from typing import NamedTuple

import db
from cli.services.confirmation import Fingerprint, require_as_shown
from cli.services.recall import Place, RecallSummary
from cli.services.workspace import Workspace


class RecallPreview(NamedTuple):
    """`certain` and `unknown` are the first modules that match, and the first that may match.

    `fingerprint` is of all the modules that a hold would reach.
    """

    summary: RecallSummary
    certain: list[db.Recalled]
    unknown: list[db.Recalled]
    fingerprint: Fingerprint

    @property
    def to_hold(self) -> int:
        """A hold leaves out void modules."""
        return self.summary.listed - self.summary.places[Place.VOID].total()


def start_recall(
    workspace: Workspace, filters: db.Filters, *, include_unknown: bool, after: str | None = None
) -> db.Recall:
    """Start a recall that holds nothing, and report its warnings. `after` is as for `db.recall`."""
    found = db.recall(workspace.open_to_answer(), filters, include_unknown=include_unknown, after=after)
    for warning in found.warnings:
        workspace.reporter.note(warning)
    if db.UnknownCause.UNKNOWN_CODE in found.unknown_causes:
        workspace.report_missing_meanings()
    return found


def preview_recall(
    workspace: Workspace, filters: db.Filters, *, include_unknown: bool, most_rows: int
) -> RecallPreview:
    """Count every module that a recall lists, and keep the first `most_rows` of each kind. Nothing is held."""
    found = start_recall(workspace, filters, include_unknown=include_unknown)
    preview = RecallPreview(summary=RecallSummary(found), certain=[], unknown=[], fingerprint=Fingerprint())
    for one in found.results:
        preview.summary.add(one, filters.first_day)
        if not one.located.module.void:
            preview.fingerprint.add(one.located.module.serial)
        rows = preview.unknown if one.unknown_because else preview.certain
        if len(rows) < most_rows:
            rows.append(one)
    return preview


def hold_as_shown(
    store: db.Store, filters: db.Filters, reason: str, *, include_unknown: bool, shown: str
) -> None:
    """Hold the modules of a recall. Raises `NotAsShown` unless `shown` is still their fingerprint."""
    check = partial(require_as_shown, shown=shown)
    db.recall(store, filters, reason, include_unknown=include_unknown, before_hold=check)
