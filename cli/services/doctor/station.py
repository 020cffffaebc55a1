"""Checking a station before a shift. Nothing is created or changed, and only what the site names is contacted."""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import NoReturn

from cli.languages import translator
from cli.services.doctor.devices import check_model_weights, check_scale, check_scanner
from cli.services.doctor.findings import Finding, Health, Topic
from cli.services.doctor.labels import check_font, check_printers, check_templates
from cli.services.doctor.store import check_disk, check_store
from cli.services.station import scanner_settings
from cli.services.workspace import Workspace
from cli.site.settings import default_site_file, load_site
from codec import ErrorCode, PaneltraceError, SettingsError

_STORE_TOPICS = (Topic.STORE, Topic.SCHEMA, Topic.CLOCK, Topic.BACKUP)


class _WorkspaceWithoutStore(Workspace):
    """It never opens the store, because that could create or upgrade it."""

    def open_store(self, **_: object) -> NoReturn:
        raise AssertionError("doctor must not open the store")

    def require_not_store(self, file: Path) -> None:
        if file.resolve() == Path(self.location.removeprefix("sqlite:///")).expanduser().resolve():
            raise SettingsError(ErrorCode.OUTPUT, f"{file} is the store itself.", "Choose another name.")


def check_station(workspace: Workspace) -> Iterator[Finding]:
    """Yield a finding for each part of the station, as soon as it is known. A fault is reported, not raised."""
    workspace = _WorkspaceWithoutStore(db=workspace.db, config=workspace.config)
    try:
        site = workspace.site
    except PaneltraceError as error:
        yield Finding.of_error(Topic.SITE_FILE, error)
        yield from _check_without_site_file(workspace)
        return
    checks: dict[Topic, Callable[[], Iterator[Finding]]] = {
        Topic.SITE_FILE: lambda: _check_site_file(workspace),
        Topic.STORE: lambda: check_store(workspace),
        Topic.DISK: lambda: check_disk(workspace),
        Topic.FONT: lambda: check_font(site),
        Topic.TEMPLATE: lambda: check_templates(workspace),
        Topic.PRINTER: lambda: check_printers(workspace),
        Topic.SCANNER: lambda: check_scanner(site.station),
        Topic.SCALE: lambda: chain(check_scale(site.station), check_model_weights(site)),
    }
    for topic, check in checks.items():
        yield from _errors_as_findings(topic, check())


def _errors_as_findings(topic: Topic, findings: Iterator[Finding]) -> Iterator[Finding]:
    try:
        yield from findings
    except PaneltraceError as error:
        yield Finding.of_error(topic, error)
    except OSError as error:
        system = PaneltraceError(ErrorCode.SYSTEM, f"{error}.", "Check the path and its permissions.")
        yield Finding.of_error(topic, system)


def _check_site_file(workspace: Workspace) -> Iterator[Finding]:
    site = workspace.site
    # The station checks these two only as it starts.
    translator(site.language)
    scanner_settings(site.station)
    if site.file:
        yield Finding(Topic.SITE_FILE, Health.OK, f"{site.file} is valid.")
    else:
        yield Finding(
            Topic.SITE_FILE, Health.OK, f"There is no {default_site_file()}, so the defaults apply."
        )


def _check_without_site_file(workspace: Workspace) -> Iterator[Finding]:
    """The site file may name another store, so only a store that --db names is checked."""
    done = [Topic.SITE_FILE]
    if workspace.db is not None:
        workspace.site = load_site(None)
        yield from _errors_as_findings(Topic.STORE, check_store(workspace, compare_with_site=False))
        done += _STORE_TOPICS
    for topic in Topic:
        if topic not in done:
            yield Finding(topic, Health.UNKNOWN, "Not checked, because the site file has a fault.")
