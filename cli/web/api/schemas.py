"""The answers of the API, for its OpenAPI document. The objects themselves are made in cli/services."""

import datetime as dt
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

T = TypeVar("T")


class _Answer(BaseModel):
    # A later release may add keys.
    model_config = ConfigDict(extra="allow")


class Error(_Answer):
    code: str = Field(description="A fixed word, as with `--json`.")
    message: str = Field(description="The cause and the remedy.")


class Failure(_Answer):
    ok: Literal[False]
    error: Error


class Items(_Answer, Generic[T]):
    items: list[T]
    warnings: list[str]


class Page(Items[T], Generic[T]):
    next: str | None = Field(description="Send it as `cursor` for the next page. Null on the last page.")


class Decoded(_Answer):
    """The fields of the ID follow, as `decode --json` prints them."""

    ok: Literal[True]
    input: str
    kind: str
    id: str
    warnings: list[str]


class Event(_Answer):
    event: int
    at: dt.datetime
    kind: str
    station: str
    operator: str | None = Field(description="For a change through the server, the name of the key.")
    reason: str | None
    container: str | None
    detail: dict[str, Any]
    items: list[str]


class Feed(Items[Event]):
    next: str = Field(
        description="Keep it, and send it as `cursor` to get the later events. It is never null."
    )
    more: bool = Field(description="Whether further events can be read at once.")


class _Placed(_Answer):
    state: str
    pallet: str | None
    shipment: str | None
    customer: str | None
    order: str | None
    holds: list[str]


class Trace(_Placed):
    """A module also has the keys of `Module`, and its `results`. A container has its contents."""

    kind: Literal["module", "carton", "pallet", "shipment"]
    id: str
    events: list[Event]
    labels: list[dict[str, Any]]


class Module(_Placed):
    serial: str
    customer_serial: str | None
    buyer_serial: str | None
    model: str
    date: dt.date
    carton: str | None
    work_order: str | None
    lots: dict[str, str] = Field(description="The lot of each part.")


class RecalledModule(Module):
    match: Literal["yes", "unknown"]
    unknown_because: list[str]


class RecallPage(Page[RecalledModule]):
    unknown: int | None = Field(
        description="How many modules may match. They are listed only with `include_unknown`."
        " Null after the first page."
    )
    unknown_causes: dict[str, int] | None


class Container(_Answer):
    id: str
    kind: Literal["carton", "pallet", "shipment"]
    state: str
    date: dt.date
    parent: str | None
    model: str | None
    customer: str | None
    order: str | None
    count: int = Field(description="The things that are directly inside.")
    held: bool


class Hold(_Answer):
    id: str
    held: str = Field(description="The reason.")


class LotHold(_Answer):
    part: str | None = Field(description="Null if the lot is held for every part.")
    lot: str
    held: str = Field(description="The name of the hold, as in `items`.")


class HoldPage(Page[Hold]):
    lots: list[LotHold] = Field(description="The holds on lots, also those that no module has yet.")


class Release(_Answer):
    id: str
    released: str = Field(description="The reason of the hold that has ended.")


class Result(_Answer):
    serial: str
    test: str
    result: Literal["pass", "fail"]
    time: dt.datetime


class _Recorded(Items[T], Generic[T]):
    new: int
    unchanged: int
    skipped: int
    skipped_ids: list[str]


class RecordedResults(_Recorded[Result]):
    pass


class Lot(_Answer):
    part: str
    lot: str
    count: int = Field(description="The modules that have it.")
    holds: list[str]


class LotChange(_Answer):
    serial: str
    part: str
    lot: str
    old_lot: str | None


class RecordedLots(_Recorded[LotChange]):
    corrected: int
    held: list[str] = Field(description="The modules that a hold on one of these lots now stops.")


class WorkOrder(_Answer):
    id: str
    model: str
    state: Literal["open", "closed"]
    quantity: int
    issued: int
    packed: int
    shipped: int
    customer: str | None
    order: str | None
    customer_part: str | None
    lots: dict[str, str]
    facts: dict[str, str]
