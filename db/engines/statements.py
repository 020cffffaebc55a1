"""The statements of a scan, compiled once and handed straight to the driver.

That costs a fraction of `Connection.execute`, and lets PostgreSQL take several statements in one round trip.
"""

from collections import namedtuple
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import ClauseElement, Dialect
from sqlalchemy.sql.compiler import SQLCompiler

Values = Mapping[str, Any]


class Reply:
    """The answer to a statement. Reading it sends the statement, if that has not been done yet."""

    def __init__(self, statement: "Compiled", send: Callable[[], None] = lambda: None) -> None:
        self._statement = statement
        self._send = send
        self._rows: list[Any] | None = None
        self._count = 0

    def fill(self, rows: Iterable[Sequence[Any]], count: int) -> None:
        self._rows, self._count = self._statement.read(rows), count

    def rows(self) -> list[Any]:
        """Return the rows, as named tuples."""
        if self._rows is None:
            self._send()
        assert self._rows is not None, "the transaction failed before this statement"
        return self._rows

    def count(self) -> int:
        """Return how many rows were changed."""
        self.rows()
        return self._count


class Compiled:
    """SQL for one engine, with the conversions that SQLAlchemy would make on the way in and out."""

    def __init__(self, statement: ClauseElement, dialect: Dialect, names: Sequence[str]) -> None:
        compiled = statement.compile(dialect=dialect, column_keys=list(names))
        assert isinstance(compiled, SQLCompiler)
        if compiled.post_compile_params or compiled.prefetch:
            raise TypeError(
                f"Use Transaction.execute for a list of values, or a default made in Python: {compiled}"
            )
        self.sql = compiled.string
        self._order = compiled.positiontup
        self._constants = compiled.construct_params(dict.fromkeys(names))
        processors = {
            name: bind.type.dialect_impl(dialect).bind_processor(dialect)
            for bind, name in compiled.bind_names.items()
        }
        self._writers = [(name, convert) for name, convert in processors.items() if convert]
        columns = getattr(statement, "exported_columns", {})
        self._row: Any = namedtuple("Row", list(map(str, columns.keys())), rename=True)  # type: ignore[misc]
        self._readers = [
            (position, convert)
            for position, column in enumerate(columns.values())
            if (convert := column.type.dialect_impl(dialect).result_processor(dialect, None))
        ]

    def parameters(self, values: Values) -> Any:
        named = {**self._constants, **values}
        for name, convert in self._writers:
            named[name] = convert(named[name])
        return named if self._order is None else [named[name] for name in self._order]

    def read(self, rows: Iterable[Sequence[Any]]) -> list[Any]:
        found = []
        for row in rows:
            values = list(row)
            for position, convert in self._readers:
                values[position] = convert(values[position])
            found.append(self._row._make(values))
        return found


@lru_cache(maxsize=512)
def compiled_for(statement: ClauseElement, dialect: Dialect, names: tuple[str, ...]) -> Compiled:
    """`statement` is told from others by identity, so it must be built only once."""
    return Compiled(statement, dialect, names)
