"""The query parameters that the pages and the API share. They are named as the options of the commands."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

import db
from codec import ErrorCode, SettingsError
from codec.errors import excerpt, nearest

REPEATABLE = ("lot", "where")
_MOST_REPEATS = 20


def _iso_day(value: Any) -> dt.date:
    # Left to itself, pydantic would read a number as seconds since 1970.
    try:
        day = dt.date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError("expected a day, such as 2026-12-21") from None
    if not 1990 <= day.year <= 2199:
        raise ValueError("expected a day from 1990 to 2199")
    return day


Day = Annotated[dt.date, BeforeValidator(_iso_day)]
SequenceNumber = Annotated[int, Field(ge=0, le=9999)]


class Strict(BaseModel):
    """A name that is not known is refused. A misspelt filter must not be ignored."""

    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _name_the_nearest(cls, given: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for name in given if isinstance(given, dict) else ():
            if name not in known:
                raise ValueError(f"'{excerpt(name)}' is not known. {nearest(name, known)}".removesuffix("."))
        return given


class Period(Strict):
    first: Day | None = Field(None, alias="from", description="The first day.")
    last: Day | None = Field(None, alias="to", description="The last day.")


class RecallQuery(Period):
    lot: list[str] = Field([], max_length=_MOST_REPEATS, description="LOT or PART=LOT. Can be repeated.")
    work_order: str | None = None
    model: str | None = None
    date: Day | None = Field(None, description="One day of manufacture.")
    serial_from: str | None = None
    serial_to: str | None = None
    fab: str | None = None
    line: str | None = None
    revision: str | None = None
    internal: str | None = None
    sequence: SequenceNumber | None = None
    model_code: str | None = None
    customer_revision: str | None = None
    zbd: bool | None = None
    source_ic: str | None = None
    gate_ic: str | None = None
    driver_ic: str | None = Field(None, description="As source or as gate driver.")
    cell_location: str | None = None
    cell_line: str | None = None
    module_location: str | None = None
    module_line: str | None = None
    customer_sequence: SequenceNumber | None = None
    where: list[str] = Field(
        [], max_length=_MOST_REPEATS, description="FIELD=VALUE of a buyer's ID. Can be repeated."
    )
    include_unknown: bool = Field(False, description="Also list the modules that may match.")

    def filters(self) -> db.Filters:
        if self.date and (self.first or self.last):
            raise SettingsError(
                ErrorCode.USAGE,
                "'date' is one day, and 'from' and 'to' are a range.",
                "Give one or the other.",
            )
        same_name = {name: value for name, value in self if name in db.Filters.__dataclass_fields__}
        same_name["where"] = tuple(self.where)
        return db.Filters(
            **same_name,
            first_day=self.date or self.first,
            last_day=self.date or self.last,
            first_serial=self.serial_from,
            last_serial=self.serial_to,
            lots=tuple(self.lot),
        )


def require_no_repeats(parameters: Iterable[tuple[str, str]]) -> None:
    """Only the last value would count, and a recall would silently miss the modules of the others."""
    for name, times in Counter(name for name, _ in parameters).items():
        if times > 1 and name not in REPEATABLE:
            raise SettingsError(
                ErrorCode.USAGE, f"'{excerpt(name)}' is given {times} times.", "Ask for one value at a time."
            )
