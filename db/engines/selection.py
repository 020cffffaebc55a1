"""Choosing the engine from the name of the store."""

import re
from pathlib import Path

from codec import ErrorCode, SettingsError
from db.engines.base import Backend


def backend_for(location: str | Path, wait: float, create: bool) -> Backend:
    """Return the engine for a file or a URL. `wait` is how many seconds to wait for a lock."""
    text = str(location).strip()
    if re.match(r"(postgres|postgresql(\+psycopg)?)://", text):
        from db.engines.postgres import Postgres

        return Postgres(text, wait)
    text = text.removeprefix("sqlite:///")
    if not text or re.match(r"[A-Za-z0-9+]{2,}:|:memory:|.*password=", text):
        # The text is not repeated, because it may hold a password.
        cause = "The store is named neither by a file path nor by a PostgreSQL URL."
        raise SettingsError(ErrorCode.STORE_NAME, cause, "Use a path, or postgresql://USER@HOST/DATABASE.")
    from db.engines.sqlite import Sqlite

    return Sqlite(text, wait, create)
