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
from typing import NamedTuple

from sqlalchemy import ColumnElement, bindparam, func, select, update
from sqlmodel import col

from codec import ErrorCode, Refused
from db.queries.by_id import find_all, load_of, loads_of
from db.queries.columns import MODULE_COLUMNS, read_module
from db.records import Container, Destination, Job, Load, Module
from db.states import EventKind, Kind, LabelState, State
from db.store import reading, writing
from db.tables import (
    JobLabelRow,
    JobRow,
    ModuleRow,
)
from db.transaction import Transaction, checked_text, chunks, required_reason

# As an expression, the state cannot lure the planner onto its index, where most rows share one value.
_STATE = col(JobLabelRow.state) + ""
_VERIFY = (
    update(JobLabelRow)
    .where(
        col(JobLabelRow.subject) == bindparam("id"),
        (_STATE == LabelState.SENT) | (_STATE == LabelState.CONFIRMED) | (_STATE == LabelState.DOUBT),
    )
    .values(state=LabelState.VERIFIED)
)
_MOVE = update(JobLabelRow).where(
    col(JobLabelRow.job) == bindparam("of_job"),
    col(JobLabelRow.number).in_(bindparam("numbers", expanding=True)),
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


class _NewLabel(NamedTuple):
    job: int
    number: int
    subject: str
    state: str = LabelState.QUEUED


def queue(tx: Transaction, subjects: Sequence[str], destinations: Sequence[Destination]) -> tuple[Job, ...]:
    made = []
    for destination in destinations:
        job = tx.insert(
            JobRow,
            at=tx.store.clock(),
            station=tx.store.station,
            host=tx.store.host,
            target=checked_text("file or printer name", destination.target),
            options=json.dumps(dict(destination.options)),
        )
        rows = [
            _NewLabel(job=job, number=number, subject=subject) for number, subject in enumerate(subjects, 1)
        ]
        tx.insert_many(JobLabelRow, rows)
        made.append(Job(job, destination))
    return tuple(made)


def withdraw(tx: Transaction, subjects: Sequence[str]) -> None:
    for part in chunks(subjects):
        unfinished = col(JobLabelRow.subject).in_(part) & _STATE.in_((LabelState.QUEUED, LabelState.DOUBT))
        tx.execute(update(JobLabelRow).where(unfinished).values(state=LabelState.WITHDRAWN))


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
    things = find_all(tx, ids, Kind.MODULE, Kind.CARTON, Kind.PALLET)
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
    tx.record(EventKind.REPRINTED, [thing.id for thing in things], reason=reason)
    return tuple(job for destination, subjects in routed for job in queue(tx, subjects, [destination]))


def _require_printable(tx: Transaction, thing: Module | Container, reason: str | None) -> None:
    if isinstance(thing, Module):
        if thing.void:
            raise Refused(
                ErrorCode.VOID, f"{thing.id} is void, so its nameplate is not made again.", "Issue a new one."
            )
        required_reason(reason, f"Making the nameplate of {thing.id} again")
    elif thing.state != State.CLOSED:
        raise Refused(thing.state, f"{thing.id} is {thing.state}.", "Only a closed carton has a label.")
    elif tx.execute(
        select(col(JobLabelRow.job)).where(col(JobLabelRow.subject) == thing.id, _STATE == LabelState.DOUBT)
    ).first():
        required_reason(reason, f"The last label of {thing.id} is in doubt, so making it again")


@reading
def queued_labels(tx: Transaction, job: int, after: int, limit: int | None) -> dict[int, Module | Load]:
    """What the next labels of a job show, by their number in the job."""
    query = (
        select(col(JobLabelRow.number), col(JobLabelRow.subject), *MODULE_COLUMNS)
        .outerjoin(ModuleRow, col(ModuleRow.serial) == col(JobLabelRow.subject))
        .where(col(JobLabelRow.job) == job, col(JobLabelRow.number) > after, _STATE == LabelState.QUEUED)
        .order_by(col(JobLabelRow.number))
        .limit(limit)
    )
    return {
        row.number: read_module(row) if row.serial else load_of(tx, row.subject)
        for row in tx.execute(query).all()
    }


def _move(tx: Transaction, job: int, numbers: Sequence[int], old: str, new: str) -> int:
    change = {"of_job": job, "old": old, "state": new}
    return sum(tx.execute(_MOVE, {"numbers": part, **change}).rowcount for part in chunks(numbers))


@writing
def claim_labels(tx: Transaction, job: int, numbers: Sequence[int]) -> bool:
    """Take the sole right to send these labels. False, and nothing changes, if any is no longer queued."""
    if _move(tx, job, numbers, LabelState.QUEUED, LabelState.DOUBT) == len(numbers):
        return True
    tx.connection.rollback()
    return False


@writing
def settle_labels(tx: Transaction, job: int, numbers: Sequence[int], state: str) -> None:
    """Say what became of claimed labels: `sent`, `confirmed`, or `queued` if no byte left."""
    _move(tx, job, numbers, LabelState.DOUBT, state)


@writing
def redirect_job(tx: Transaction, job: int, destination: Destination) -> Job:
    """Send the rest of a job somewhere else."""
    values = {
        "target": destination.target,
        "options": json.dumps(dict(destination.options)),
        "host": tx.store.host,
    }
    tx.execute(update(JobRow).where(col(JobRow.id) == job).values(values))
    tx.record(EventKind.REDIRECTED, job=job, target=destination.target)
    return Job(job, destination)


@writing
def verify_labels(tx: Transaction, ids: Sequence[str]) -> list[str]:
    """A person has these labels in hand."""
    found = [thing.id for thing in find_all(tx, ids, Kind.MODULE, Kind.CARTON, Kind.PALLET)]
    for id in found:
        if not verify(tx, id):
            raise Refused(
                ErrorCode.NOT_SENT, f"No label of {id} is waiting to be verified.", "See 'paneltrace jobs'."
            )
    tx.record(EventKind.VERIFIED, found)
    return found


@writing
def cancel_job(tx: Transaction, job: int, reason: str | None) -> int:
    """Withdraw the labels that are still queued. Returns how many there were."""
    reason = required_reason(reason, "Cancelling a print job")
    chosen = (col(JobLabelRow.job) == job) & (col(JobLabelRow.state) == LabelState.QUEUED)
    subjects = tx.execute(select(col(JobLabelRow.subject)).where(chosen).with_for_update()).scalars().all()
    if not subjects:
        raise Refused(ErrorCode.NOT_QUEUED, f"Job {job} has no queued label.", "See 'paneltrace jobs'.")
    tx.execute(update(JobLabelRow).where(chosen).values(state=LabelState.WITHDRAWN))
    tx.record(EventKind.WITHDRAWN, subjects, reason=reason, job=job)
    return len(subjects)


@reading
def job_states(tx: Transaction, job: int | None = None, *, latest: int | None = None) -> list[JobState]:
    """One job, or the `latest` so many, or else all that are unfinished."""
    unfinished = select(col(JobLabelRow.job)).where(
        col(JobLabelRow.state).in_((LabelState.QUEUED, LabelState.DOUBT))
    )
    chosen: ColumnElement[bool] = col(JobRow.id).in_(unfinished) if job is None else col(JobRow.id) == job
    query = select(JobRow).limit(latest) if latest else select(JobRow).where(chosen)
    states = []
    for row in reversed(tx.execute(query.order_by(col(JobRow.id).desc())).all()):
        mine = col(JobLabelRow.job) == row.id
        counts = tx.execute(
            select(col(JobLabelRow.state), func.count()).where(mine).group_by(col(JobLabelRow.state))
        )
        doubtful = (
            select(col(JobLabelRow.subject))
            .where(mine, _STATE == LabelState.DOUBT)
            .order_by(col(JobLabelRow.number))
        )
        found = Job(row.id, Destination(row.target, json.loads(row.options)))
        tally: dict[str, int] = dict(counts.all())
        states.append(
            JobState(
                job=found,
                at=row.at,
                station=row.station,
                host=row.host,
                counts=tally,
                doubtful=tuple(tx.execute(doubtful).scalars()),
            )
        )
    if job is not None and not states:
        raise Refused(ErrorCode.UNKNOWN, f"There is no job {job}.", "See 'paneltrace jobs --all'.")
    return states
