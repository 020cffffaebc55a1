"""Finding the programs that are installed here. A test that lacks one is skipped, and the summary says so.

With PANELTRACE_REQUIRE_SERVERS=1, as in CI, that test fails instead.
"""

import os
import shutil
from functools import cache
from pathlib import Path

import pytest

_NOT_INSTALLED = "is not installed"


def _missing(name, package):
    reason = f"{name} {_NOT_INSTALLED} (on Debian: apt-get install {package})"
    (pytest.fail if os.environ.get("PANELTRACE_REQUIRE_SERVERS") else pytest.skip)(reason)


@cache
def postgres_programs():
    """Return the folder of the server's programs: the one on PATH, or Debian's newest."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    found = list(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        _missing("PostgreSQL", "postgresql")
    return max(found, key=lambda file: float(file.parts[-3])).parent


def pgbouncer_program():
    return (
        shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer") or _missing("PgBouncer", "pgbouncer")
    )


def program(name, package):
    return shutil.which(name) or _missing(name, package)


def chromium_program():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    return next(found, None) or _missing("Chromium", "chromium")


def pytest_terminal_summary(terminalreporter):
    reasons = [
        report.longrepr[2].removeprefix("Skipped: ") for report in terminalreporter.stats.get("skipped", ())
    ]
    for reason in sorted({reason for reason in reasons if _NOT_INSTALLED in reason}):
        terminalreporter.write_line(f"{reasons.count(reason)} tests were skipped: {reason}.", yellow=True)
