"""The command `recall`."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.services.recall import UNKNOWN_CAUSES, Place, RecallSummary, run_recall
from cli.terminal.options import FirstDay, LastDay, SerialFrom, SerialTo, WorkOrderOption, day_range
from cli.terminal.output import Output
from cli.text import counted
from codec import ErrorCode, Facts, SettingsError
from codec.errors import some


def recall(
    context: CommandContext,
    facts: Facts,
    model: Annotated[str | None, typer.Option(metavar="M", help="The model's name.")] = None,
    model_code: Annotated[str | None, typer.Option(metavar="CODE", help="As in the customer ID.")] = None,
    driver_ic: Annotated[str | None, typer.Option(metavar="IC", help="As source or as gate driver.")] = None,
    zbd: Annotated[bool | None, typer.Option(help="The zero-bright-dot grade.")] = None,
    lots: Annotated[
        list[str] | None,
        typer.Option("--lot", metavar="[PART=]LOT", help="A component lot. If repeated, any of them."),
    ] = None,
    work_order: WorkOrderOption = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=VALUE", help="A field of the buyer's ID. Can be repeated."),
    ] = None,
    first: FirstDay = None,
    last: LastDay = None,
    serial_from: SerialFrom = None,
    serial_to: SerialTo = None,
    sequence: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=9999, help="The last four digits of the CMI ID.")
    ] = None,
    customer_sequence: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=9999, help="The last four digits of the customer ID."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The full list: .csv, .xlsx or .json.")
    ] = None,
    hold: Annotated[bool, typer.Option("--hold", help="Hold them all, also those that are shipped.")] = False,
    include_unknown: Annotated[
        bool, typer.Option("--include-unknown", help="Also list and hold the modules that may match.")
    ] = False,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="For --hold, which needs it.")] = None,
) -> None:
    """Find every module that meets all the filters, and say where each is now.

    Each fact of manufacture is a filter too. --from and --to are days of manufacture.
    If the store does not know a fact, the module may match. Such modules are always counted, with the cause.

    Example: `paneltrace recall --lot backlight=BL7 --hold --reason "supplier notice 47"`
    """
    given = asdict(facts)
    first, last = day_range(given.pop("date"), first, last)
    if reason and not hold:
        raise SettingsError(
            ErrorCode.USAGE, "--reason was given without --hold.", "Add --hold, or leave out --reason."
        )
    filters = db.Filters(
        model=model,
        model_code=model_code,
        driver_ic=driver_ic,
        zbd=zbd,
        first_day=first,
        last_day=last,
        first_serial=serial_from,
        last_serial=serial_to,
        sequence=sequence,
        customer_sequence=customer_sequence,
        lots=tuple(lots or ()),
        work_order=work_order,
        where=tuple(where or ()),
        **given,
    )
    out = context.out
    summary = run_recall(
        context,
        filters,
        hold_reason=(reason or "") if hold else None,
        include_unknown=include_unknown,
        output=output,
        on_row=out.result if out.json else None,
    )
    _show_places(out, summary)
    left_out = summary.recall.unknown and not include_unknown
    if output:
        out.say(
            f"The modules that were found are listed in {output}"
            if left_out
            else f"Full list written to {output}"
        )
    if hold:
        shipped = summary.places[Place.SHIPPED].total()
        also = f" {shipped:,} of them are shipped, and will be stopped if they come back." if shipped else ""
        out.say(f"Now on hold for '{reason}': {counted(summary.recall.held, 'module')}.{also}")
    for text in _doubts(summary, include_unknown, hold):
        if out.json:
            out.note(text)
        else:
            out.say(text, colour="yellow")


def _show_places(out: Output, summary: RecallSummary) -> None:
    found = counted(summary.listed - summary.listed_unknown, "module")
    out.say(
        f"Found {found}"
        + (f", and {summary.listed_unknown:,} that may match." if summary.listed_unknown else "."),
        bold=True,
    )
    places = summary.places
    rows = [
        (place, places[place].total(), some(filter(None, places[place])))
        for place in Place
        if place != Place.VOID or places[place]
    ]
    out.table(None, rows, indent="  ")
    out.table(
        ("Customer", "Order", "Modules"),
        ((*key, count) for key, count in sorted(summary.orders.items())),
        "    ",
    )


def _doubts(summary: RecallSummary, include_unknown: bool, hold: bool) -> Iterator[str]:
    if summary.guessed:
        yield f"The decade of {counted(summary.guessed, 'module')} found was guessed, so the true date may be older."
    if not summary.recall.unknown:
        return
    causes = "; ".join(
        f"{count:,} with {UNKNOWN_CAUSES[cause]}" for cause, count in summary.recall.unknown_causes.items()
    )
    done = "listed and held" if hold else "listed"
    advice = (
        f"Such modules are {done} too."
        if include_unknown
        else f"Such modules are NOT {done}, unless you add --include-unknown."
    )
    yield f"{counted(summary.recall.unknown, 'module')} may be affected, but that is unknown: {causes}. {advice}"
