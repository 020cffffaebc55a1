"""What a station answers when the store fails, and when it learns later what became of a scan."""

from dataclasses import replace
from typing import NamedTuple

from codec import ErrorCode, Message, Unavailable
from codec.errors import excerpt
from db.records import Load
from db.station.verdicts import Result, Verdict
from db.transaction import CommitUnknown


class ScanInDoubt(NamedTuple):
    """A scan whose commit got no answer."""

    text: str
    is_weight: bool
    commit: CommitUnknown

    def is_repeated_by(self, text: str, is_weight: bool) -> bool:
        # A scale seldom gives the same grams twice.
        return text == self.text or (is_weight and self.is_weight)


def not_recorded(error: Unavailable, carton: Load | None) -> Verdict:
    cause = Message("The scan was NOT recorded. {cause}", cause=error.cause)
    return Verdict(Result.REFUSED, error.code, cause, error.remedy, carton=carton, unrecorded=True)


def not_known(carton: Load | None) -> Verdict:
    cause = Message("The store did not confirm this scan. It is not known whether it was recorded.")
    remedy = Message("Give the same scan again until it gets an answer. If it lasts, call the line engineer.")
    return Verdict(Result.REFUSED, ErrorCode.COMMIT_UNKNOWN, cause, remedy, carton=carton)


def with_news_of(doubt: ScanInDoubt, earlier: Verdict | None, verdict: Verdict) -> Verdict:
    """Add what became of the scan in doubt to the verdict of another. `earlier` is None if it was not recorded."""
    news = (
        Message("The earlier scan was recorded: {cause} {remedy}", cause=earlier.cause, remedy=earlier.remedy)
        if earlier
        else Message("The earlier scan, {scan}, was not recorded. Give it again.", scan=excerpt(doubt.text))
    )
    return replace(verdict, details=(*verdict.details, news), earlier=earlier)
