"""The command `report`."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated

import db
from cli.context import CommandContext
from cli.services.json_shapes import report_json
from cli.terminal.options import FirstDay, LastDay, day_option, day_range
from cli.text import counted
from codec.errors import some

_BAR_WIDTH = 50


def report(
    context: CommandContext,
    day: Annotated[date | None, day_option("One day. Default: today.", "--date")] = None,
    first: FirstDay = None,
    last: LastDay = None,
) -> None:
    """Show a day or a range: what was packed, by whom and when, what was refused, and nameplates never packed.

    Example: `paneltrace report --from 2026-12-14 --to 2026-12-20`
    """
    first, last = day_range(day, first, last)
    last = last or context.today()
    found = db.report(context.store, first or last, last)
    values = report_json(found)
    context.out.result(values)
    work = [tuple(row.values()) for row in values["stations"]]
    modules, cartons = values["modules"], values["cartons"]
    span = str(found.first) if found.first == found.last else f"{found.first} to {found.last}"
    context.out.say(
        f"{span}: {counted(modules, 'module')} packed, {counted(cartons, 'carton')} closed", bold=True
    )
    most = max(found.hours.values(), default=1)
    hours = range(min(found.hours, default=0), max(found.hours, default=-1) + 1)
    bars = [
        (f"{hour:02}:00", count := found.hours.get(hour, 0), "█" * -(-count * _BAR_WIDTH // most))
        for hour in hours
    ]
    unpacked = [(model, len(serials), some(serials, 3)) for model, serials in sorted(found.unpacked.items())]
    _section(context, ("Station", "Model", "Modules", "Cartons"), work)
    _section(context, ("Hour", "Modules", ""), bars)
    _section(context, ("Refused", "Scans"), list(found.refusals.items()))
    _section(context, ("Issued, never packed", "Nameplates", ""), unpacked)


def _section(context: CommandContext, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        context.out.say("")
        context.out.table(header, rows)
