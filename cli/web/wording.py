"""The store's messages name the options of the commands. Over HTTP, they name the parameters instead."""

import re

from cli.web.queries import RecallQuery

_ADVICE = {
    "See 'paneltrace recall --help'.": "Give one, such as 'lot' or 'model'.",
    "See 'paneltrace work-order list'.": "See the list of work orders.",
    "Check the spelling with 'paneltrace lot list'.": "Check the spelling in the list of lots.",
    "For several lots, repeat --lot.": "For several lots, give each in a 'lot' of its own.",
    'To correct the store, add --reason "...".': "To correct the store, add ?reason=... to the address.",
    'Add --reason "...".': "Give a 'reason'.",
    'with --hold "...".': "with 'hold'.",
    "with --all --hold REASON.": "with 'all' and 'hold'.",
    "correct it with 'lot add'.": "correct the lot.",
}
_COMMANDS = {
    re.compile(r"'paneltrace trace (\S+)' shows"): r"The trace of \1 shows",
    re.compile(r"Use 'release --lot (.+?)'\."): r"Release the lot \1.",
    re.compile(r"Then release --lot "): "Then release the lot ",
}
_PARAMETERS = {field.alias or name for name, field in RecallQuery.model_fields.items()} | {"format", "state"}
# Quoted text is the user's own, or a command for the line engineer. It is matched only to be passed over.
_OPTION = re.compile(r"(?<!\w)'[^']*'(?!\w)|(?<![\w-])--([a-z]+(?:-[a-z]+)*)")


def for_http(text: str) -> str:
    """Return a message as a browser or a system should get it.

    >>> for_http("--source-ic cannot be '--line'. Give --from and --to.")
    "'source_ic' cannot be '--line'. Give 'from' and 'to'."
    """
    for advice, instead in _ADVICE.items():
        text = text.replace(advice, instead)
    for command, instead in _COMMANDS.items():
        text = command.sub(instead, text)
    return _OPTION.sub(_parameter, text)


def _parameter(found: re.Match[str]) -> str:
    name = (found[1] or "").replace("-", "_")
    return f"'{name}'" if name in _PARAMETERS else found[0]
