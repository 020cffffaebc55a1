"""What one run of the command works with: the global options, the site file, the store and the output."""

from contextlib import ExitStack
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from cli.site.settings import Site, default_site_file, load_site
from cli.terminal.output import Output
from codec import Catalog, SettingsError

if TYPE_CHECKING:
    from db import Store


class Run:
    def __init__(self) -> None:
        self.db: str | None = None
        self.config: Path | None = None
        self.station: str | None = None
        self.operator: str | None = None
        self.out = Output()
        self._open = ExitStack()

    def close(self) -> None:
        self._open.close()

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
        """The default is never relative to the current folder, where a change of folder would restart the counters."""
        if self.db is not None:
            return self.db
        return self.site.db or str(_data_folder() / "paneltrace.db")

    @property
    def label_folder(self) -> Path:
        if self.site.label_folder:
            return self.site.label_folder
        if "://" in (location := self.location.removeprefix("sqlite:///")):
            return _data_folder() / "paneltrace-labels"
        store = Path(location).expanduser().absolute()
        return store.with_name(f"{store.stem}-labels")

    def open_store(self, *, wait: float = 60, create: bool = True) -> "Store":
        from db import Store

        station = self.station or self.site.station.name
        store = Store(
            self.location,
            station=station,
            operator=self.operator,
            catalog=self.catalog,
            timezone=self.site.timezone,
            wait=wait,
            create=create and self.site.create_store,
        )
        if store.is_new:
            # A mistyped path must not pass for a store with nothing in it.
            self.out.note(f"Made a new, empty store: {store.name}", "note")
            # The site's label folder says nothing about another store that --db names.
            own_folder = self.db is None or self.site.label_folder is None
            if own_folder and any(self.label_folder.glob("*.pdf")):
                self.out.note(
                    f"{self.label_folder} has labels of an earlier store, whose serials this one may issue again."
                    " If that store was lost, stop and see 'paneltrace restore --help'."
                )
        return self._open.enter_context(store)

    @cached_property
    def store(self) -> "Store":
        return self.open_store()

    def require_not_store(self, file: Path) -> None:
        if file.exists() and (path := self.store.backend.path) and file.samefile(path):
            raise SettingsError("output", f"{file} is the store itself.", "Choose another name.")


def _data_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("paneltrace", appauthor=False)
