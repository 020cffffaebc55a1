"""Which columns make each record, and how a result row becomes one. Columns are always matched by name."""

from collections.abc import Callable, Iterable
from operator import attrgetter, itemgetter
from typing import Any, TypeVar

from sqlalchemy import Row, func, literal_column, select
from sqlalchemy.orm import InstrumentedAttribute
from sqlmodel import col

from db.records import Container, Module
from db.tables import ContainerRow, EarlierCodeRow, ModuleRow

R = TypeVar("R", Module, Container)
AnyRow = Row[*tuple[Any, ...]]


def _module_column(name: str) -> Any:
    """A name that a module of schema 0001 lacks comes from `earlier_codes`."""
    column, field = getattr(ModuleRow, name), name.removesuffix("_name")
    if field == name:
        return column
    earlier = select(col(EarlierCodeRow.meaning)).where(
        col(EarlierCodeRow.model) == ModuleRow.model,
        col(EarlierCodeRow.field) == literal_column(f"'{field}'"),
        col(EarlierCodeRow.code) == getattr(ModuleRow, field),
    )
    return func.coalesce(column, earlier.scalar_subquery()).label(name)


MODULE_COLUMNS = [_module_column(name) for name in Module._fields]
CONTAINER_COLUMNS: list[InstrumentedAttribute[Any]] = [
    getattr(ContainerRow, name) for name in Container._fields
]


def _reader(record: type[R]) -> Callable[[AnyRow], R]:
    # Faster than record(**row._mapping), and it ignores any other columns of the row.
    values_by_name = attrgetter(*record._fields)
    return lambda row: record(*values_by_name(row))


def module_reader(column_names: Iterable[str]) -> Callable[[AnyRow], Module]:
    """Return a `read_module` for the many rows of one result. It looks up each name only once."""
    values = itemgetter(*map(list(column_names).index, Module._fields))
    return lambda row: Module._make(values(row))


read_module = _reader(Module)
read_container = _reader(Container)
