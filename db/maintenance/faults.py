"""What the parts of `check` share."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import Select

from db.queries.columns import AnyRow
from db.transaction import Transaction


class Area(StrEnum):
    INTEGRITY = "integrity"
    FACTS = "facts"
    COUNTERS = "counters"
    CONTAINERS = "containers"
    EVENTS = "events"


class Fault(NamedTuple):
    """One thing that is wrong. `area` is integrity, facts, counters, containers or events."""

    area: str
    subject: str | None
    message: str


def stream(tx: Transaction, query: Select[*tuple[Any, ...]]) -> Iterable[AnyRow]:
    return tx.execute(query, execution_options={"yield_per": 5000})
