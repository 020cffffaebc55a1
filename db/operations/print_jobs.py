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

from sqlalchemy import ColumnElement, bindparam, case, func, insert, select, update
from sqlmodel import col

from codec import ErrorCode, Message, Refused
from db.queries.by_id import find_all, load_of, loads_of, require_not_replaced
from db.queries.columns import MODULE_COLUMNS
from db.queries.events import events_where, touching
from db.records import Container, Destination, Job, Load, Module
from db.states import EventKind, Kind, LabelState, State
from db.store import reading, writing
from db.tables import (
    EventRow,
    EventSubjectRow,
    JobLabelRow,
    JobRow,
    ModuleRow,
)
from db.transaction import Transaction, checked_text, chunks, required_reason

# As an expression, the state keeps the planner from using its index, where most rows share one value.
_STATE = col(JobLabelRow.state) + ""
_MAY_EXIST = (LabelState.SENT, LabelState.CONFIRMED, LabelState.DOUBT)
_LABELS_OF = update(JobLabelRow).where(col(JobLabelRow.subject) == bindparam("id"))
_WAS_REPRINTED = (
    select(1)
    .where(
        col(EventSubjectRow.subject) == JobLabelRow.subject,
        col(EventSubjectRow.event) == EventRow.id,
        col(EventRow.kind) + "" == EventKind.REPRINTED,
    )
    .exists()
)
# After a reprint, a scan may be of the earlier label. So it says nothing of a newer one that is in doubt.
_SEEN = (
    (_STATE == LabelState.SENT)
    | (_STATE == LabelState.CONFIRMED)
    | ((_STATE == LabelState.DOUBT) & ~_WAS_REPRINTED)
)
_CONTAINER_SCANNED = _LABELS_OF.where(_SEEN).values(state=LabelState.VERIFIED)
# The module has a nameplate, so one that is still queued would be a second one.
_MODULE_SCANNED = _LABELS_OF.where(_SEEN | (_STATE == LabelState.QUEUED)).values(
    state=case((_STATE == LabelState.QUEUED, LabelState.WITHDRAWN.value), else_=LabelState.VERIFIED.value)
)
_QUEUED_NAMED = 3
_NEW_LABEL = insert(JobLabelRow)
_LABELS_IN_STATE = update(JobLabelRow).where(
    col(JobLabelRow.job) == bindparam("of_job"), bindparam("old") == _STATE
)
_MOVE_ONE = _LABELS_IN_STATE.where(col(JobLabelRow.number) == bindparam("label"))
_MOVE = _LABELS_IN_STATE.where(col(JobLabelRow.number).in_(bindparam("numbers", expanding=True)))


@dataclass(frozen=True, slots=True)
class JobState:
    """A print job, with the number of its labels in each state. `doubtful` may or may not have been printed.

    `first_queued` are the IDs of the next few queued labels.
    """

    job: Job
    at: datetime
    station: str
    host: str
    counts: Mapping[str, int]
    doubtful: tuple[str, ...]
    first_queued: tuple[str, ...] = ()


class Verified(NamedTuple):
    """`made_again_in` is the job of a reprint that may have come out too. `withdrawn_from` had one queued."""

    id: str
    was_verified: bool
    made_again_in: int | None
    withdrawn_from: tuple[int, ...]


class _NewLabel(NamedTuple):
    job: int
    number: int
    subject: str
    state: str = LabelState.QUEUED


def queue(tx: Transaction, subjects: Sequence[str], destinations: Sequence[Destination]) -> tuple[Job, ...]:
    new_ids = [
        tx.send_row(
            JobRow,
            {
                "at": tx.store.clock(),
                "station": tx.store.station,
                "host": tx.store.host,
                "target": checked_text("file or printer name", destination.target),
                "options": json.dumps(dict(destination.options)),
            },
        )
        for destination in destinations
    ]
    jobs = tuple(Job(reply.rows()[0].id, one) for reply, one in zip(new_ids, destinations, strict=True))
    for job in jobs:
        rows = [
            _NewLabel(job=job.id, number=number, subject=subject)
            for number, subject in enumerate(subjects, 1)
        ]
        if len(rows) == 1:
            tx.send(_NEW_LABEL, rows[0]._asdict())
        else:
            tx.insert_many(JobLabelRow, rows)
    return jobs


