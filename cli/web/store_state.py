"""Whether the store's answers can be trusted. That can change while the server runs."""

import db
from codec import ErrorCode


def require_in_use(store: db.Store) -> list[str]:
    """Return the warnings that every answer must carry. Raises `Unavailable` if the store is retired.

    A retired store would call a module clear that is held in the new one, and its feed would stay empty for ever.
    """
    problems = db.store_problems(store)
    for problem in problems:
        if problem.code == ErrorCode.STORE_RETIRED:
            raise problem
    return [f"{problem.cause} Its answers may miss modules." for problem in problems]
