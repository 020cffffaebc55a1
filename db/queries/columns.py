"""Which columns make each record, and how a result row becomes one. Columns are always matched by name."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, TypeVar

from sqlalchemy import Row
from sqlalchemy.orm import InstrumentedAttribute

from db.records import Container, Module
from db.tables import ContainerRow, ModuleRow

R = TypeVar("R", Module, Container)
AnyRow = Row[*tuple[Any, ...]]

MODULE_COLUMNS: list[InstrumentedAttribute[Any]] = [getattr(ModuleRow, name) for name in Module._fields]
CONTAINER_COLUMNS: list[InstrumentedAttribute[Any]] = [
    getattr(ContainerRow, name) for name in Container._fields
]


def _reader(record: type[R]) -> Callable[[AnyRow], R]:
    # Faster than record(**row._mapping), and it ignores any other columns of the row.
    values_by_name = attrgetter(*record._fields)
    return lambda row: record(*values_by_name(row))


read_module = _reader(Module)
read_container = _reader(Container)
