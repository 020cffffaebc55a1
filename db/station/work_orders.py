"""Work orders at the station: choosing one by its barcode, and keeping other orders' modules out."""

from codec import ErrorCode, Message, Model, Refused, SettingsError, clean
from db.queries.work_orders import find_order, look_up_order
from db.records import Module, WorkOrder
from db.station.verdicts import Result, ScanContext, Verdict, VerdictCode

ANY_ORDER_CARD = "PT.ANYORDER"
_ORDER_CARD = "PT.WO."
_NO_ORDER = Message("no work order")


def work_order_card(id: str) -> str:
    """Return the text of a work order's barcode. Raises `SettingsError` if Code 128 cannot hold the ID."""
    if not id.isascii():
        raise SettingsError(
            ErrorCode.BARCODE, f"A barcode cannot hold '{id}'.", "Use 'station --work-order'."
        )
    return _ORDER_CARD + clean(id)


def take_order_scan(context: ScanContext, id: str) -> Verdict | None:
    """Return the verdict if `id` is an order's card, or its number as another system has printed it."""
    if id == ANY_ORDER_CARD:
        cause = Message("This station now packs any work order.")
        return Verdict(
            Result.COMMAND, VerdictCode.WORK_ORDER, cause, Message("Scan a module."), carton=context.carton
        )
    is_card = id.startswith(_ORDER_CARD)
    order = find_order(context.tx, id.removeprefix(_ORDER_CARD)) if is_card else look_up_order(context.tx, id)
    if order is None:
        return None
    require_order_fits(order, context.rules.model)
    return Verdict(
        Result.COMMAND,
        VerdictCode.WORK_ORDER,
        limited_to(order),
        Message("Scan a module."),
        carton=context.carton,
        work_order=order.id,
    )


def limited_to(order: WorkOrder) -> Message:
    return Message("This station now packs only work order {id} ({model}).", id=order.id, model=order.model)


def require_order_fits(order: WorkOrder, model: Model | None) -> None:
    if model and model.name != order.model:
        cause = Message(
            "Work order {id} is for {found}, and this station packs {held}.",
            id=order.id,
            found=order.model,
            held=model.name,
        )
        raise Refused(ErrorCode.WRONG_MODEL, cause, Message("Take it to its own station."))


def require_right_order(context: ScanContext, module: Module) -> None:
    rules, own = context.rules, module.work_order
    if rules.work_order and own != rules.work_order:
        cause = Message(
            "This module is of {found}, and this station packs {held}.",
            found=own or _NO_ORDER,
            held=rules.work_order,
        )
        raise Refused(
            ErrorCode.WRONG_WORK_ORDER, cause, Message("Set it aside, or scan the barcode of its work order.")
        )
    for other in context.carton.modules if context.carton and rules.one_work_order_per_carton else ():
        if other.work_order != own:
            cause = Message(
                "This module is of {found}, and the carton holds {held}.",
                found=own or _NO_ORDER,
                held=other.work_order or _NO_ORDER,
            )
            raise Refused(
                ErrorCode.WRONG_WORK_ORDER, cause, Message("Set it aside, or close this carton first.")
            )
