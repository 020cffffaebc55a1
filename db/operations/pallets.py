"""Pallets: closed cartons stacked under one label."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import update
from sqlmodel import col

from codec import ErrorCode, Refused
from db.operations.cartons import Labelled, Route, create_container, require_not_held
from db.operations.counters import new_container_ids
from db.operations.gate import require_tests_passed
from db.operations.holds import require_no_holds
from db.operations.print_jobs import queue, withdraw_outdated
from db.queries.by_id import enclosing_containers, find_loads, load_of, require_in_plant
from db.records import Container, Load
from db.states import EventKind, Kind, State
from db.store import writing
from db.tables import (
    ContainerRow,
)
from db.transaction import Transaction, chunks


def require_ready(tx: Transaction, loads: Sequence[Load]) -> None:
    """What goes onto a pallet or a truck is closed, in the plant, on nothing else, free of holds, and tested."""
    for load in loads:
        require_in_plant(tx, load.container)
        if pallet := enclosing_containers(tx, load.container).get(Kind.PALLET):
            remedy = "Use the pallet's ID, or take the carton off with 'pallet --take-from'."
            raise Refused(ErrorCode.ON_PALLET, f"{load.id} is on pallet {pallet.id}.", remedy)
        if load.container.state == State.OPEN:
            raise Refused(ErrorCode.OPEN, f"{load.id} is still open.", "Close it first.")
        if not load.all_modules():
            raise Refused(ErrorCode.EMPTY, f"{load.id} is empty.", "Leave it out.")
    require_no_holds(tx, loads)
    require_tests_passed(tx, loads)


def move(
    tx: Transaction,
    kind: EventKind,
    loads: Sequence[Load],
    outer: str,
    inward: bool,
    reason: str | None = None,
    day: date | None = None,
) -> None:
    """Put locked loads into `outer`, or take them out of it, and write the event. `day` is for an earlier day."""
    ids = [load.id for load in loads]
    for part in chunks(ids):
        tx.execute(
            update(ContainerRow)
            .where(col(ContainerRow.id).in_(part))
            .values(parent=outer if inward else None)
        )
    tx.record(
        kind,
        ids,
        container=outer,
        contents=[id for load in loads for id in load.contents()],
        reason=reason,
        date=day and day.isoformat(),
    )


@writing
def stack(
    tx: Transaction,
    ids: Sequence[str],
    *,
    onto: str | None = None,
    limit: int | None = None,
    route: Route = lambda _: (),
) -> Labelled:
    """Put cartons on a new pallet, or `onto` one. `limit` is the site's, for models with none of their own.

    Raises `Refused` if a carton is not closed, is held, or has a module that has not passed its tests, or if the
    pallet would be too full.
    """
    pallet = _pallet(tx, onto) if onto else None
    cartons = find_loads(tx, ids, Kind.CARTON)
    require_ready(tx, cartons)
    together = [*(pallet.loads if pallet else ()), *cartons]
    models = (tx.store.catalog.models.get(carton.container.model or "") for carton in together)
    most = min(
        filter(None, ((model and model.cartons_per_pallet) or limit for model in models)), default=None
    )
    if most and len(together) > most:
        cause = f"That would make {len(together)} cartons, and a pallet takes {most}."
        raise Refused(
            ErrorCode.PALLET_FULL,
            cause,
            "Start another pallet, or change cartons_per_pallet in the site file.",
        )
    if pallet is None:
        pallet = create_container(
            tx,
            Container(
                id=new_container_ids(tx, "pallet")[0],
                kind=Kind.PALLET,
                state=State.CLOSED,
                date=tx.store.today(),
            ),
        )
    move(tx, EventKind.STACKED, cartons, pallet.id, inward=True)
    return _queue_new_label(tx, pallet.id, route)


@writing
def unstack(
    tx: Transaction,
    ids: Sequence[str],
    pallet_id: str,
    reason: str | None = None,
    route: Route = lambda _: (),
) -> Labelled:
    """Take cartons off a pallet, and queue its new label. Raises `Refused` if one is not on that pallet."""
    pallet = _pallet(tx, pallet_id)
    cartons = find_loads(tx, ids, Kind.CARTON)
    for carton in cartons:
        if carton.container.parent != pallet.id:
            raise Refused(
                ErrorCode.NOT_ON_PALLET, f"{carton.id} is not on pallet {pallet.id}.", "Check both IDs."
            )
    move(tx, EventKind.UNSTACKED, cartons, pallet.id, inward=False, reason=reason)
    return _queue_new_label(tx, pallet.id, route)


def _pallet(tx: Transaction, id: str) -> Load:
    (pallet,) = find_loads(tx, [id], Kind.PALLET)
    require_in_plant(tx, pallet.container)
    require_not_held(tx, pallet.id, "Release the pallet first. Its cartons can be held one by one instead.")
    return pallet


def _queue_new_label(tx: Transaction, id: str, route: Route) -> Labelled:
    pallet = load_of(tx, id)
    withdraw_outdated(tx, [pallet.container])
    return Labelled(pallet, queue(tx, [id], route(pallet)) if pallet.all_modules() else ())
