"""The word and the colour of a verdict."""

from codec import Message
from db import Verdict

# What a command's code is called. Any other is just done.
_COMMANDS = {
    "ready": Message("READY"),
    "resumed": Message("READY"),
    "scan-other": Message("NEXT"),
    "name-next": Message("NEXT"),
    "lookup-next": Message("NEXT"),
    "confirm-undo": Message("CONFIRM"),
    "confirm-close": Message("CONFIRM"),
    "weigh": Message("WEIGH"),
    "closed": Message("CLOSED"),
    "shown": Message("INFO"),
    "scanner-test": Message("INFO"),
}
_RESULTS = {"packed": Message("PACKED"), "repeat": Message("REPEAT"), "refused": Message("REFUSED")}


def word_of(verdict: Verdict) -> Message:
    if verdict.unrecorded:
        return Message("NOT RECORDED")
    return _RESULTS.get(verdict.result) or _COMMANDS.get(verdict.code or "", Message("DONE"))


def headline_of(verdict: Verdict) -> Message:
    """For the large capitals, where a full carton matters more than the module that filled it."""
    if verdict.closed or verdict.code == "weigh":
        return _COMMANDS["closed" if verdict.closed else "weigh"]
    return word_of(verdict)


def colour_of(verdict: Verdict) -> str:
    if verdict.result == "packed" or verdict.closed:
        return "green"
    return {"repeat": "yellow", "refused": "red"}.get(verdict.result, "blue")
