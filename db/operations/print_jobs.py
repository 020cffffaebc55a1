"""The print ledger: what became of every label.

A label is `queued` with the operation that needs it. It is committed as in `doubt` before its first byte
leaves, and only then moves on to `sent` or `confirmed`. So a crash at any moment leaves `queued` only on
labels that certainly did not go out. A scan makes a label `verified`. One that is no longer wanted, or has
been made again, is `withdrawn`.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, bindparam, func, select

from codec import ErrorCode, Refused
from db.queries.by_id import MODULE_COLUMNS, find_all, load_of, loads_of
from db.records import Container, Destination, Job, Load, Module
from db.store import reading, writing
from db.tables import job_labels, jobs, modules
from db.transaction import Transaction, checked_text, chunks, required_reason

# As an expression, the state cannot lure the planner onto its index, where most rows share one value.
_STATE = job_labels.c.state + ""
_VERIFY = (
    job_labels.update()
    .where(
        job_labels.c.subject == bindparam("id"),
        (_STATE == "sent") | (_STATE == "confirmed") | (_STATE == "doubt"),
    )
    .values(state="verified")
)
_MOVE = job_labels.update().where(
    job_labels.c.job == bindparam("of_job"),
    job_labels.c.number.in_(bindparam("numbers", expanding=True)),
    bindparam("old") == _STATE,
)


@dataclass(frozen=True, slots=True)
class JobState:
    job: Job
    at: datetime
    station: str
    host: str
    counts: Mapping[str, int]
    doubtful: tuple[str, ...]


def queue(tx: Transaction, subjects: Sequence[str], destinations: Sequence[Destination]) -> tuple[Job, ...]:
    made = []
    for destination in destinations:
        job = tx.insert(
            jobs,
            at=tx.store.clock(),
            station=tx.store.station,
            host=tx.store.host,
            target=checked_text("file or printer name", destination.target),
            options=json.dumps(dict(destination.options)),
        )
        rows = [(job, number, subject, "queued") for number, subject in enumerate(subjects, 1)]
        tx.insert_many(job_labels, ("job", "number", "subject", "state"), rows)
        made.append(Job(job, destination))
    return tuple(made)


def withdraw(tx: Transaction, subjects: Sequence[str]) -> None:
    for part in chunks(subjects):
        unfinished = job_labels.c.subject.in_(part) & _STATE.in_(("queued", "doubt"))
        tx.execute(job_labels.update().where(unfinished).values(state="withdrawn"))


def verify(tx: Transaction, subject: str) -> int:
    return tx.execute(_VERIFY, {"id": subject}).rowcount


@writing
def reprint(
    tx: Transaction,
    ids: Sequence[str],
    reason: str | None,
    route: Callable[[Module | Load], Sequence[Destination]],
) -> tuple[Job, ...]:
    """Queue labels again. `route` says where each goes, and may refuse one that cannot be drawn."""
    things = find_all(tx, ids, "module", "carton", "pallet")
    routed: list[tuple[Destination, list[str]]] = []
    for thing in things:
        _require_printable(tx, thing, reason)
        for destination in route(thing if isinstance(thing, Module) else loads_of(tx, [thing])[0]):
            subjects = next((listed for known, listed in routed if known == destination), None)
            if subjects is None:
                routed.append((destination, [thing.id]))
            else:
                subjects.append(thing.id)
    withdraw(tx, [thing.id for thing in things])
    tx.record("reprinted", [thing.id for thing in things], reason=reason)
    return tuple(job for destination, subjects in routed for job in queue(tx, subjects, [destination]))


def _require_printable(tx: Transaction, thing: Module | Container, reason: str | None) -> None:
    if isinstance(thing, Module):
        if thing.void:
            raise Refused(
                ErrorCode.VOID, f"{thing.id} is void, so its nameplate is not made again.", "Issue a new one."
            )
        required_reason(reason, f"Making the nameplate of {thing.id} again")
    elif thing.state != "closed":
        raise Refused(thing.state, f"{thing.id} is {thing.state}.", "Only a closed carton has a label.")
    elif tx.execute(
        select(job_labels.c.job).where(job_labels.c.subject == thing.id, _STATE == "doubt")
    ).first():
        required_reason(reason, f"The last label of {thing.id} is in doubt, so making it again")


@reading
def queued_labels(tx: Transaction, job: int, after: int, limit: int | None) -> dict[int, Module | Load]:
    """What the next labels of a job show, by their number in the job."""
    query = (
        select(job_labels.c.number, job_labels.c.subject, *MODULE_COLUMNS)
        .outerjoin(modules, modules.c.serial == job_labels.c.subject)
        .where(job_labels.c.job == job, job_labels.c.number > after, _STATE == "queued")
        .order_by(job_labels.c.number)
        .limit(limit)
    )
    return {
        row[0]: Module._make(row[2:]) if row[2] else load_of(tx, row[1]) for row in tx.execute(query).all()
    }


def _move(tx: Transaction, job: int, numbers: Sequence[int], old: str, new: str) -> int:
    change = {"of_job": job, "old": old, "state": new}
    return sum(tx.execute(_MOVE, {"numbers": part, **change}).rowcount for part in chunks(numbers))


@writing
def claim_labels(tx: Transaction, job: int, numbers: Sequence[int]) -> bool:
    """Take the sole right to send these labels. False, and nothing changes, if any is no longer queued."""
    if _move(tx, job, numbers, "queued", "doubt") == len(numbers):
        return True
    tx.connection.rollback()
    return False


@writing
def settle_labels(tx: Transaction, job: int, numbers: Sequence[int], state: str) -> None:
    """Say what became of claimed labels: `sent`, `confirmed`, or `queued` if no byte left."""
    _move(tx, job, numbers, "doubt", state)


@writing
def redirect_job(tx: Transaction, job: int, destination: Destination) -> Job:
    """Send the rest of a job somewhere else."""
    values = {
        "target": destination.target,
        "options": json.dumps(dict(destination.options)),
        "host": tx.store.host,
    }
    tx.execute(jobs.update().where(jobs.c.id == job).values(values))
    tx.record("redirected", job=job, target=destination.target)
    return Job(job, destination)


@writing
def verify_labels(tx: Transaction, ids: Sequence[str]) -> list[str]:
    """A person has these labels in hand."""
    found = [thing.id for thing in find_all(tx, ids, "module", "carton", "pallet")]
    for id in found:
        if not verify(tx, id):
            raise Refused(
                ErrorCode.NOT_SENT, f"No label of {id} is waiting to be verified.", "See 'paneltrace jobs'."
            )
    tx.record("verified", found)
    return found


@writing
def cancel_job(tx: Transaction, job: int, reason: str | None) -> int:
    """Withdraw the labels that are still queued. Returns how many there were."""
    reason = required_reason(reason, "Cancelling a print job")
    chosen = (job_labels.c.job == job) & (job_labels.c.state == "queued")
    subjects = tx.execute(select(job_labels.c.subject).where(chosen).with_for_update()).scalars().all()
    if not subjects:
        raise Refused(ErrorCode.NOT_QUEUED, f"Job {job} has no queued label.", "See 'paneltrace jobs'.")
    tx.execute(job_labels.update().where(chosen).values(state="withdrawn"))
    tx.record("withdrawn", subjects, reason=reason, job=job)
    return len(subjects)


@reading
def job_states(tx: Transaction, job: int | None = None, *, latest: int | None = None) -> list[JobState]:
    """One job, or the `latest` so many, or else all that are unfinished."""
    unfinished = select(job_labels.c.job).where(job_labels.c.state.in_(("queued", "doubt")))
    chosen: ColumnElement[bool] = jobs.c.id.in_(unfinished) if job is None else jobs.c.id == job
    query = select(jobs).limit(latest) if latest else select(jobs).where(chosen)
    states = []
    for row in reversed(tx.execute(query.order_by(jobs.c.id.desc())).all()):
        mine = job_labels.c.job == row.id
        counts = tx.execute(select(job_labels.c.state, func.count()).where(mine).group_by(job_labels.c.state))
        doubtful = select(job_labels.c.subject).where(mine, _STATE == "doubt").order_by(job_labels.c.number)
        found = Job(row.id, Destination(row.target, json.loads(row.options)))
        tally = dict(counts.all())
        states.append(
            JobState(found, row.at, row.station, row.host, tally, tuple(tx.execute(doubtful).scalars()))
        )
    if job is not None and not states:
        raise Refused(ErrorCode.UNKNOWN, f"There is no job {job}.", "See 'paneltrace jobs --all'.")
    return states
