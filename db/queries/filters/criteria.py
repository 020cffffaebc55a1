"""The three answers: yes, no and not known."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from sqlalchemy import ColumnElement, Select, and_, false, func, or_, select
from sqlmodel import col

from codec import SettingsError
from db.tables import ModuleRow

Condition = ColumnElement[bool]
FIRST_RECORD = col(ModuleRow.first_serial).is_(None)


class UnknownCause(StrEnum):
    """Why the store cannot say whether a module matches a filter."""

    NO_CUSTOMER_ID = "no-customer-id"
    NO_FACTORY = "no-factory"
    UNKNOWN_CODE = "unknown-code"
    GUESSED_DECADE = "guessed-decade"
    RENAMED_MODEL = "renamed-model"
    NO_LOT = "no-lot"
    SIMILAR_LOT = "similar-lot"
    NO_WORK_ORDER = "no-work-order"
    NO_BUYER_FIELD = "no-buyer-field"
    RENAMED_CODE = "renamed-code"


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


def in_any_record(condition: Condition) -> Condition:
    """Widen a condition, so that it is also true of a module that met it after a relabel."""
    first_serial = col(ModuleRow.first_serial)
    later = select(first_serial).where(first_serial.is_not(None), condition).correlate(None)
    return condition | col(ModuleRow.serial).in_(later)


def under_any_id(criterion: Criterion) -> Criterion:
    unknown = {cause: in_any_record(condition) for cause, condition in criterion.unknown.items()}
    return Criterion(in_any_record(criterion.yes), unknown)


def either(*criteria: Criterion) -> Criterion:
    return Criterion(
        or_(*(one.yes for one in criteria)),
        _by_cause(pair for one in criteria for pair in one.unknown.items()),
    )


@dataclass(frozen=True, slots=True)
class Search:
    """All filters together. `days` is true of every possible match, and is for the index on the date.

    The conditions are for a module's first record, which stands for its later ones too.
    `unverified` is raised unless some module may match: "none" is then not a safe answer.

    The last two save reading every module. `candidates` gives serials, among which are all certain matches.
    `count_without_lot` counts the unknown modules, and is set only if a missing lot is the one cause.
    """

    criteria: tuple[Criterion, ...]
    days: tuple[Condition, ...] = ()
    warnings: tuple[str, ...] = ()
    unverified: SettingsError | None = None
    candidates: Select[str] | None = None
    count_without_lot: Select[int] | None = None

    @property
    def matches(self) -> Condition:
        return and_(FIRST_RECORD, *(one.yes for one in self.criteria))

    @property
    def may_match(self) -> Condition:
        return and_(FIRST_RECORD, *(one.possible for one in self.criteria))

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
