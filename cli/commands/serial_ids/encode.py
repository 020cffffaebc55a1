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
) -> None:
    """Show the serial IDs for the given manufacturing details. Nothing is recorded: to label a module, use issue.

    Example: `paneltrace encode V236H1-LE5 --revision C1 --line 1 --sequence 42`
    """
    chosen = context.catalog.model(model)
    series = codec.series(chosen, replace(context.site.facts(chosen, facts, context.today()), fab=None))
    ids = series.spell(sequence)
    if warning := series.warning(context.today()):
        context.out.note(warning)
    context.out.result(asdict(ids), *filter(None, (ids.serial, ids.customer_serial)))
