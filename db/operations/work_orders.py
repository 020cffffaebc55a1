"""Creating and changing work orders, and the rules that they put on issuing and shipping."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import insert, update
from sqlmodel import col

from codec import ErrorCode, Refused, SettingsError, clean
from codec.errors import some
from codec.tables import normal_name
from db.operations.gate import add_site_requirements
from db.operations.lots import registered
from db.queries.by_id import look_up
from db.queries.lots import checked_name
from db.queries.work_orders import (
    OrderProgress,
    count_issued,
    find_order,
    look_up_order,
    order_values,
    progress_of,
)
from db.records import Module, WorkOrder
from db.states import EventKind, State
from db.store import writing
from db.tables import WorkOrderRow
from db.transaction import Transaction, checked_text

MAX_QUANTITY = 100_000_000


@writing
def create_work_order(tx: Transaction, order: WorkOrder) -> OrderProgress:
    """Record a new, open work order.

    Raises `Refused` if its ID is in use, and `SettingsError` for an unknown model or a wrong quantity.
    """
    model = tx.store.catalog.model(order.model).name
    order = order._replace(id=checked_name("work order", order.id), model=model, state=State.OPEN)
    order = _checked(tx, order._replace(date=tx.store.today()))
    if other := look_up_order(tx, order.id) or look_up(tx, clean(order.id)):
        kind = "work order" if isinstance(other, WorkOrder) else other.kind
        raise Refused(ErrorCode.EXISTS, f"The store already has the {kind} {other.id}.", "Choose another ID.")
    add_site_requirements(tx)
    values = order_values(order)
    tx.execute(insert(WorkOrderRow), values)
    tx.record(EventKind.ORDER_CREATED, work_order=order.id, new=values | {"date": str(order.date)})
    return progress_of(tx, order)


@writing
def change_work_order(
    tx: Transaction,
    id: str,
    reason: str | None = None,
    *,
    state: str | None = None,
    quantity: int | None = None,
    lots: Mapping[str, str] | None = None,
    customer: str | None = None,
    purchase_order: str | None = None,
    customer_part: str | None = None,
) -> OrderProgress:
    """Change a work order, or close or reopen it. None leaves a value as it is, and an empty text removes it.

    Modules that are already issued keep their lots. Raises `Refused` for a quantity below what is issued.
    """
    if state not in (None, State.OPEN, State.CLOSED):
        raise SettingsError(ErrorCode.STATE, f"A work order is never '{state}'.", "Use open or closed.")
    tx.lock_for_maintenance()
    old = find_order(tx, id, lock=True)
    given: dict[str, Any] = {
        "state": state,
        "quantity": quantity,
        "lots": {**old.lots, **(lots or {})},
        "customer": customer,
        "purchase_order": purchase_order,
        "customer_part": customer_part,
    }
    new = _checked(tx, old._replace(**{name: value for name, value in given.items() if value is not None}))
    if new.quantity < (issued := count_issued(tx, old.id)):
        cause = f"{old.id} already has {issued} modules, which is more than {new.quantity}."
        raise Refused(ErrorCode.OVER_QUANTITY, cause, "Void some first, or close the order.")
    before, after = order_values(old), order_values(new)
    if changed := {name: value for name, value in after.items() if value != before[name]}:
        tx.execute(update(WorkOrderRow).where(col(WorkOrderRow.id) == old.id).values(changed))
        was = {name: before[name] for name in changed}
        tx.record(EventKind.ORDER_CHANGED, reason=reason, work_order=old.id, old=was, new=changed)
    return progress_of(tx, new)


def _checked(tx: Transaction, order: WorkOrder) -> WorkOrder:
    if not 1 <= order.quantity <= MAX_QUANTITY:
        raise SettingsError(
            ErrorCode.RANGE, f"The quantity is {order.quantity}.", f"Expected 1 to {MAX_QUANTITY:,}."
        )
    return order._replace(
        lots=registered(tx, order.lots),
        customer=checked_text("customer", order.customer),
        purchase_order=checked_text("order", order.purchase_order),
        customer_part=checked_text("customer's part number", order.customer_part),
    )


def claim_share(tx: Transaction, id: str, model: str, count: int) -> WorkOrder:
    """Lock an order, and refuse unless `count` more modules of `model` fit in it."""
    order = find_order(tx, id, lock=True)
    if order.state != State.OPEN:
        raise Refused(
            ErrorCode.CLOSED,
            f"The work order {order.id} is closed.",
            "Use 'work-order reopen', or another order.",
        )
    if model != order.model:
        raise Refused(
            ErrorCode.WRONG_MODEL, f"{order.id} is for {order.model}, not {model}.", "Leave out the model."
        )
    if count > (left := order.quantity - count_issued(tx, order.id)):
        cause = f"{order.id} is for {order.quantity} modules, and only {left} more can be issued. None was issued."
        remedy = "Ask for fewer, void unused modules, or use 'work-order change --quantity N'."
        raise Refused(ErrorCode.OVER_QUANTITY, cause, remedy)
    return order


def orders_of(tx: Transaction, modules: Sequence[Module]) -> list[WorkOrder]:
    return [
        find_order(tx, id) for id in sorted({module.work_order for module in modules if module.work_order})
    ]


def _is_for_another(order: WorkOrder, customer: str) -> bool:
    return order.customer is not None and normal_name(order.customer) != normal_name(customer)


def shared_purchase_order(orders: Sequence[WorkOrder], customer: str) -> str | None:
    numbers = {None if _is_for_another(order, customer) else order.purchase_order for order in orders}
    return numbers.pop() if len(numbers) == 1 else None


def require_right_customer(orders: Sequence[WorkOrder], customer: str, reason: str | None) -> None:
    others = [f"{order.id} is for {order.customer}" for order in orders if _is_for_another(order, customer)]
    if others and reason is None:
        cause = f"The work order {some(others)}, and this shipment is to {customer}."
        raise Refused(
            ErrorCode.REASON_NEEDED, cause, 'Check the customer. If it is right, add --reason "...".'
        )
