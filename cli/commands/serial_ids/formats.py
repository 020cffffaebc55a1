"""The command `formats`."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from cli.context import CommandContext
from codec import BuyerFormat
from codec.decoding import chosen_format
from codec.errors import some
from codec.samples import FormatSample, format_samples

_BUILT_IN_NOTES = {
    "cmi": "The CMI serial ID. With 14 or 16 characters, it has one internal character fewer or more.",
    "customer": "The customer serial ID. 'paneltrace codes' shows its tables.",
}


def formats(
    context: CommandContext,
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Default: all.")] = None,
) -> None:
    """List the layouts of serial IDs, built in and from the site file, and draw each with a sample.

    The samples have today's date. No store is opened, and no number is used.

    Example: `paneltrace formats cmi`
    """
    samples = format_samples(context.catalog, context.today())
    if name is not None:
        chosen = chosen_format(name, context.catalog)
        samples = [sample for sample in samples if chosen in (sample.name, sample.format)]
    for sample in samples:
        context.out.result(_json(sample))
        lengths = " or ".join(", ".join(map(str, sample.lengths)).rsplit(", ", 1))
        context.out.say(f"{sample.name}: {lengths} characters", bold=True)
        context.out.say(*(f"  {line}" for line in _about(sample)), "")
        context.out.table(None, [(sample.id, "", "", ""), *_drawing(sample)], indent="  ")
        context.out.say("")
    if name is None and not context.catalog.formats:
        context.out.say("A [formats.NAME] section in the site file adds a buyer's own ID.")


def _json(sample: FormatSample) -> dict[str, Any]:
    format = sample.format
    return {
        "name": sample.name,
        "built_in": format is None,
        "note": format.note if format else _BUILT_IN_NOTES[sample.name],
        "lengths": sample.lengths,
        "sample": sample.id,
        "printed": format.printed(sample.id) if format else sample.id,
        "date_precision": format.date_precision if format else "day",
        "week_numbering": format.definition().get("week_numbering") if format else None,
        "models": sample.models,
        "fields": [field._asdict() | {"width": len(field.characters)} for field in sample.fields],
    }


def _about(sample: FormatSample) -> Iterator[str]:
    format = sample.format
    if format is None:
        yield _BUILT_IN_NOTES[sample.name]
        return
    yield from (format.note or "").splitlines()
    if format.groups:
        yield f"Printed as {format.printed(sample.id)}."
    if format.date_code and "week" in format.date_code.names:
        yield f"Weeks: {format.definition()['week_numbering']} ({format.date_code.weeks.summary})."
    yield _use(format, sample.models)


def _use(format: BuyerFormat, models: tuple[str, ...]) -> str:
    if models:
        return f"Issued for {some(models, 10)}."
    if format.sequence is None:
        return "It has no sequence, so its IDs can be decoded and imported, but not issued."
    return "No model has it as its buyer_format."


def _drawing(sample: FormatSample) -> Iterator[tuple[str, str, str, str]]:
    """One row for each field, with its characters under their place in the sample."""
    for field in sample.fields:
        first, last = field.position, field.position + len(field.characters) - 1
        yield (
            ("." * (first - 1) + field.characters).ljust(len(sample.id), "."),
            str(first) if first == last else f"{first}-{last}",
            field.name or "fixed text",
            field.values + ("; optional" if field.optional else ""),
        )
