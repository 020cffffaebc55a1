"""What a PostgreSQL role may do with the tables of `serve`. Whoever can open a SQLite file may do everything."""

from sqlalchemy import func, select

from codec import ErrorCode, Refused
from db.engines.grants import SERVER_RIGHTS
from db.store import reading
from db.transaction import Transaction


def _has_right(tx: Transaction, table: str, right: str) -> bool:
    if tx.connection.dialect.name != "postgresql":
        return True
    return bool(tx.execute(select(func.has_table_privilege(table, right))).scalar())


def require_right_to_keys(tx: Transaction, right: str) -> None:
    if not _has_right(tx, "access_keys", right):
        cause = "This database role cannot make or revoke a key."
        raise Refused(ErrorCode.FORBIDDEN, cause, "Run 'paneltrace key' with the role that owns the store.")


@reading
def missing_server_grants(tx: Transaction) -> list[str]:
    """Return the grants that this role lacks to record sign-ins and the API's answers, without their TO."""
    return [
        f"GRANT {', '.join(rights)} ON {table}"
        for table, rights in SERVER_RIGHTS.items()
        if not all(_has_right(tx, table, right) for right in rights)
    ]
