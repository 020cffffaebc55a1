"""The checks of `doctor` on the store, the clock, the last backup and the disks."""

import os
import shutil
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import db
from cli.services.doctor.findings import Finding, Health, Topic
from cli.services.workspace import Workspace
from cli.text import counted
from codec import PaneltraceError

OLDEST_BACKUP = timedelta(days=1)
# Free bytes.
LOW_SPACE = 1_000_000_000
NO_SPACE = 100_000_000


def check_store(workspace: Workspace, *, compare_with_site: bool = True) -> Iterator[Finding]:
    now = datetime.now(UTC).astimezone(workspace.site.timezone)
    time = f"{now:%Y-%m-%d %H:%M} (UTC{now:%z})"
    try:
        status = db.store_status(
            workspace.location,
            catalog=workspace.catalog,
            timezone=workspace.site.timezone,
            remember=workspace.remembers,
        )
    except PaneltraceError as error:
        yield _store_fault(workspace, error)
        yield Finding(Topic.SCHEMA, Health.UNKNOWN, "Not checked, because the store cannot be read.")
        yield from _not_checked(time, "the store cannot be read")
        return
    yield from _check_state(status)
    for difference in status.differences if compare_with_site else ():
        yield Finding(Topic.STORE, Health.WARNING, difference, "Check the site file.")
    if status.unfinished_jobs:
        yield _unfinished_jobs(status)
    if status.needs_migration:
        message = f"The store has the older schema {status.schema}."
        remedy = "The next command upgrades it. On PostgreSQL, run that command as the store's owner."
        yield Finding(Topic.SCHEMA, Health.WARNING, message, remedy)
        yield from _not_checked(time, "the store is not upgraded yet")
        return
    yield Finding(Topic.SCHEMA, Health.OK, f"The store has the current schema, {status.schema}.")
    if status.clock_problem:
        yield Finding.of_error(Topic.CLOCK, status.clock_problem)
    else:
        yield Finding(Topic.CLOCK, Health.OK, f"It is {time}, and nothing in the store contradicts that.")
    yield _check_backup(status, now)


def _unfinished_jobs(status: db.StoreStatus) -> Finding:
    jobs = status.unfinished_jobs
    queued, doubtful = (
        sum(job.counts.get("queued", 0) for job in jobs),
        sum(len(job.doubtful) for job in jobs),
    )
    message = (
        f"This computer has {counted(len(jobs), 'unfinished print job')}:"
        f" {counted(queued, 'label')} queued, {doubtful} in doubt."
    )
    return Finding(Topic.STORE, Health.WARNING, message, "See 'paneltrace jobs'.")


def _store_fault(workspace: Workspace, error: PaneltraceError) -> Finding:
    finding = Finding.of_error(Topic.STORE, error)
    if workspace.site.create_store and finding.message.startswith("There is no store"):
        return finding._replace(
            remedy=f"{finding.remedy} At a new site, the first 'issue' or 'station' makes it."
        )
    return finding


def _not_checked(time: str, reason: str) -> Iterator[Finding]:
    yield Finding(Topic.CLOCK, Health.UNKNOWN, f"It is {time}. Not checked, because {reason}.")
    yield Finding(Topic.BACKUP, Health.UNKNOWN, f"Not checked, because {reason}.")


def _check_state(status: db.StoreStatus) -> Iterator[Finding]:
    problems = [Finding.of_error(Topic.STORE, problem) for problem in status.problems]
    # SQLite also writes its journal beside the store.
    for path in (status.path, status.path.parent) if status.path else ():
        if not os.access(path, os.W_OK):
            problems.append(_cannot_write(Topic.STORE, path))
    yield from problems or [Finding(Topic.STORE, Health.OK, f"{status.name} can be opened.")]


def _check_backup(status: db.StoreStatus, now: datetime) -> Finding:
    remedy = "Run 'paneltrace backup FILE' every day."
    if status.path is None:
        message = "The store does not record dumps of PostgreSQL."
        return Finding(Topic.BACKUP, Health.UNKNOWN, message, "Check the server's own backups.")
    if status.last_backup is None:
        return Finding(Topic.BACKUP, Health.WARNING, "No backup is recorded.", remedy)
    age = max(now - status.last_backup, timedelta(0))
    amount = counted(age.days, "day") if age.days > 1 else counted(age // timedelta(hours=1), "hour")
    message = f"The last backup was made {amount} ago, at {status.last_backup.astimezone(now.tzinfo):%Y-%m-%d %H:%M}."
    if age > OLDEST_BACKUP:
        return Finding(Topic.BACKUP, Health.WARNING, message, remedy)
    return Finding(Topic.BACKUP, Health.OK, message)


def check_disk(workspace: Workspace) -> Iterator[Finding]:
    if "://" not in (location := workspace.location.removeprefix("sqlite:///")):
        yield _check_folder("the store", Path(location).expanduser().absolute().parent)
    yield _check_folder("labels", workspace.label_folder)


def _check_folder(purpose: str, folder: Path) -> Finding:
    """A folder that does not exist yet is made when it is first needed, inside the nearest one that exists."""
    existing = next((path for path in (folder, *folder.parents) if path.exists()), None)
    if existing is None or not existing.is_dir():
        message = f"{folder} cannot be a folder for {purpose}."
        return Finding(Topic.DISK, Health.FAULT, message, "Check the path, and that its drive is connected.")
    if not os.access(existing, os.W_OK):
        return _cannot_write(Topic.DISK, existing)
    free = shutil.disk_usage(existing).free
    message = f"{free / 1e9:,.2f} GB are free for {purpose}, in {folder}."
    if free >= LOW_SPACE:
        return Finding(Topic.DISK, Health.OK, message)
    health = Health.FAULT if free < NO_SPACE else Health.WARNING
    return Finding(Topic.DISK, health, message, "Move old labels and backups to another disk.")


def _cannot_write(topic: Topic, path: Path) -> Finding:
    return Finding(topic, Health.FAULT, f"This user cannot write to {path}.", "Check its permissions.")
