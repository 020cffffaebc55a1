"""The fixed words that the store keeps and returns. Each member is equal to its text."""

from enum import StrEnum


class Kind(StrEnum):
    """What an ID names."""

    MODULE = "module"
    CARTON = "carton"
    PALLET = "pallet"
    SHIPMENT = "shipment"


class State(StrEnum):
    """The state of a module, a container or a work order. A hold is not a state."""

    LOOSE = "loose"
    PACKED = "packed"
    VOID = "void"
    REPLACED = "replaced"
    OPEN = "open"
    CLOSED = "closed"
    DISCARDED = "discarded"
    SHIPPED = "shipped"
    CANCELLED = "cancelled"


class Source(StrEnum):
    """How a module came into the store."""

    ISSUED = "issued"
    IMPORTED = "imported"
    REGISTERED = "registered"


class LabelState(StrEnum):
    """What is known of one label in a print job."""

    QUEUED = "queued"
    DOUBT = "doubt"
    SENT = "sent"
    CONFIRMED = "confirmed"
    VERIFIED = "verified"
    WITHDRAWN = "withdrawn"


class EventKind(StrEnum):
    """What an event records."""

    ISSUED = "issued"
    IMPORTED = "imported"
    REGISTERED = "registered"
    LINKED = "linked"
    CORRECTED = "corrected"
    VOIDED = "voided"
    PACKED = "packed"
    UNPACKED = "unpacked"
    REFUSED = "refused"
    IMPORTED_CARTON = "imported-carton"
    CLOSED = "closed"
    REOPENED = "reopened"
    DISCARDED = "discarded"
    STACKED = "stacked"
    UNSTACKED = "unstacked"
    SHIPPED = "shipped"
    CANCELLED = "cancelled"
    RETURNED = "returned"
    HELD = "held"
    RELEASED = "released"
    REPRINTED = "reprinted"
    REDIRECTED = "redirected"
    VERIFIED = "verified"
    WITHDRAWN = "withdrawn"
    RESTORED = "restored"
    SETTLED = "settled"
    MOVED = "moved"
    STARTED_AGAIN = "started-again"
    RECOVERED = "recovered"
    CLOCK_ACCEPTED = "clock-accepted"
    KEY_ADDED = "key-added"
    KEY_REVOKED = "key-revoked"
    ORDER_CREATED = "work-order-created"
    ORDER_CHANGED = "work-order-changed"
    LOT_ADDED = "lot-added"
    LOT_CORRECTED = "lot-corrected"
    LOT_HELD = "lot-held"
    LOT_RELEASED = "lot-released"
    TESTED = "tested"
    TEST_REQUIRED = "test-required"
    TEST_DROPPED = "test-dropped"
    RELABELLED = "relabelled"


class Role(StrEnum):
    """How an event concerns a thing: as its item, as the container of the items, or as their content."""

    ITEM = "item"
    CONTAINER = "container"
    CONTENT = "content"


class Setting(StrEnum):
    """The rows of the `settings` table. docs/architecture.md explains them."""

    ID = "id"
    RETIRED = "retired"
    MOVE = "move"
    BEHIND = "behind"
    HOME = "home"
    SKIPS = "skips"
    DAY_SKIPS = "day_skips"
    BUYER_SKIPS = "buyer_skips"
    REPLACED = "replaced"
    LAST_BACKUP = "last_backup"


class MeaningField(StrEnum):
    """The fields of the `meanings` table, besides the code tables of the customer ID."""

    SERIAL_LENGTH = "serial_length"
    CUSTOMER_CODE = "customer_code"
    FAB = "fab"
    FAB_ALIAS = "fab_alias"
    ORIGIN = "origin"
    BUYER_FORMAT = "buyer_format"
