"""The rows of one import, checked against each other. A million of them must fit in memory, so each is small."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from codec import ErrorCode, PaneltraceError, Refused
from codec.decoding import scanned_id
from codec.formats import SEQUENCE_WIDTH
from db.operations.import_cartons import ListedCarton, ListedCartons
from db.operations.import_rows import Identifier, ImportRow
from db.queries.by_id import modules_by
from db.queries.lots import parse_lots
from db.records import Module
from db.store import Store, reading
from db.transaction import MAX_VALUES, Transaction, checked_text


class BadRow(NamedTuple):
    """A row that cannot be imported. `place` names it for a person."""

    place: str
    error: PaneltraceError


@dataclass
class BadRows:
    """Counts all bad rows by error code, and keeps the first `limit` of each code."""

    limit: int | None
    kept: list[BadRow] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)

    def add(self, place: str, error: PaneltraceError) -> None:
        self.counts[error.code] += 1
        if self.limit is None or self.counts[error.code] <= self.limit:
            self.kept.append(BadRow(place, error.with_traceback(None)))

    def copy(self) -> "BadRows":
        return BadRows(self.limit, kept=list(self.kept), counts=self.counts.copy())


class Production(NamedTuple):
    """What an export says of how a module was made. Most modules share theirs with many others."""

    work_order: str = ""
    lots: tuple[tuple[str, str], ...] = ()
    replaces: str = ""
    replaced_by: str = ""


@dataclass(slots=True)
class Entry:
    """One module of the file. `pattern` is a module that differs from it only in its numbers.

    An entry `is_implied` if it has no row of its own, and another row names it as its old or its new ID.
    """

    place: str
    serial: str
    customer_serial: str | None
    pattern: Module
    carton: ListedCarton | None
    holds: tuple[str, ...]
    buyer_serial: str | None = None
    production: Production | None = None
    is_implied: bool = False

    def relabels(self) -> Iterator[tuple[str, str]]:
        """Yield the old and the new ID of each relabel that the row gives."""
        if self.production and self.production.replaces:
            yield self.production.replaces, self.serial
        if self.production and self.production.replaced_by:
            yield self.serial, self.production.replaced_by

    def module(self, carton: str | None = None, slot: int | None = None) -> Module:
        customer = self.customer_serial
        return self.pattern._replace(
            serial=self.serial,
            customer_serial=customer,
            sequence=int(self.serial[-SEQUENCE_WIDTH:]),
            customer_sequence=int(customer[-SEQUENCE_WIDTH:]) if customer else None,
            carton=carton,
            slot=slot,
        )


def with_stored_models(store: Store, rows: Iterable[ImportRow | BadRow]) -> Iterator[ImportRow | BadRow]:
    """A row that only adds to a stored module need not name its model."""
    rows = iter(rows)
    while part := list(islice(rows, MAX_VALUES)):
        lacking: dict[int, tuple[str, ImportRow]] = {}
        for at, row in enumerate(part):
            if isinstance(row, ImportRow) and not (row.model or row.customer_serial):
                # A bad ID is reported later, with its row.
                with suppress(PaneltraceError):
                    if (serial := _clean(row.serial)).isalnum():
                        lacking[at] = serial, row
        models = _models_of(store, [serial for serial, _ in lacking.values()]) if lacking else {}
        for at, (serial, row) in lacking.items():
            part[at] = row._replace(model=models.get(serial, ""))
        yield from part


@reading
def _models_of(tx: Transaction, serials: Sequence[str]) -> dict[str, str]:
    return {module.serial: module.model for module in modules_by(tx, "serial", serials)}


def collect_entries(
    rows: Iterable[ImportRow | BadRow], identifier: Identifier, cartons: ListedCartons, bad: BadRows
) -> list[Entry]:
    """Return one entry for each module. A module may be on several rows, if they agree."""
    entries: dict[str, Entry] = {}
    by_customer_serial: dict[str, Entry] = {}
    implied: dict[str, Entry] = {}
    for row in rows:
        if isinstance(row, BadRow):
            bad.add(row.place, row.error)
            continue
        try:
            serial, customer_serial = _clean(row.serial), _clean(row.customer_serial)
            entry = Entry(
                place=row.place,
                serial=serial,
                customer_serial=customer_serial or None,
                pattern=identifier.pattern(row, serial, customer_serial),
                carton=cartons.named(row.carton, row.carton_open) if row.carton else None,
                holds=row.holds and tuple(checked_text("reason", text) or "imported" for text in row.holds),
            )
            if row.buyer_serial:
                entry.buyer_serial = _clean(row.buyer_serial)
            if row.work_order or row.lots or row.replaces or row.replaced_by:
                entry.production = _production(row.work_order, row.lots, row.replaces, row.replaced_by)
                implied |= {one.serial: one for one in _other_ends(entry, identifier)}
            earlier = entries.setdefault(serial, entry)
            if earlier is entry and customer_serial:
                earlier = by_customer_serial.setdefault(customer_serial, entry)
            if earlier is not entry:
                _require_agreement(earlier, entry)
                earlier.holds += entry.holds
        except PaneltraceError as error:
            bad.add(row.place, error)
    by_customer_serial.clear()
    return [*entries.values(), *(entry for serial, entry in implied.items() if serial not in entries)]


@lru_cache(maxsize=256)
def _production(order: str, lots: tuple[tuple[str, str], ...], replaces: str, replaced_by: str) -> Production:
    return Production(
        work_order=checked_text("work order", order) or "",
        lots=tuple(parse_lots(f"{part}={lot}" for part, lot in lots).items()),
        replaces=_clean(replaces),
        replaced_by=_clean(replaced_by),
    )


def _other_ends(entry: Entry, identifier: Identifier) -> Iterator[Entry]:
    """An export of some days, or of one shipment, can have only one of the rows of a relabelled module."""
    given = entry.production or Production()
    for serial in filter(None, (given.replaces, given.replaced_by)):
        row = ImportRow(entry.place, serial, model=entry.pattern.model)
        yield Entry(
            place=entry.place,
            serial=serial,
            customer_serial=None,
            pattern=identifier.pattern(row, serial, ""),
            carton=None,
            holds=(),
            production=Production(work_order=given.work_order),
            is_implied=True,
        )


def _clean(text: str) -> str:
    """Text that is already clean is not copied, since a workbook's reader holds it too."""
    if len(text) < 30 and text.isascii() and text.isalnum() and text.isupper():
        return text
    return text and scanned_id(text)


def _require_agreement(earlier: Entry, entry: Entry) -> None:
    first, second = (one.module()._replace(buyer_serial=one.buyer_serial) for one in (earlier, entry))
    if first == second and earlier.carton is entry.carton and earlier.production == entry.production:
        return
    facts = {
        "serial": "CMI serial IDs",
        "customer_serial": "customer IDs",
        "buyer_serial": "buyer's IDs",
        "model": "models",
        "region": "factories",
        "void": "states",
    }
    different = (words for name, words in facts.items() if getattr(first, name) != getattr(second, name))
    rest = "lots, work orders or relabels" if earlier.carton is entry.carton else "cartons"
    what = next(different, rest if first == second else "dates")
    id = entry.serial if first.serial == second.serial else entry.customer_serial
    cause = f"This row and {earlier.place} both have {id}, but different {what}."
    raise Refused(ErrorCode.CONFLICT, cause, "Correct or delete one of the two.")
