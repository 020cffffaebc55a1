"""Sending a job, with the ledger written at each step. Nothing here ever sends a label twice."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import db
import labels
from cli.services.label_renderer import LabelOptions, LabelRenderer, copies_of, setup_of
from cli.services.printing_mark import is_being_printed, marked_as_printing
from cli.services.workspace import Workspace
from cli.text import counted
from codec import Message, PaneltraceError, Unavailable
from codec.errors import some

# What each label shows, by its number in the job.
Queued = dict[int, db.Module | db.Load]

DOUBT_ADVICE = (
    "Let the printer finish, then use 'jobs verify ID' for each that came out,"
    " and 'label ID --reason R' for the rest."
)
TAKE_THE_LABEL = Message("Please take the label from the printer. The next one is printed after that.")
# Labels that are read from the store at once, for a file that takes the whole job.
_READ_AT_ONCE = 500


class Sent(NamedTuple):
    """`labels` includes copies. `place` is the file or printer. `set_aside` are earlier files of the same name."""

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
    *,
    on_label_waiting: Callable[[], None] = lambda: None,
    unattended: Event | None = None,
) -> Sent:
    """Send the queued labels of a job. Raises `NotSent` or `InDoubt`, with the ledger up to date.

    If the job is the label of one carton, `carton` saves reading it again. The last two are as for `Printer`.
    """
    setup = setup_of(job.destination)
    count, after = 0, 0
    deliveries: set[str] = set()

    def draw(thing: db.Module | db.Load) -> list[labels.Label]:
        return [renderer.label(thing, setup.dpi)] * copies_of(thing, job.destination)

    def draw_whole_job(queued: Queued, copies: dict[int, int]) -> Iterator[labels.Label]:
        """Draw `queued` and all that follow, and note in `copies` how many labels each number made."""
        while queued:
            for number, thing in queued.items():
                drawn = draw(thing)
                copies[number] = len(drawn)
                yield from drawn
                advance(1)
            more = len(queued) == _READ_AT_ONCE
            queued = db.queued_labels(store, job.id, number, _READ_AT_ONCE) if more else {}

    with labels.printer_for(_from_first_free_position(store, job, setup)) as printer:
        printer.on_label_waiting = on_label_waiting
        printer.unattended = unattended or printer.unattended
        # If the carton has changed since it was read, its label is no longer queued, and the claim fails.
        known: Queued = {1: carton} if carton else {}
        while queued := known or db.queued_labels(store, job.id, after, printer.batch or _READ_AT_ONCE):
            known = {}
            copies: dict[int, int] = {}
            if printer.batch is None:
                printer.prepare(draw_whole_job(queued, copies))
            else:
                taken = islice(queued.items(), printer.prepare_batch(map(draw, queued.values())))
                copies = {number: copies_of(thing, job.destination) for number, thing in taken}
            numbers = list(copies)
            if not db.claim_labels(store, job.id, numbers):
                continue
            try:
                delivery = printer.send()
            except labels.NotSent:
                db.settle_labels(store, job.id, numbers, db.LabelState.QUEUED)
                raise
            db.settle_labels(store, job.id, numbers, db.LabelState(delivery))
            deliveries.add(delivery)
            count += sum(copies.values())
            after = numbers[-1]
            if printer.batch:
                advance(len(numbers))
            if printer.batch is None or len(numbers) == len(queued) < printer.batch:
                break
        verb = "confirmed by" if deliveries == {labels.Delivery.CONFIRMED} else "sent to"
        return Sent(
            labels=count,
            verb="written to" if printer.is_file else verb,
            place=printer.name,
            set_aside=printer.set_aside,
        )


def _from_first_free_position(store: db.Store, job: db.Job, setup: labels.Setup) -> labels.Setup:
    """--start is for the first sheet. If that sheet has gone out, the rest of the job starts on a new one."""
    if setup.sheet is None or setup.sheet.start == 1:
        return setup
    (state,) = db.job_states(store, job.id)
    if set(state.counts) <= {db.LabelState.QUEUED, db.LabelState.WITHDRAWN}:
        return setup
    return replace(setup, sheet=replace(setup.sheet, start=1))


class PendingLabels(NamedTuple):
    """Print jobs that are recorded and not sent yet, so that a caller can show its result first."""

    renderer: LabelRenderer
    jobs: Sequence[db.Job]
    total: int

    def send(self) -> Iterator[Sent]:
        """Send each job. A failure does not stop other targets, and is raised at the end as `Unavailable`."""
        store, reporter = self.renderer.workspace.store, self.renderer.workspace.reporter
        # Once is enough: in peel-off mode, the printer waits after every label.
        ask_to_take_label = cache(lambda: reporter.note(TAKE_THE_LABEL, "note"))
        failure = None
        failed: set[str] = set()
        for job in self.jobs:
            if job.destination.target in failed:
                continue
            try:
                with marked_as_printing(store, job) as is_free:
                    if not is_free:
                        reporter.note(_being_printed(job), "note")
                        continue
                    with reporter.progress("Labels", self.total) as advance:
                        sent = send_job(
                            store, self.renderer, job, advance, on_label_waiting=ask_to_take_label
                        )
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


def _being_printed(job: db.Job) -> str:
    return f"Job {job.id} is being printed by another command on this computer."


def _states_to_resume(store: db.Store, job: int | None) -> list[db.JobState]:
    return [state for state in db.job_states(store, job) if job or state.host == store.host]


def left_in_doubt(store: db.Store, job: int | None) -> list[str]:
    """Return the IDs in doubt of one job, or of this computer's. Labels that are going out now are left out."""
    idle = [
        one.job
        for one in _states_to_resume(store, job)
        if one.doubtful and not is_being_printed(store, one.job)
    ]
    # Read again, since a job may have finished just before it was tested.
    return [id for one in idle for id in db.job_states(store, one.id)[0].doubtful]


