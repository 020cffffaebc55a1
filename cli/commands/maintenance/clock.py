"""The command `clock`."""

from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.terminal.options import Reason


def clock(
    context: CommandContext,
    accept: Annotated[
        bool, typer.Option("--accept", help="Record that this computer's clock is right.")
    ] = False,
    reason: Reason = None,
) -> None:
    """Compare this computer's clock with the store, or accept a clock that the store refuses.

    The store refuses a clock that is more than 30 minutes before its last event, more than 180 days after it,
    or more than 15 minutes from the server's clock. Use --accept only after you have checked the date and time.

    Example: `paneltrace clock --accept --reason "the plant was closed for a year"`
    """
    store = context.open_store(create=False)
    reading = db.accept_clock(store, reason) if accept else db.clock_reading(store)
    times = {"now": reading.now, "last_event": reading.last_event, "server": reading.server}
    accepted = accept and reading.problem is not None
    context.out.result({"ok": accept or reading.problem is None, "accepted": accepted, **times})
    titles = {"now": "this computer", "last_event": "last event", "server": "server"}
    context.out.table(
        None,
        [
            (titles[name], f"{time.astimezone(store.timezone):%Y-%m-%d %H:%M:%S}")
            for name, time in times.items()
            if time
        ],
    )
    if reading.problem and not accept:
        raise reading.problem
    context.out.say(
        "The clock is accepted, and that is recorded." if accepted else "The clock agrees with the store."
    )
