"""The state of a store as a whole, read without changing anything."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import partial
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError
from sqlmodel import col

from codec import Catalog, ErrorCode, PaneltraceError
from db import migrate
from db.computer_memory import Remembered
from db.engines.selection import backend_for
from db.guards.rollback import compare_with_memory, restore_pending
from db.maintenance.clock import clock_reading
from db.operations.print_jobs import JobState, job_states
from db.queries.differences import site_differences
from db.states import Setting
from db.store import Store, reading, retired
from db.tables import ModuleRow
from db.transaction import Transaction


@dataclass(frozen=True, slots=True)
class StoreStatus:
    """What `store_status` found. If the store `needs_migration`, only its name, path and schema are known.

    `problems` are the reasons why it cannot issue. `differences` say where the site file contradicts it.
    `last_backup` is the time of the last `backup`. A PostgreSQL dump is not recorded.
    `unfinished_jobs` are the print jobs of this computer that have labels queued or in doubt.
    """

    name: str
    path: Path | None
    schema: str
    needs_migration: bool
    problems: tuple[PaneltraceError, ...] = ()
    clock_problem: PaneltraceError | None = None
    differences: tuple[str, ...] = ()
    last_backup: datetime | None = None
    unfinished_jobs: tuple[JobState, ...] = ()


def store_status(
    location: str | Path,
    *,
    catalog: Catalog | None = None,
    wait: float = 5,
    timezone: tzinfo | None = None,
    remember: bool = True,
) -> StoreStatus:
    """Look at a store. Nothing is created or migrated. Raises `Unavailable` if it is missing or cannot be reached."""
    backend = backend_for(location, wait, create=False)
    try:
        with backend.transaction(write=False) as connection:
            schema = migrate.stored_version(connection, backend.name)
    except DBAPIError as error:
        raise backend.explain(error.orig or error) from None
    finally:
        backend.engine.dispose()
    if schema is None:
        raise backend.missing(ErrorCode.NOT_A_STORE)
    if schema != migrate.versions()[-1]:
        return StoreStatus(name=backend.name, path=backend.path, schema=schema, needs_migration=True)
    with Store(
        location,
        catalog=catalog,
        timezone=timezone,
        wait=wait,
        create=False,
        remember=remember,
        inspect_only=True,
    ) as store:
        last_backup = store.run(lambda tx: tx.setting(Setting.LAST_BACKUP), write=False)
        return StoreStatus(
            name=store.name,
            path=backend.path,
            schema=schema,
            needs_migration=False,
            problems=store_problems(store),
            clock_problem=clock_reading(store).problem,
            differences=tuple(one.text for one in site_differences(store) if not one.missing),
            last_backup=datetime.fromisoformat(last_backup) if last_backup else None,
            unfinished_jobs=tuple(state for state in job_states(store) if state.host == store.host),
        )


def store_problems(store: Store) -> tuple[PaneltraceError, ...]:
    """Return the reasons why this store may lack modules: it is retired, is a backup, or has gone back."""
    return store.run(partial(_problems, remembered=store.memory.read()), write=False)


def _problems(tx: Transaction, remembered: Remembered) -> tuple[PaneltraceError, ...]:
    settings = tx.settings()
    if successor := settings.get(Setting.RETIRED):
        return (retired(tx.store.name, successor, replaced=Setting.REPLACED in settings),)
    problem = restore_pending(tx, settings) or compare_with_memory(tx, remembered).problem
    return (problem,) if problem else ()


@reading
def has_modules(tx: Transaction) -> bool:
    """Return whether any module is stored."""
    return tx.execute(select(col(ModuleRow.number)).limit(1)).first() is not None
