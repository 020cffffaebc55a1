"""Making a write safe to send again: its answer is stored in the same transaction as its work."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple, TypeVar

from sqlalchemy import delete, insert, select, update
from sqlmodel import col

from codec import ErrorCode, SettingsError
from db.access.keys import hash_of
from db.store import Store
from db.tables import AnswerRow
from db.transaction import Transaction

R = TypeVar("R")

_KEPT_FOR = timedelta(days=30)


class Answer(NamedTuple):
    """The answer to a write. It is `repeated` if an earlier request did the work."""

    text: str
    repeated: bool


class _StoreInTransaction(Store):
    """A store whose operations all join one open transaction."""

    def __init__(self, store: Store, tx: Transaction) -> None:
        vars(self).update(vars(store.acting_as()))
        self._tx = tx

    def run(self, work: Callable[[Transaction], R], *, write: bool) -> R:
        return work(self._tx)


def run_together(store: Store, work: Callable[[Store], R]) -> R:
    """Run `work`. All that it does with the store it is given is one transaction, so if it raises, nothing is kept."""
    return store.run(lambda tx: work(_StoreInTransaction(store, tx)), write=True)


def run_once(store: Store, idempotency_key: str, request: str, work: Callable[[Store], str]) -> Answer:
    """Run `work`, unless the store's operator has used `idempotency_key` in the last 30 days.

    `work` returns the answer. All that it does with the store it is given is committed together with that answer.
    If it raises, nothing is kept. Raises `SettingsError` if the key was used for a different `request`.
    """
    identity = {"caller": store.operator or "", "idempotency_key": idempotency_key}
    request_hash = hash_of(request)

    def once(tx: Transaction) -> Answer:
        now = store.clock()
        query = select(col(AnswerRow.request_hash), col(AnswerRow.answer)).filter_by(**identity)
        if earlier := tx.execute(query).first():
            if earlier.request_hash != request_hash:
                raise SettingsError(
                    ErrorCode.IDEMPOTENCY_KEY,
                    "This Idempotency-Key was already used for a different request.",
                    "Give each new request a new key, such as a UUID.",
                )
            return Answer(text=earlier.answer, repeated=True)
        # Before the work: the same request at the same time then waits here, runs again, and finds the answer.
        tx.execute(insert(AnswerRow).values(**identity, request_hash=request_hash, at=now, answer=""))
        text = work(_StoreInTransaction(store, tx))
        tx.execute(update(AnswerRow).filter_by(**identity).values(answer=text))
        if not tx.clock_problem:
            tx.execute(delete(AnswerRow).where(col(AnswerRow.at) < now - _KEPT_FOR))
        return Answer(text=text, repeated=False)

    return store.run(once, write=True)