def _change_state(
    tx: Transaction, subjects: Sequence[str], old: Sequence[LabelState], new: LabelState
) -> int:
    chosen = update(JobLabelRow).where(_STATE.in_(old)).values(state=new)
    return sum(
        tx.execute(chosen.where(col(JobLabelRow.subject).in_(part))).rowcount for part in chunks(subjects)
    )


def withdraw(tx: Transaction, subjects: Sequence[str]) -> None:
    """Withdraw the labels that are queued or in doubt."""
    _change_state(tx, subjects, (LabelState.QUEUED, LabelState.DOUBT), LabelState.WITHDRAWN)


def withdraw_queued(tx: Transaction, subjects: Sequence[str]) -> None:
    _change_state(tx, subjects, (LabelState.QUEUED,), LabelState.WITHDRAWN)


def withdraw_outdated(tx: Transaction, changed: Sequence[Container]) -> None:
    """Withdraw the labels of containers whose contents have changed, and of the pallets that they are on."""
    ids = {id for container in changed for id in (container.id, container.parent) if id}
    _change_state(tx, sorted(ids), (LabelState.QUEUED, *_MAY_EXIST), LabelState.WITHDRAWN)


def note_module_scan(tx: Transaction, serial: str) -> None:
    tx.send(_MODULE_SCANNED, {"id": serial})


def note_container_scan(tx: Transaction, id: str) -> None:
    """A scan verifies nothing if an outdated label may exist, because both labels have the same barcode."""
    withdrawn = select(1).where(col(JobLabelRow.subject) == id, _STATE == LabelState.WITHDRAWN)
    if tx.execute(withdrawn.limit(1)).first() is None and not _was_changed(tx, id):
        tx.execute(_CONTAINER_SCANNED, {"id": id})


def _was_changed(tx: Transaction, id: str) -> bool:
    kinds = [event.kind for event in events_where(tx, touching([id])) if event.container in (None, id)]
    return kinds.count(EventKind.STACKED) > 1 or bool({EventKind.REOPENED, EventKind.UNSTACKED} & set(kinds))


def require_not_empty(load: Load) -> None:
    if not load.all_modules():
        cause = Message("{id} has no modules, so it has no label.", id=load.id)
        raise Refused(ErrorCode.EMPTY, cause, Message("Destroy its old label."))


@writing
def reprint(
    tx: Transaction,
    ids: Sequence[str],
    reason: str | None,
    route: Callable[[Module | Load], Sequence[Destination]],
) -> tuple[Job, ...]:
    """Queue labels again. `route` says where each goes, and may refuse one that cannot be drawn.

    Raises `Refused` if a thing may not have a label now, or the label needs a reason and there is none.
    """
    things = find_all(tx, ids, Kind.MODULE, Kind.CARTON, Kind.PALLET)
    routed: list[tuple[Destination, list[str]]] = []
    for thing in things:
        _require_printable(tx, thing, reason)
        shown = thing if isinstance(thing, Module) else loads_of(tx, [thing])[0]
        if isinstance(shown, Load):
            require_not_empty(shown)
        for destination in route(shown):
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
        require_not_replaced(tx, thing)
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
    """Return what the next labels of a job show, by their number in the job."""
    query = (
        select(col(JobLabelRow.number), col(JobLabelRow.subject), *MODULE_COLUMNS)
        .outerjoin(ModuleRow, col(ModuleRow.serial) == col(JobLabelRow.subject))
        .where(col(JobLabelRow.job) == job, col(JobLabelRow.number) > after, _STATE == LabelState.QUEUED)
        .order_by(col(JobLabelRow.number))
        .limit(limit)
    )
    # MODULE_COLUMNS has the order of the record's fields. Reading by name would slow a long job.
    return {
        row.number: Module._make(row[2:]) if row.serial else load_of(tx, row.subject)
        for row in tx.execute(query).all()
    }


