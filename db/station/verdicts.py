"""What a station is told, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from enum import StrEnum

from codec import Catalog, ErrorCode, Factory, Message, Model
from db.records import Destination, Job, Load, Module
from db.transaction import Transaction


class Result(StrEnum):
    """What a scan did."""

    PACKED = "packed"
    REPEAT = "repeat"
    REFUSED = "refused"
    COMMAND = "command"


class VerdictCode(StrEnum):
    """The `code` of a verdict that is not a refusal. A refusal has an `ErrorCode`."""

    READY = "ready"
    RESUMED = "resumed"
    SCAN_OTHER = "scan-other"
    CONFIRM_UNDO = "confirm-undo"
    UNDONE = "undone"
    CONFIRM_CLOSE = "confirm-close"
    WEIGH = "weigh"
    CLOSED = "closed"
    REPRINTED = "reprinted"
    LOOKUP_NEXT = "lookup-next"
    SHOWN = "shown"
    NAME_NEXT = "name-next"
    OPERATOR = "operator"
    SCANNER_TEST = "scanner-test"
    WORK_ORDER = "work-order"


class Purpose(StrEnum):
    """What the station waits for."""

    UNDO = "undo"
    CLOSE = "close"
    LOOKUP = "lookup"
    NAME = "name"
    PAIR = "pair"
    WEIGHT = "weight"


@dataclass(frozen=True, slots=True)
class StationRules:
    """`model` limits the station to one model, and is what `register` records, with `factory` if known.

    `destinations` get the label of each closed carton. `shifts` are the times at which the counts restart.
    `vet` is asked before a model's carton is opened, and may refuse one whose label could not be drawn.
    `work_order` limits the station to one order, until the barcode of another is scanned.
    """

    model: Model | None = None
    register: bool = False
    factory: Factory | None = None
    two_barcodes: bool = False
    weight_check: bool = False
    destinations: Sequence[Destination] = ()
    shifts: Sequence[time] = (time(0),)
    vet: Callable[[Model], object] | None = None
    work_order: str | None = None
    one_work_order_per_carton: bool = False


@dataclass(frozen=True, slots=True)
class Waiting:
    """What the next scan is for. `subject` is the module, carton or first barcode that it is about."""

    purpose: Purpose
    subject: str = ""
    until: datetime | None = None


@dataclass(frozen=True, slots=True)
class Verdict:
    """The answer to one scan. Whatever it reports has been committed.

    `carton` is the one that the answer is about. `unrecorded` means that the store could not be reached,
    and has not changed. With the code `commit-unknown`, it may have changed: give the same scan again.
    `earlier` is the true verdict of such a scan, if it was recorded and another scan came next.
    With the code `work-order`, the station is now limited to `work_order`, or to none.
    """

    result: Result
    code: str | None
    cause: Message | str
    remedy: Message | str = ""
    module: Module | None = None
    carton: Load | None = None
    closed: bool = False
    jobs: tuple[Job, ...] = ()
    waiting: Waiting | None = None
    details: tuple[Message, ...] = ()
    unrecorded: bool = False
    work_order: str | None = None
    earlier: "Verdict | None" = None
    reopened: bool = False

    @property
    def store_failed(self) -> bool:
        """Whether the scan must be given again, because it is not recorded or not known to be."""
        return self.unrecorded or self.code == ErrorCode.COMMIT_UNKNOWN


@dataclass(frozen=True, slots=True)
class ScanContext:
    """A station's state inside one transaction: its open carton, locked, and the ID of its last closed one."""

    tx: Transaction
    rules: StationRules
    carton: Load | None
    last_closed: str | None
    waiting: Waiting | None

    @property
    def catalog(self) -> Catalog:
        return self.tx.store.catalog

    def awaits(self, purpose: Purpose, subject: str | None = None) -> bool:
        waiting = self.waiting
        if waiting is None or waiting.purpose != purpose or subject not in (None, waiting.subject):
            return False
        return waiting.until is None or self.tx.store.clock() <= waiting.until
