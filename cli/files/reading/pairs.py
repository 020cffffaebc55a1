"""A scanner's memory has a module's two IDs one after the other. This joins them into one record."""

from collections.abc import Iterable, Iterator

from cli.files.reading.ids import CUSTOMER_SERIAL, SERIAL, id_kind
from cli.files.reading.records import Record
from codec import ErrorCode, Refused, clean
from codec.formats import CUSTOMER_LENGTH, SEQUENCE_WIDTH


def paired(records: Iterable[Record]) -> Iterator[Record]:
    """The first pair shows which ID is scanned first. A customer ID with no partner is passed on as it is."""
    waiting: Record | None = None
    waiting_kind = first_kind = None
    last_pair: Record | None = None
    for record in records:
        if waiting is None and CUSTOMER_SERIAL in record.cells:
            yield record
            continue
        kind = _lone_kind(record)
        if waiting and kind and kind != waiting_kind and first_kind in (None, waiting_kind):
            first_kind = waiting_kind
            module, customer = (waiting, record) if kind == CUSTOMER_SERIAL else (record, waiting)
            last_pair = module._replace(cells=module.cells | {CUSTOMER_SERIAL: customer.cells[SERIAL]})
            yield last_pair
            waiting = None
            continue
        if waiting:
            yield _unpaired(waiting, last_pair) if last_pair else waiting
            last_pair = None
        waiting, waiting_kind = (record, kind) if kind else (None, None)
        if not kind:
            yield record
    if waiting:
        yield _unpaired(waiting, last_pair) if last_pair else waiting


def _lone_kind(record: Record) -> str | None:
    if record.error or CUSTOMER_SERIAL in record.cells:
        return None
    scan = record.cells.get(SERIAL, "")
    return SERIAL if len(scan) < CUSTOMER_LENGTH else id_kind(scan)


def _unpaired(record: Record, pair: Record) -> Record:
    """One missed scan shifts every pair. The numbers at the ends of the IDs can show that."""
    lone, serial, customer = (
        clean(id)[-SEQUENCE_WIDTH:]
        for id in (record.cells[SERIAL], pair.cells[SERIAL], pair.cells[CUSTOMER_SERIAL])
    )
    if lone != customer or serial == customer:
        return record
    cause = f"{pair.cells[CUSTOMER_SERIAL]} can belong to the ID before it or to the one after it."
    return record._replace(error=Refused(ErrorCode.AMBIGUOUS, cause, "Put each module's two IDs on one row."))