def _move(tx: Transaction, job: int, numbers: Sequence[int], old: str, new: str) -> Callable[[], int]:
    """Return a function that counts the labels moved. Calling it may cost a round trip."""
    change = {"of_job": job, "old": old, "state": new}
    if len(numbers) == 1:
        return tx.send(_MOVE_ONE, {"label": numbers[0], **change}).count
    moved = sum(tx.execute(_MOVE, {"numbers": part, **change}).rowcount for part in chunks(numbers))
    return lambda: moved


@writing
def claim_labels(tx: Transaction, job: int, numbers: Sequence[int]) -> bool:
    """Take the only right to send these labels. Returns False, and changes nothing, if any is not queued."""
    if _move(tx, job, numbers, LabelState.QUEUED, LabelState.DOUBT)() == len(numbers):
        return True
    tx.connection.rollback()
    return False


@writing
def settle_labels(tx: Transaction, job: int, numbers: Sequence[int], state: str) -> None:
    """Record what happened to claimed labels: `sent`, `confirmed`, or `queued` if no byte left."""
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
    """Record that a person has seen these labels. Raises `Refused` if one of them was never sent."""
    return [one.id for one in _verify(tx, ids)]


@writing
def verify_and_report(tx: Transaction, ids: Sequence[str]) -> list[Verified]:
    """Do as `verify_labels`, and return what that means for the other labels of each ID."""
    return _verify(tx, ids)


def _verify(tx: Transaction, ids: Sequence[str]) -> list[Verified]:
    results = [_verify_one(tx, thing) for thing in find_all(tx, ids, Kind.MODULE, Kind.CARTON, Kind.PALLET)]
    if new := [one.id for one in results if not one.was_verified]:
        tx.record(EventKind.VERIFIED, new)
    return results


def _verify_one(tx: Transaction, thing: Module | Container) -> Verified:
    query = select(col(JobLabelRow.job), col(JobLabelRow.state), _WAS_REPRINTED.label("reprinted"))
    rows = tx.execute(query.where(col(JobLabelRow.subject) == thing.id).order_by(col(JobLabelRow.job))).all()
    queued = tuple(row.job for row in rows if row.state == LabelState.QUEUED)
    changed = _change_state(tx, [thing.id], _MAY_EXIST, LabelState.VERIFIED)
    if not changed and (queued or all(row.state != LabelState.VERIFIED for row in rows)):
        remedy = (
            f"One is still queued in job {queued[-1]}. If an earlier one came out, cancel that job."
            if queued
            else "See 'paneltrace jobs'."
        )
        raise Refused(ErrorCode.NOT_SENT, f"No label of {thing.id} is waiting to be verified.", remedy)
    is_module = isinstance(thing, Module)
    if is_module:
        withdraw_queued(tx, [thing.id])
    again = [row.job for row in rows[1:] if row.reprinted and row.state in _MAY_EXIST]
    return Verified(
        id=thing.id,
        was_verified=not changed,
        made_again_in=again[-1] if again and is_module else None,
        withdrawn_from=queued if is_module else (),
    )


@writing
def cancel_job(tx: Transaction, job: int, reason: str | None) -> int:
    """Withdraw the labels that are still queued, and return their number. Raises `Refused` if there is none."""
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
    """Return one job, or the `latest` few, or else all jobs that are not finished."""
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
        queued = select(col(JobLabelRow.subject)).where(mine, _STATE == LabelState.QUEUED)
        queued = queued.order_by(col(JobLabelRow.number)).limit(_QUEUED_NAMED)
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
                first_queued=tuple(tx.execute(queued).scalars()) if LabelState.QUEUED in tally else (),
            )
        )
    if job is not None and not states:
        raise Refused(ErrorCode.UNKNOWN, f"There is no job {job}.", "See 'paneltrace jobs --all'.")
    return states
