"""The command `check`."""

import db
from cli.context import CommandContext
from cli.text import counted


def check(context: CommandContext) -> int:
    """Look for damage in the store: the database, the IDs, the counters, the containers and the history.

    Example: `paneltrace check`
    """
    store = context.open_to_answer()
    count = 0
    with context.out.progress("Faults") as advance:
        for fault in db.check(store):
            count += 1
            advance(1)
            line = f"{fault.area}: {fault.subject or 'the store'}: {fault.message}"
            context.out.result({"ok": False, **fault._asdict()}, line)
    context.report_missing_meanings()
    if jumps := db.clock_jumps(store):
        context.out.note(
            " ".join(jumps[:5]) + (f" There are {len(jumps)} such places." if len(jumps) > 5 else "")
        )
    if problem := db.clock_reading(store).problem:
        context.out.note(problem)
    verdict = (
        f"{counted(count, 'fault')}. Stop issuing, and keep a copy of the store as it is."
        if count
        else "no fault."
    )
    context.out.result({"ok": not count, "faults": count}, f"{store.name} has {verdict}")
    return 1 if count else 0
