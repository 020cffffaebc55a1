"""What the pages call the store's fixed words. A word that is not here is shown as it is."""

from cli.services.recall import Place
from cli.web.languages import phrase
from codec import ErrorCode, Message
from db import EventKind, KeyRole, Kind, LabelState, Source, State, UnknownCause

Words = dict[str, Message]

PAGES: Words = {
    "/floor": phrase("Floor"),
    "/recall": phrase("Recall"),
    "/holds": phrase("Holds"),
    "/work-orders": phrase("Work orders"),
    "/lots": phrase("Lots"),
    "/cartons": phrase("Cartons"),
    "/pallets": phrase("Pallets"),
    "/shipments": phrase("Shipments"),
}
YES_NO: Words = {"true": phrase("Yes"), "false": phrase("No")}
KINDS: Words = {
    Kind.MODULE: phrase("Module"),
    Kind.CARTON: phrase("Carton"),
    Kind.PALLET: phrase("Pallet"),
    Kind.SHIPMENT: phrase("Shipment"),
}
LISTS: Words = {
    Kind.CARTON: phrase("Cartons"),
    Kind.PALLET: phrase("Pallets"),
    Kind.SHIPMENT: phrase("Shipments"),
}
STATES: Words = {
    State.LOOSE: phrase("Not packed"),
    State.PACKED: phrase("Packed"),
    State.VOID: phrase("Void"),
    State.REPLACED: phrase("Replaced"),
    State.OPEN: phrase("Open"),
    State.CLOSED: phrase("Closed"),
    State.DISCARDED: phrase("Discarded"),
    State.SHIPPED: phrase("Shipped"),
    State.CANCELLED: phrase("Cancelled"),
    "held": phrase("On hold"),
    "pass": phrase("Pass"),
    "fail": phrase("Fail"),
    "untested": phrase("Not tested"),
}
ORDER_STATES: Words = {State.OPEN: phrase("In progress"), State.CLOSED: phrase("Finished")}
ROLES: Words = {
    KeyRole.VIEWER: phrase("viewer"),
    KeyRole.QUALITY: phrase("quality"),
    KeyRole.SYSTEM: phrase("system"),
}
SOURCES: Words = {
    Source.ISSUED: phrase("Issued"),
    Source.IMPORTED: phrase("Imported"),
    Source.REGISTERED: phrase("Registered at a station"),
}
LABELS: Words = {
    LabelState.QUEUED: phrase("Waiting to print"),
    LabelState.DOUBT: phrase("In doubt"),
    LabelState.SENT: phrase("Sent"),
    LabelState.CONFIRMED: phrase("Confirmed by the printer"),
    LabelState.VERIFIED: phrase("Checked by a scan"),
    LabelState.WITHDRAWN: phrase("Withdrawn"),
}
PLACES: Words = {
    Place.LOOSE: STATES[State.LOOSE],
    Place.IN_CARTONS: phrase("In cartons"),
    Place.ON_PALLETS: phrase("On pallets"),
    Place.SHIPPED: STATES[State.SHIPPED],
    Place.VOID: STATES[State.VOID],
}
# The fields of IDs, the facts of a module, and the filters of a recall.
FIELDS: Words = {
    "model": phrase("Model"),
    "model_code": phrase("Model code"),
    "supplier": phrase("Supplier"),
    "internal": phrase("Internal code"),
    "revision": phrase("Revision"),
    "customer_revision": phrase("Customer revision"),
    "date": phrase("Date"),
    "year": phrase("Year"),
    "month": phrase("Month"),
    "week": phrase("Week"),
    "day": phrase("Day"),
    "from": phrase("Made from"),
    "to": phrase("Made until"),
    "line": phrase("Line"),
    "sequence": phrase("Sequence"),
    "customer_sequence": phrase("Customer sequence"),
    "fab": phrase("Factory"),
    "region": phrase("Region"),
    "origin": phrase("Made in"),
    "zbd": phrase("Zero bright dot"),
    "source_ic": phrase("Source IC"),
    "gate_ic": phrase("Gate IC"),
    "driver_ic": phrase("Either driver IC"),
    "cell_location": phrase("Cell location"),
    "cell_line": phrase("Cell line"),
    "module_location": phrase("Module location"),
    "module_line": phrase("Module line"),
    "serial_from": phrase("First serial ID"),
    "serial_to": phrase("Last serial ID"),
    "lot": phrase("Lot"),
    "work_order": phrase("Work order"),
    "where": phrase("Field of a buyer's ID"),
    "include_unknown": phrase("Include modules that may match"),
}
UNKNOWN_CAUSES: Words = {
    UnknownCause.NO_CUSTOMER_ID: phrase("No customer ID is recorded"),
    UnknownCause.NO_FACTORY: phrase("The factory is not known"),
    UnknownCause.UNKNOWN_CODE: phrase("The meaning of a code is not known"),
    UnknownCause.GUESSED_DECADE: phrase("The decade of the date was guessed"),
    UnknownCause.RENAMED_MODEL: phrase("Another model name has the same customer code"),
    UnknownCause.NO_LOT: phrase("No lot is recorded for the part"),
    UnknownCause.SIMILAR_LOT: phrase("The lot has nearly the same name"),
    UnknownCause.NO_WORK_ORDER: phrase("No work order is recorded"),
    UnknownCause.NO_BUYER_FIELD: phrase("No buyer's ID has this field"),
    UnknownCause.RENAMED_CODE: phrase("The same code was stored under another name"),
}
EVENTS: Words = {
    EventKind.ISSUED: SOURCES[Source.ISSUED],
    EventKind.IMPORTED: SOURCES[Source.IMPORTED],
    EventKind.IMPORTED_CARTON: phrase("Imported in a carton"),
    EventKind.REGISTERED: SOURCES[Source.REGISTERED],
    EventKind.LINKED: phrase("Another ID linked"),
    EventKind.CORRECTED: phrase("Corrected"),
    EventKind.VOIDED: phrase("Voided"),
    EventKind.PACKED: STATES[State.PACKED],
    EventKind.UNPACKED: phrase("Unpacked"),
    EventKind.REFUSED: phrase("Scan refused"),
    EventKind.CLOSED: phrase("Carton closed"),
    EventKind.REOPENED: phrase("Carton reopened"),
    EventKind.DISCARDED: STATES[State.DISCARDED],
    EventKind.STACKED: phrase("Put on a pallet"),
    EventKind.UNSTACKED: phrase("Taken off a pallet"),
    EventKind.SHIPPED: STATES[State.SHIPPED],
    EventKind.CANCELLED: phrase("Shipment cancelled"),
    EventKind.RETURNED: phrase("Returned"),
    EventKind.HELD: phrase("Put on hold"),
    EventKind.RELEASED: phrase("Released"),
    EventKind.REPRINTED: phrase("Label reprinted"),
    EventKind.VERIFIED: phrase("Label checked by a scan"),
    EventKind.WITHDRAWN: phrase("Label withdrawn"),
    EventKind.LOT_ADDED: phrase("Lot recorded"),
    EventKind.LOT_CORRECTED: phrase("Lot corrected"),
    EventKind.TESTED: phrase("Tested"),
    EventKind.RELABELLED: phrase("Relabelled"),
}
REFUSALS: Words = {
    ErrorCode.ALREADY_PACKED: phrase("Already in another carton"),
    ErrorCode.FAILED_TEST: phrase("Failed a test"),
    ErrorCode.FIELD: phrase("Wrong character in the ID"),
    ErrorCode.DATE: phrase("Impossible date in the ID"),
    ErrorCode.DOUBLED: phrase("Two scans ran together"),
    ErrorCode.HELD: STATES["held"],
    ErrorCode.KEYBOARD: phrase("Wrong keyboard layout"),
    ErrorCode.LENGTH: phrase("Wrong length of the ID"),
    ErrorCode.MISMATCH: phrase("IDs of different modules"),
    ErrorCode.NOT_TESTED: phrase("Not tested"),
    ErrorCode.REPLACED: phrase("Old ID of a relabelled module"),
    ErrorCode.SHIPPED: phrase("Already shipped"),
    ErrorCode.UNKNOWN: phrase("Not in the store"),
    ErrorCode.VOID: STATES[State.VOID],
    ErrorCode.WRONG_GRADE: phrase("Wrong grade"),
    ErrorCode.WRONG_KIND: phrase("Not a module"),
    ErrorCode.WRONG_MODEL: phrase("Wrong model"),
    ErrorCode.WRONG_REVISION: phrase("Wrong revision"),
    ErrorCode.WRONG_WEIGHT: phrase("Wrong weight"),
    ErrorCode.WRONG_WORK_ORDER: phrase("Wrong work order"),
}
