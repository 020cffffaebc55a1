"""Creates a store, or brings it to this release's schema. Alembic is loaded only when there is work."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection, inspect

from codec import ErrorCode, Unavailable
from db.engines.base import Backend
from db.engines.sqlite import Sqlite, not_a_store
from db.engines.sqlite_copy import checked_copy, unused_name
from db.engines.time_limit import time_limit

MIGRATIONS = Path(__file__).with_name("migrations")
# With fewer modules, a migration is over before progress is worth showing.
_LARGE_STORE = 50_000
# In seconds. The first connection may have to pass a dead host, and the driver says best why it fails.
_LEAST_WAIT = 10


def versions() -> list[str]:
    """Oldest first. A migration's file name starts with its revision."""
    return sorted(file.name[:4] for file in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def stored_version(connection: Connection, name: str) -> str | None:
    """None for an empty database. Anything but a store that this release knows is refused."""
    tables = set(inspect(connection).get_table_names())
    if not tables:
        return None
    if not {"alembic_version", "counters", "event_subjects"} <= tables:
        raise not_a_store(name)
    version: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if version not in versions():
        raise newer_store(name, version)
    return version


def newer_store(name: str, version: str | None) -> Unavailable:
    cause = f"{name} has schema version {version}, from a newer release. It was left untouched."
    return Unavailable(ErrorCode.STORE_NEWER, cause, "Upgrade paneltrace on this computer.")


def prepare(backend: Backend, create: bool, notify: Callable[[str], None]) -> bool:
    """Create or migrate the store, and return whether it is new. `notify` is told what a migration does."""
    latest = versions()[-1]
    with time_limit(max(backend.wait, _LEAST_WAIT)), backend.transaction(write=False) as connection:
        version = stored_version(connection, backend.name)
    if version is None and not create:
        raise backend.missing(ErrorCode.NOT_A_STORE)
    if version != latest:
        _migrate(backend, latest, notify)
    backend.tune()
    return version is None


def _migrate(backend: Backend, latest: str, notify: Callable[[str], None]) -> None:
    from alembic import command
    from alembic.config import Config

    def progress(done: int, total: int) -> None:
        if total >= _LARGE_STORE:
            notify(f"Migrating: {done:,} of {total:,} modules ({done * 100 // total} %).")

    with backend.transaction(write=True) as connection:
        backend.lock_schema(connection)
        # Another process may have done the work while this one waited for the lock.
        version = stored_version(connection, backend.name)
        if version == latest:
            return
        if version:
            backend.require_owner(connection)
            notify(
                f"Migrating {backend.name} from schema {version} to {latest}. If this is stopped, nothing changes."
            )
        if version and isinstance(backend, Sqlite):
            copy = unused_name(backend.path, f"schema-{version}")
            checked_copy(backend, copy, datetime.now(UTC))
            notify(f"A copy of the store as it was is in {copy}")
        config = Config(attributes={"connection": connection, "progress": progress})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, "head")
        granted = backend.grant_new_tables(connection) if version else []
        connection.commit()
    if granted:
        notify(
            f"The roles that use the store need its new tables. These grants were made: {' '.join(granted)}"
        )
