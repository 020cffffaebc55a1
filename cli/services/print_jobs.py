"""Sending a job, with the ledger written at each step. Nothing here ever sends a label twice."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import db
import labels
from cli.context import Run
from cli.services.label_renderer import Press, setup_of
from cli.terminal.output import counted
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
    press: Press,
    job: db.Job,
    advance: Callable[[int], None] = lambda _: None,
    carton: db.Load | None = None,
) -> Sent:
    """`carton` saves reading the job, if it is that carton's one label. Had it changed since, the claim would fail."""
    setup = setup_of(job.destination)
    count, state, after = 0, "sent", 0

    def drawn(batch: dict[int, db.Module | db.Load]) -> Iterator[labels.Label]:
        for thing in batch.values():
            yield press.label(thing, setup.dpi)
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


def send_jobs(run: Run, press: Press, jobs: Sequence[db.Job], total: int | None = None) -> list[str]:
    """Send each job and say where it went. A failure stops no other job, and is raised at the end with its remedy."""
    places = []
    failure = None
    failed: set[str] = set()
    for job in jobs:
        if job.destination.target in failed:
            continue
        try:
            with run.out.progress("Labels", total) as advance:
                sent = send_job(run.store, press, job, advance)
        except PaneltraceError as error:
            if failure:
                run.out.error(failure)
            failure = Unavailable(error.code, error.cause, f"{error.remedy} {_what_next(run, job)}")
            failed.add(job.destination.target)
            continue
        for file in sent.set_aside:
            run.out.note(f"The earlier file of that name is now {file}.", "note")
        if sent.labels:
            places.append(sent.place)
            run.out.say(f"{counted(sent.labels, 'label')} {sent.verb} {sent.place}")
    if failure:
        raise failure
    return places


def _what_next(run: Run, job: db.Job) -> str:
    try:
        (state,) = db.job_states(run.store, job.id)
    except Unavailable:
        return f"Job {job.id} is recorded: see 'paneltrace jobs' when the store is back."
    steps = [f"Job {job.id} is recorded, so do not repeat the command."]
    if queued := state.counts.get("queued"):
        steps.append(f"Send its {counted(queued, 'unsent label')} with 'paneltrace jobs resume {job.id}'.")
    if state.doubtful:
        steps.append(f"In doubt: {some(state.doubtful, 10)}. {DOUBT_ADVICE}")
    return " ".join(steps)
