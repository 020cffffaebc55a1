"""Sending a job, with the ledger written at each step. Nothing here ever sends a label twice."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import db
import labels
from cli.services.label_renderer import LabelOptions, LabelRenderer, setup_of
from cli.services.workspace import Workspace
from cli.text import counted
from codec import PaneltraceError, Unavailable
from codec.errors import some

DOUBT_ADVICE = (
    "Let the printer finish, then use 'jobs verify ID' for each that came out,"
    " and 'label ID --reason R' for the rest."
)


class Sent(NamedTuple):
    """`place` is the file or printer. `set_aside` are earlier files that had the same name."""

    labels: int
    verb: str
    place: str
    set_aside: Sequence[Path]


def send_job(
    store: db.Store,
    renderer: LabelRenderer,
    job: db.Job,
    advance: Callable[[int], None] = lambda _: None,
    carton: db.Load | None = None,
) -> Sent:
    """`carton` saves reading the job, if it is that carton's one label. Had it changed since, the claim would fail."""
    setup = setup_of(job.destination)
    count, state, after = 0, "sent", 0

    def drawn(batch: dict[int, db.Module | db.Load]) -> Iterator[labels.Label]:
        for thing in batch.values():
            yield renderer.label(thing, setup.dpi)
            advance(1)

    with labels.printer_for(setup) as printer:
        known: dict[int, db.Module | db.Load] = {1: carton} if carton else {}
        while batch := known or db.queued_labels(store, job.id, after, printer.batch):
            known = {}
            printer.prepare(drawn(batch))
            numbers = list(batch)
            if not db.claim_labels(store, job.id, numbers):
                continue
            try:
                state = printer.send()
            except labels.NotSent:
                db.settle_labels(store, job.id, numbers, "queued")
                raise
            db.settle_labels(store, job.id, numbers, state)
            count, after = count + len(numbers), numbers[-1]
            if len(numbers) != printer.batch:
                break
        verb = "written to" if printer.is_file else "confirmed by" if state == "confirmed" else "sent to"
        return Sent(count, verb, printer.name, printer.set_aside)


class PendingLabels(NamedTuple):
    """Print jobs that are recorded and not sent yet, so that a caller can show its result first."""

    renderer: LabelRenderer
    jobs: Sequence[db.Job]
    total: int

    def send(self) -> Iterator[Sent]:
        """Send each job. A failure stops no other target, and is raised at the end as `Unavailable`."""
        store, reporter = self.renderer.workspace.store, self.renderer.workspace.reporter
        failure = None
        failed: set[str] = set()
        for job in self.jobs:
            if job.destination.target in failed:
                continue
            try:
                with reporter.progress("Labels", self.total) as advance:
                    sent = send_job(store, self.renderer, job, advance)
            except PaneltraceError as error:
                if failure:
                    reporter.error(failure)
                failure = Unavailable(error.code, error.cause, f"{error.remedy} {_next_steps(store, job)}")
                failed.add(job.destination.target)
                continue
            for file in sent.set_aside:
                reporter.note(f"The earlier file of that name is now {file}.", "note")
            if sent.labels:
                yield sent
        if failure:
            raise failure


def resume_jobs(
    workspace: Workspace, job: int | None, elsewhere: LabelOptions
) -> tuple[PendingLabels, list[str]]:
    """Find the queued labels of one job, or of all of this computer's. Also returns the IDs in doubt.

    If `elsewhere` names a file or a printer, the labels go there.
    """
    store, renderer = workspace.store, LabelRenderer(workspace)
    states = [state for state in db.job_states(store, job) if job or state.host == store.host]
    jobs = [state.job for state in states if state.counts.get("queued")]
    if elsewhere.printer or elsewhere.output:
        (destination,) = renderer.destinations("nameplate", elsewhere)
        jobs = [db.redirect_job(store, one.id, destination) for one in jobs]
    pending = PendingLabels(renderer, jobs, sum(state.counts.get("queued", 0) for state in states))
    return pending, [id for state in states for id in state.doubtful]


def job_json(state: db.JobState) -> dict[str, Any]:
    return {
        "job": state.job.id,
        "at": state.at,
        "station": state.station,
        "target": state.job.destination.target,
        **{name: state.counts.get(name, 0) for name in db.LabelState},
        "doubtful": state.doubtful,
    }


def _next_steps(store: db.Store, job: db.Job) -> str:
    try:
        (state,) = db.job_states(store, job.id)
    except Unavailable:
        return f"Job {job.id} is recorded: see 'paneltrace jobs' when the store is back."
    steps = [f"Job {job.id} is recorded, so do not repeat the command."]
    if queued := state.counts.get("queued"):
        steps.append(f"Send its {counted(queued, 'unsent label')} with 'paneltrace jobs resume {job.id}'.")
    if state.doubtful:
        steps.append(f"In doubt: {some(state.doubtful, 10)}. {DOUBT_ADVICE}")
    return " ".join(steps)
