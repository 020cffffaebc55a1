"""Cursors. A cursor holds the key of the last item of a page, so a page never repeats or skips an item."""

import base64
import json
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import TypeVar

from db.queries.module_search import bad_cursor
from db.transaction import UNSTORABLE

T = TypeVar("T")


def read_cursor(cursor: str | None, parts: int = 1) -> list[str] | None:
    """Return the texts in a cursor, or None if there is no cursor. Raises `SettingsError` for any other text."""
    if not cursor:
        return None
    try:
        key = json.loads(base64.urlsafe_b64decode(cursor + "=="))
    except (ValueError, RecursionError):
        raise bad_cursor() from None
    if not isinstance(key, list) or len(key) != parts:
        raise bad_cursor()
    if not all(isinstance(text, str) and not UNSTORABLE.search(text) for text in key):
        raise bad_cursor()
    return key


def id_in_cursor(cursor: str | None) -> str:
    """Return the ID after which a page starts, or an empty text for the first page."""
    key = read_cursor(cursor)
    return key[0] if key else ""


def take_page(items: Iterable[T], size: int, key: Callable[[T], Sequence[str]]) -> tuple[list[T], str | None]:
    """Return the first `size` items, and the cursor after them if there are more."""
    page = list(islice(items, size + 1))
    if len(page) <= size:
        return page, None
    text = json.dumps(list(key(page[size - 1])), ensure_ascii=False)
    return page[:size], base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")
