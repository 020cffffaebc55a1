"""The values that the requests of the API are made of."""

import datetime as dt
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cli.web.queries import Strict
from cli.web.settings import MAX_ITEMS_PER_WRITE, MAX_PAGE_SIZE
from db.transaction import MAX_TEXT_LENGTH


def _iso_time(value: Any) -> dt.datetime:
    # Left to itself, pydantic would read a number as seconds since 1970, and a day as its midnight.
    if not isinstance(value, str) or ":" not in value:
        raise ValueError("expected a date and a time, such as 2026-12-21T08:30:00+08:00")
    try:
        return dt.datetime.fromisoformat(value.strip())
    except ValueError:
        raise ValueError("expected an ISO 8601 time, such as 2026-12-21T08:30:00+08:00") from None


Time = Annotated[dt.datetime, BeforeValidator(_iso_time)]
Text = Annotated[str, Field(max_length=MAX_TEXT_LENGTH, pattern=r"^[^\x00]*$")]
Ids = Annotated[list[Text], Field(min_length=1, max_length=MAX_ITEMS_PER_WRITE)]


class PageQuery(Strict):
    cursor: str | None = Field(None, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=MAX_PAGE_SIZE)


class EntriesQuery(Strict):
    skip_unknown: bool = Field(False, description="Store the other entries even if an ID is unknown.")
