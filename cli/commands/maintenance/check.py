"""The command `check`."""

import db
from cli.context import CommandContext
from cli.text import counted


def check(context: CommandContext) -> int:
    """Verify the store: the engine's integrity, IDs against facts, counters, containers, and the events replayed.

    Example: `paneltrace check`
    """
    store = context.store
    count = 0
    with context.out.progress("Faults") as advance:
        for fault in db.check(store):
            count += 1
            advance(1)
            line = f"{fault.area}: {fault.subject or 'the store'}: {fault.message}"
            context.out.result({"ok": False, **fault._asdict()}, line)
    verdict = (
        f"{counted(count, 'fault')}. Stop issuing, and keep a copy of the store as it is."
        if count
        else "no fault."
    )
    context.out.result({"ok": not count, "faults": count}, f"{store.name} has {verdict}")
    return 1 if count else 0
