"""The command `report`."""

from collections.abc import Sequence
from datetime import date, time
from typing import Annotated, Any

import typer

from cli.context import CommandContext
from cli.services.json_shapes import report_json
from cli.services.tracing import report_of_period, report_of_shift
from cli.terminal.options import day_option, day_or_time, day_range
from cli.text import counted
from codec import ErrorCode, SettingsError
from codec.errors import some

_BAR_WIDTH = 50


def _moment_option(name: str, help: str) -> Any:
    return typer.Option(name, parser=day_or_time, metavar="WHEN", help=help)


def report(
    context: CommandContext,
    day: Annotated[date | None, day_option("One day. Default: today.", "--date")] = None,
    first: Annotated[
        date | None, _moment_option("--from", "The first day, or a time: '2026-12-20 20:00'.")
    ] = None,
    last: Annotated[
        date | None, _moment_option("--to", "The last day, or the time at which the period ends.")
    ] = None,
    shift: Annotated[bool, typer.Option("--shift", help="The shift that is running now.")] = False,
    last_shift: Annotated[bool, typer.Option("--last-shift", help="The shift before that.")] = False,
) -> None:
    """Show what was packed, where and when, what was refused, the first-pass yield, and unused nameplates.

    The default is today. The shifts come from the site file.

    Example: `paneltrace report --from 2026-12-14 --to 2026-12-20`
    """
    first, last = day_range(day, first, last)
    if [shift, last_shift, bool(first or last)].count(True) > 1:
        raise SettingsError(
            ErrorCode.USAGE, "More than one period was given.", "Give a shift, or days, or times."
        )
    by_shift = shift or last_shift
    found = (
        report_of_shift(context, previous=last_shift) if by_shift else report_of_period(context, first, last)
    )
    values = report_json(found)
    context.out.result(values)
    work = [tuple(row.values()) for row in values["stations"]]
    modules, cartons = values["modules"], values["cartons"]
    start, end = (moment.astimezone(context.site.timezone) for moment in (values["start"], values["end"]))
    if by_shift or start.time() != time(0) or end.time() != time(0):
        span = f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
    else:
        span = str(found.first) if found.first == found.last else f"{found.first} to {found.last}"
    context.out.say(
        f"{span}: {counted(modules, 'module')} packed, {counted(cartons, 'carton')} closed", bold=True
    )
    most = max(found.hours.values(), default=1)
    # From the start of the period, so that a night shift is shown in its order.
    day_order = [(start.hour + offset) % 24 for offset in range(24)]
    busy = [at for at, hour in enumerate(day_order) if hour in found.hours]
    hours = day_order[busy[0] : busy[-1] + 1] if busy else []
    bars = [
        (f"{hour:02}:00", count := found.hours.get(hour, 0), "█" * -(-count * _BAR_WIDTH // most))
        for hour in hours
    ]
    unpacked = [(model, len(serials), some(serials, 3)) for model, serials in sorted(found.unpacked.items())]
    _section(context, ("Station", "Model", "Modules", "Cartons"), work)
    _section(context, ("Hour", "Modules", ""), bars)
    _section(context, ("Refused", "Scans"), list(found.refusals.items()))
    yields = [
        (one.model, one.test or "(all tests)", one.tested, one.passed, f"{one.passed / one.tested:.1%}")
        for one in found.yields
    ]
    _section(context, ("Model", "Test", "Tested", "Passed first time", "Yield"), yields)
    _section(context, ("Issued, never packed", "Nameplates", ""), unpacked)


def _section(context: CommandContext, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        context.out.say("")
        context.out.table(header, rows)
