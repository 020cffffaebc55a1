"""Test results, one page at a time."""

from sqlalchemy import select, tuple_
from sqlmodel import col

from codec import ErrorCode, Refused
from db.queries.by_id import find
from db.records import Module, ModuleResult
from db.store import reading
from db.tables import ResultRow
from db.transaction import Transaction

_KEY = (col(ResultRow.serial), col(ResultRow.test), col(ResultRow.at), col(ResultRow.passed))


@reading
def page_of_results(
    tx: Transaction, *, id: str | None = None, after: ModuleResult | None = None, limit: int = 100
) -> list[ModuleResult]:
    """Return up to `limit` results by module, test and time, from the one that follows `after`.

    With `id`, only those of that module. Raises `Refused` if no module has this ID.
    """
    query = select(*_KEY).order_by(*_KEY).limit(limit)
    if id is not None:
        found = find(tx, id)
        if not isinstance(found, Module):
            raise Refused(ErrorCode.WRONG_KIND, f"{found.id} is a {found.kind}.", "Give the ID of a module.")
        query = query.where(col(ResultRow.serial) == found.serial)
    if after:
        query = query.where(tuple_(*_KEY) > (after.serial, after.test, after.at, after.passed))
    return [ModuleResult(**row._asdict()) for row in tx.execute(query)]