def resume_jobs(workspace: Workspace, job: int | None, elsewhere: LabelOptions) -> PendingLabels:
    """Find the queued labels of one job, or of all of this computer's, unless another command is sending them.

    If `elsewhere` names a file or a printer, the labels go there. Its `dpi` also applies without them.
    """
    store, renderer = workspace.store, LabelRenderer(workspace)
    states = []
    for state in _states_to_resume(store, job):
        if is_being_printed(store, state.job):
            workspace.reporter.note(_being_printed(state.job), "note")
        else:
            states.append(state)
    jobs = [state.job for state in states if state.counts.get("queued")]
    if elsewhere.printer or elsewhere.output:
        (destination,) = renderer.destinations("nameplate", elsewhere)
        jobs = [db.redirect_job(store, one.id, _with_copies_of(one, destination)) for one in jobs]
    elif elsewhere.dpi:
        dpi = {"dpi": renderer.dpi(elsewhere.dpi)}
        jobs = [
            db.redirect_job(
                store, one.id, db.Destination(one.destination.target, {**one.destination.options, **dpi})
            )
            for one in jobs
        ]
    for one in jobs:
        if warning := _printer_has_moved(renderer, one):
            workspace.reporter.note(warning)
    return PendingLabels(renderer, jobs, sum(state.counts.get("queued", 0) for state in states))


def _printer_has_moved(renderer: LabelRenderer, job: db.Job) -> str | None:
    name, old = job.destination.options.get("printer"), job.destination.target
    if name and name in renderer.site.printers:
        # Today's settings may be wrong, and the job does not need them.
        with suppress(PaneltraceError):
            if (new := renderer.printer(name).target) != old:
                return (
                    f"Job {job.id} goes to {old}, where it was queued, but the printer '{name}' is now {new}."
                    f" To send unsent labels there, use 'paneltrace jobs resume {job.id} --printer {name}'."
                )
    return None


def _with_copies_of(job: db.Job, destination: db.Destination) -> db.Destination:
    options = {key: value for key, value in destination.options.items() if key != "copies"}
    if copies := job.destination.options.get("copies"):
        options["copies"] = copies
    return db.Destination(destination.target, options)


def job_json(state: db.JobState) -> dict[str, Any]:
    return {
        "job": state.job.id,
        "at": state.at,
        "station": state.station,
        "target": state.job.destination.target,
        **{name: state.counts.get(name, 0) for name in db.LabelState},
        "doubtful": state.doubtful,
        "first_queued": state.first_queued,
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
