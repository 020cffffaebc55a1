"""The command `encode`."""

from dataclasses import asdict, replace
from typing import Annotated

import typer

import codec
from cli.context import CommandContext
from cli.terminal.options import ModelName


def encode(
    context: CommandContext,
    model: ModelName,
    facts: codec.Facts,
    sequence: Annotated[int, typer.Option(metavar="N", help="0 to 9999.")],
    buyer_sequence: Annotated[
        int | None, typer.Option(metavar="N", help="For the buyer's ID. Default: --sequence.")
    ] = None,
) -> None:
    """Show the serial IDs for the given manufacturing details. Nothing is recorded: to label a module, use issue.

    Example: `paneltrace encode V236H1-LE5 --revision C1 --line 1 --sequence 42`
    """
    chosen = context.catalog.model(model)
    series = codec.series(chosen, replace(context.site.facts(chosen, facts, context.today()), fab=None))
    if buyer_sequence is not None and series.buyer is None:
        cause = f"--buyer-sequence is given, and {chosen.name} has no buyer's ID."
        raise codec.SettingsError(codec.ErrorCode.FACT, cause, "Set its buyer_format in the site file.")
    ids = series.spell(sequence, buyer_sequence=buyer_sequence)
    if warning := series.warning(context.today()):
        context.out.note(warning)
    row = asdict(ids)
    if ids.buyer_serial is None:
        del row["buyer_serial"]
    context.out.result(row, *filter(None, row.values()))
