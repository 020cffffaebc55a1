"""What every service works with: the site file, the store, who is acting, and where to report."""

import os
from contextlib import ExitStack
from copy import copy
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from cli.services.reporter import Reporter
from cli.site.settings import Site, default_site_file, load_site
from codec import Catalog, ErrorCode, SettingsError

if TYPE_CHECKING:
    from db import Store


_MOST_DIFFERENCES = 10


class Workspace:
    """The site file is read, and the store is opened, when they are first used.

    `db` names the store and `config` the site file. `station` and `operator` are recorded with each event.
    """

    def __init__(
        self,
        db: str | None = None,
        config: Path | None = None,
        station: str | None = None,
        operator: str | None = None,
        reporter: Reporter | None = None,
    ) -> None:
        self.db = db
        self.config = config
        self.station = station
        self.operator = operator
        self.reporter = reporter or Reporter()
        self._open = ExitStack()

    def close(self) -> None:
        self._open.close()

    def acting_as(self, *, station: str | None = None, operator: str | None = None) -> Self:
        """Return a workspace for one person's call. It shares this one's site file and open store."""
        store = self.store.acting_as(station=station, operator=operator)
        other = copy(self)
        other.store, other.station, other.operator = store, store.station, store.operator
        other._open = ExitStack()
        return other

    @cached_property
    def site(self) -> Site:
        file = self.config or default_site_file()
        return load_site(file if self.config or file.exists() else None)

    @property
    def catalog(self) -> Catalog:
        return self.site.catalog

    def today(self) -> date:
        return datetime.now(UTC).astimezone(self.site.timezone).date()

    @property
    def location(self) -> str:
        """The default is never in the current folder: a change of folder would then restart the counters."""
        if self.db is not None:
            return self.db
        return self.site.db or str(_data_folder() / "paneltrace.db")

    @property
    def label_folder(self) -> Path:
        if self.site.label_folder:
            return self.site.label_folder
        if (store := self._store_file) is None:
            return _data_folder() / "paneltrace-labels"
        return store.with_name(f"{store.stem}-labels")

    def open_store(self, *, wait: float = 60, create: bool = True) -> "Store":
        """Open the store, which `store` then returns. `wait` is the longest wait for a lock, in seconds."""
        from db import Store, record_required_tests, site_differences

        store = Store(
            self.location,
            station=self.station or self.site.station.name,
            operator=self.operator,
            catalog=self.catalog,
            timezone=self.site.timezone,
            wait=wait,
            create=create and self.site.create_store,
            notify=lambda text: self.reporter.note(text, "note"),
            remember=self.remembers,
            permanent=self.db is None,
        )
        self.store = self._open.enter_context(store)
        if store.is_new:
            self._announce_new_store(store.name)
        if self.site.file:
            self._report_differences([one.text for one in site_differences(store) if not one.missing])
            for model, test in record_required_tests(store):
                self.reporter.note(f"{model} now requires the test {test}, on every computer.", "note")
        return store

    def open_to_answer(self, *, create: bool = False) -> "Store":
        """Open the store for a question, and warn if its answers may be incomplete."""
        import db

        store = self.open_store(create=create) if "store" not in vars(self) else self.store
        for problem in db.store_problems(store):
            self.reporter.note(f"{problem.cause} Its answers may miss modules.")
        if not create and not db.has_modules(store):
            self.reporter.note(f"{store.name} has no modules. Check that it is the right store.")
        return store

    def report_missing_meanings(self) -> None:
        """Say what the store has and the site file lacks, and which codes have no known meaning."""
        from db import site_differences

        self._report_differences([one.text for one in site_differences(self.store) if one.missing])

    def _report_differences(self, texts: list[str]) -> None:
        if texts:
            more = (
                f" There are {len(texts) - _MOST_DIFFERENCES} more." if len(texts) > _MOST_DIFFERENCES else ""
            )
            self.reporter.note(
                f"{' '.join(texts[:_MOST_DIFFERENCES])}{more} Stored modules keep their meaning."
            )

    @property
    def remembers(self) -> bool:
        """Whether this computer notes how far the store has gone. Scripts with trial stores can turn that off."""
        return os.environ.get("PANELTRACE_MEMORY", "").strip().lower() != "off"

    @cached_property
    def store(self) -> "Store":
        return self.open_store()

    def require_not_store(self, file: Path) -> None:
        """Refuse to write over the store. This opens nothing."""
        if (store := self._store_file) and file.exists() and store.exists() and file.samefile(store):
            raise SettingsError(ErrorCode.OUTPUT, f"{file} is the store itself.", "Choose another name.")

    @property
    def _store_file(self) -> Path | None:
        location = self.location.removeprefix("sqlite:///")
        return None if "://" in location else Path(location).expanduser().absolute()

    def _announce_new_store(self, name: str) -> None:
        # A mistyped path must not look like a real store with nothing in it.
        self.reporter.note(f"Made a new, empty store: {name}", "note")
        # The site's label folder says nothing about another store that --db names.
        own_folder = self.db is None or self.site.label_folder is None
        if own_folder and any(self.label_folder.glob("*.pdf")):
            self.reporter.note(
                f"{self.label_folder} has labels of an earlier store. This store may issue their serials again."
                " If that store was lost, stop and see 'paneltrace restore --help'."
            )


def _data_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("paneltrace", appauthor=False)
