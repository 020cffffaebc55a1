"""The command `work-order`."""

from typing import Annotated

import typer

import codec
import db
from cli.context import CommandContext
from cli.services.production_shapes import work_order_json
from cli.services.work_orders import create_work_order, warn_of_held_lots
from cli.terminal.options import Lots, Reason
from cli.terminal.output import Output
from cli.text import counted
from codec import ErrorCode, SettingsError

_OrderId = Annotated[str, typer.Argument(metavar="W", help="The work order's ID.")]
_Customer = Annotated[str | None, typer.Option(metavar="C", help="Who ordered the modules.")]
_PurchaseOrder = Annotated[str | None, typer.Option(metavar="PO", help="The customer's order number.")]
_CustomerPart = Annotated[str | None, typer.Option(metavar="P", help="The customer's part number.")]
_LISTED = {
    "Work order": "id",
    "Model": "model",
    "State": "state",
    "Planned": "quantity",
    "Issued": "issued",
    "Packed": "packed",
    "Shipped": "shipped",
    "Customer": "customer",
}


def list_orders(
    context: CommandContext,
    state: Annotated[str | None, typer.Option(metavar="S", help="open or closed.")] = None,
) -> None:
    """Plan work orders, and list how far each has come.

    Example: `paneltrace work-order list --state open`
    """
    orders = db.list_work_orders(context.open_to_answer(create=True), state=state and state.strip().lower())
    rows = map(work_order_json, orders)
    if context.out.json:
        for row in rows:
            context.out.result(row)
        return
    count = context.out.table(list(_LISTED), ([row[key] for key in _LISTED.values()] for row in rows))
    context.out.say(counted(count, "work order"))


def create(
    context: CommandContext,
    id: _OrderId,
    model: Annotated[str, typer.Option(metavar="M", help="Such as M270H5-LA2.")],
    quantity: Annotated[int, typer.Option(metavar="N", help="How many modules may be issued.")],
    facts: codec.Facts,
    lots: Lots = None,
    customer: _Customer = None,
    order: _PurchaseOrder = None,
    customer_part: _CustomerPart = None,
) -> None:
    """Create a work order. It keeps its facts and lots, so that `issue --work-order W` needs nothing more.

    Example: `paneltrace work-order create WO-1001 --model M270H5-LA2 --quantity 500 --lot backlight=BL7`
    """
    new = db.WorkOrder(
        id=id,
        model=model,
        quantity=quantity,
        facts=facts,
        lots=db.parse_lots(lots or ()),
        customer=customer,
        purchase_order=order,
        customer_part=customer_part,
    )
    _show(context.out, create_work_order(context, new))


def show(context: CommandContext, id: _OrderId) -> None:
    """Show a work order: planned, issued, packed and shipped.

    Example: `paneltrace work-order show WO-1001`
    """
    _show(context.out, db.work_order_progress(context.open_to_answer(create=True), id))


def change(
    context: CommandContext,
    id: _OrderId,
    quantity: Annotated[int | None, typer.Option(metavar="N", help="The new quantity.")] = None,
    lots: Lots = None,
    customer: _Customer = None,
    order: _PurchaseOrder = None,
    customer_part: _CustomerPart = None,
    reason: Reason = None,
) -> None:
    """Change a work order. A new lot is for the modules that are issued from now on. An empty text removes a value.

    Example: `paneltrace work-order change WO-1001 --lot backlight=BL8 --reason "new reel"`
    """
    if all(value is None for value in (quantity, lots or None, customer, order, customer_part)):
        remedy = "Give --quantity, --lot, --customer, --order or --customer-part."
        raise SettingsError(ErrorCode.USAGE, "Say what to change.", remedy)
    progress = db.change_work_order(
        context.store,
        id,
        reason,
        quantity=quantity,
        lots=db.parse_lots(lots or ()),
        customer=customer,
        purchase_order=order,
        customer_part=customer_part,
    )
    warn_of_held_lots(context, progress.order)
    _show(context.out, progress)


def close(context: CommandContext, id: _OrderId, reason: Reason = None) -> None:
    """Close a work order, so that no more modules are issued for it. Its modules can still be packed and shipped.

    Example: `paneltrace work-order close WO-1001`
    """
    _show(context.out, db.change_work_order(context.store, id, reason, state=db.State.CLOSED))


def reopen(context: CommandContext, id: _OrderId, reason: Reason = None) -> None:
    """Open a closed work order again.

    Example: `paneltrace work-order reopen WO-1001`
    """
    _show(context.out, db.change_work_order(context.store, id, reason, state=db.State.OPEN))


def _show(out: Output, progress: db.OrderProgress) -> None:
    values, order = work_order_json(progress), progress.order
    out.result(values)
    out.say(f"Work order {order.id} for {order.model}: {order.state}", bold=True)
    voided = f" ({progress.voided:,} voided and not counted)" if progress.voided else ""
    rows = {
        "planned": f"{order.quantity:,}",
        "issued": f"{progress.issued:,}{voided}",
        "packed": f"{progress.packed:,}",
        "shipped": f"{progress.shipped:,}",
        "customer": order.customer,
        "their order": order.purchase_order,
        "their part": order.customer_part,
        "lots": ", ".join(f"{part}={lot}" for part, lot in order.lots.items()),
        "facts": ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in values["facts"].items()),
    }
    out.table(None, [(name, text) for name, text in rows.items() if text], indent="  ")


work_order = {
    "": list_orders,
    "create": create,
    "list": list_orders,
    "show": show,
    "change": change,
    "close": close,
    "reopen": reopen,
}
