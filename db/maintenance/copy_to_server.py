"""Moving a SQLite store into an empty database, so that the two can never both issue."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Row, Table, delete, func, select
from sqlmodel import col

from codec import ErrorCode, Refused, SettingsError, Unavailable
from db.engines.sqlite import Sqlite
from db.maintenance.clock import clock_reading
from db.states import EventKind, Setting
from db.store import Store, retired, system_clock
from db.tables import (
    ContainerRow,
    SettingRow,
    metadata,
    table_of,
)
from db.transaction import Transaction

_BATCH = 5000
# These are about one file or database, so they stay behind. All other settings go with the store.
_COPIED_SETTINGS = col(SettingRow.name).not_in(
    (Setting.RETIRED, Setting.MOVE, Setting.HOME, Setting.LAST_BACKUP)
)


def copy_to(store: Store, location: str, advance: Callable[[int], None] = lambda _: None) -> dict[str, int]:
    """Move a SQLite store into an empty database, and return the rows copied by table.

    `advance` is told of each batch. The old store is retired before the copy starts. If the copy then fails, it is
    put back in use. If the process is killed, the same call finishes the move.
    Raises `Refused` if the database is not empty.
    """
    if not isinstance(store.backend, Sqlite):
        raise SettingsError(
            ErrorCode.NOT_SQLITE, "'copy-to' moves a SQLite store.", "Use pg_dump between servers."
        )
    with Store(
        location, station=store.station, operator=store.operator, clock=store.clock, remember=False
    ) as target:
        if target.name == store.name:
            raise Refused(
                ErrorCode.SAME_FILE, f"{target.name} is the store itself.", "Name an empty database."
            )
        target.run(partial(_require_empty, source=store), write=False)
        if store.clock is system_clock and (wrong_clock := clock_reading(store).problem):
            raise wrong_clock
        move, compared = uuid.uuid4().hex, False

        def work(tx: Transaction) -> dict[str, int]:
            nonlocal compared
            # One move at a time: only the one that holds the empty target may retire the old store.
            tx.lock_for_maintenance()
            _require_empty(tx, store)
            _retire(store, target.name, move)
            with store.backend.transaction(write=False) as source:
                counts = _copy(source, tx, advance)
            tx.record(EventKind.MOVED, source=store.name)
            compared = True
            return counts

        try:
            return target.run(work, write=True)
        except BaseException:
            # A commit that failed may still have taken place, and then the old store must stay retired.
            if not compared:
                _put_back_in_use(store, move)
            raise


def _require_empty(tx: Transaction, source: Store) -> None:
    tables = (table for table in metadata.sorted_tables if table is not table_of(SettingRow))
    if not any(tx.execute(select(1).select_from(table).limit(1)).first() for table in tables):
        return
    old = source.run(Transaction.settings, write=False)
    if old.get(Setting.RETIRED) == tx.store.name and old.get(Setting.ID) == tx.setting(Setting.ID):
        cause = f"{source.name} has already moved to {tx.store.name}."
        raise Refused(ErrorCode.NOT_EMPTY, cause, "Point every station's --db there.")
    raise Refused(
        ErrorCode.NOT_EMPTY, f"{tx.store.name} already holds a store's data.", "Name an empty database."
    )


@contextmanager
def _even_if_retired(store: Store) -> Iterator[Transaction]:
    with store.explaining(), store.backend.transaction(write=True) as connection:
        yield Transaction(store, connection)
        connection.commit()


def _retire(store: Store, successor: str, move: str) -> None:
    with _even_if_retired(store) as tx:
        if (earlier := tx.setting(Setting.RETIRED)) not in (None, successor):
            raise retired(store.name, str(earlier), replaced=bool(tx.setting(Setting.REPLACED)))
        tx.set_setting(Setting.RETIRED, successor)
        tx.set_setting(Setting.MOVE, move)


def _put_back_in_use(store: Store, move: str) -> None:
    """Only if `move` was the last to retire it: another may be copying now, or have finished."""
    # Read first, because the move that is copying keeps writers out of the file.
    if store.run(lambda tx: tx.setting(Setting.MOVE), write=False) != move:
        return
    with _even_if_retired(store) as tx:
        if tx.setting(Setting.MOVE) == move:
            tx.set_setting(Setting.RETIRED, None)
            tx.set_setting(Setting.MOVE, None)


def _rows(connection: Connection, table: Table) -> Iterator[Row[*tuple[Any, ...]]]:
    # Shipments, then pallets, then cartons, so that each parent is there before its children.
    query = (
        select(table).order_by(col(ContainerRow.id).desc())
        if table is table_of(ContainerRow)
        else select(table)
    )
    if table is table_of(SettingRow):
        query = query.where(_COPIED_SETTINGS)
    yield from connection.execute(query, execution_options={"yield_per": _BATCH})


def _digest(connection: Connection, table: Table) -> tuple[int, int]:
    """The count of rows and a sum over them, which ignores order: the engines sort free text differently."""
    count = total = 0
    for row in _rows(connection, table):
        count, total = count + 1, total + hash(repr(row))
    return count, total


def _copy(source: Connection, tx: Transaction, advance: Callable[[int], None]) -> dict[str, int]:
    on_server = tx.connection.dialect.name == "postgresql"
    if on_server:
        # It idles while a large table of the old store is read through.
        tx.connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
    tx.execute(delete(SettingRow).where(_COPIED_SETTINGS))
    counts = {}
    for table in metadata.sorted_tables:
        rows = _rows(source, table)
        while batch := [row._asdict() for row in islice(rows, _BATCH)]:
            tx.execute(table.insert(), batch)
            advance(len(batch))
        original = _digest(source, table)
        counts[table.name] = original[0]
        if _digest(tx.connection, table) != original:
            raise Unavailable(
                ErrorCode.COPY_DIFFERS, f"The copy of {table.name} differs.", "Run 'check' on the old store."
            )
    if on_server:
        for column in (table.autoincrement_column for table in metadata.sorted_tables):
            if column is None:
                continue
            sequence = func.pg_get_serial_sequence(column.table.name, column.name)
            tx.execute(select(func.setval(sequence, func.coalesce(func.max(column), 0) + 1, False)))
    return counts
