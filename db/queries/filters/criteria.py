"""The three answers: yes, no and not known."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from sqlalchemy import ColumnElement, and_, false, func, or_, true
from sqlmodel import col

from db.tables import ModuleRow

Condition = ColumnElement[bool]


class UnknownCause(StrEnum):
    """Why the store cannot say whether a module matches a filter."""

    NO_CUSTOMER_ID = "no-customer-id"
    NO_FACTORY = "no-factory"
    UNKNOWN_CODE = "unknown-code"
    GUESSED_DECADE = "guessed-decade"
    RENAMED_MODEL = "renamed-model"


@dataclass(frozen=True, slots=True)
class Criterion:
    """One filter. A module matches if `yes` is true. If not, it is unknown if a condition in `unknown` is true."""

    yes: Condition
    unknown: Mapping[UnknownCause, Condition] = field(default_factory=dict)

    @property
    def possible(self) -> Condition:
        return or_(self.yes, *self.unknown.values())


def on_customer_id(yes: Condition, unknown: Mapping[UnknownCause, Condition] | None = None) -> Criterion:
    """Return the criterion for a fact that only the customer ID contains."""
    return Criterion(
        yes, {UnknownCause.NO_CUSTOMER_ID: col(ModuleRow.customer_serial).is_(None), **(unknown or {})}
    )


def either(*criteria: Criterion) -> Criterion:
    return Criterion(
        or_(*(one.yes for one in criteria)),
        _by_cause(pair for one in criteria for pair in one.unknown.items()),
    )


@dataclass(frozen=True, slots=True)
class Search:
    """All filters together. `days` is true of every possible match, and is for the index on the date."""

    criteria: tuple[Criterion, ...]
    days: tuple[Condition, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def matches(self) -> Condition:
        return and_(true(), *(one.yes for one in self.criteria))

    @property
    def may_match(self) -> Condition:
        return and_(true(), *(one.possible for one in self.criteria))

    @property
    def causes(self) -> dict[UnknownCause, Condition]:
        """For a module that may match: the condition under which each cause makes it unknown."""
        return _by_cause(
            (cause, condition & ~func.coalesce(one.yes, false()))
            for one in self.criteria
            for cause, condition in one.unknown.items()
        )


def _by_cause(pairs: Iterable[tuple[UnknownCause, Condition]]) -> dict[UnknownCause, Condition]:
    grouped: dict[UnknownCause, list[Condition]] = defaultdict(list)
    for cause, condition in pairs:
        grouped[cause].append(condition)
    return {cause: or_(*conditions) for cause, conditions in grouped.items()}
