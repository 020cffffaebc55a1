"""What `decode` does, apart from its options, so that it can run without Typer."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date
from pathlib import Path

import codec
from cli.context import CommandContext
from cli.terminal.output import caret_lines
from codec.errors import excerpt

_TITLES = {"source_ic": "source IC", "gate_ic": "gate IC"}


def decode_all(
    context: CommandContext,
    ids: list[str],
    file: Path | None = None,
    model: str | None = None,
    as_of: date | None = None,
    encoding: str | None = None,
) -> int:
    """From `ids` and `file`, or else from standard input. A bad one never stops the rest. Returns the exit status."""
    catalog, out = context.catalog, context.out
    chosen = catalog.model(model) if model else None
    live = not ids and file is None
    day, status = as_of or context.today(), 0
    with ExitStack() as stack:
        for text, place, fault in _inputs(context, stack, ids, file, encoding):
            origin = {"input": excerpt(text, 200)} | ({"place": place} if place else {})
            try:
                if fault:
                    raise fault
                value = codec.decode(
                    text, as_of=as_of or context.today() if live else day, model=chosen, catalog=catalog
                )
            except codec.PaneltraceError as error:
                status = 1
                out.result({"ok": False, **origin, "error": error.as_dict()})
                lines = caret_lines(error) if isinstance(error, codec.CodecError) else [str(error)]
                out.say(*([f"{place}:"] if place else []), *lines, "", colour="red")
            else:
                if out.json:
                    out.result({"ok": True, **origin, **codec.as_dict(value)})
                else:
                    _explain(context, value)
            if live:
                sys.stdout.flush()
    return status


def _inputs(
    context: CommandContext, stack: ExitStack, ids: list[str], file: Path | None, encoding: str | None
) -> Iterator[tuple[str, str | None, codec.PaneltraceError | None]]:
    yield from ((text, None, None) for text in ids)
    if file:
        from cli.files.reading import read_records

        for record in read_records(file, context.catalog, context.out.note, encoding):
            texts = [text for role in ("serial", "customer_serial") if (text := record.cells.get(role))] or [
                ""
            ]
            yield from ((text, record.place, record.error) for text in texts[: 1 if record.error else None])
    elif not ids:
        from cli.terminal.scanner import scans

        source = stack.enter_context(scans())
        if sys.stdin and sys.stdin.isatty():
            context.out.note("Scan or type an ID. Ctrl-D ends.", "ready")
        yield from ((text, None, None) for text in source)


def _explain(context: CommandContext, value: codec.Decoded) -> None:
    if isinstance(value, codec.CmiSerial | codec.CustomerSerial):
        title = "CMI serial ID" if isinstance(value, codec.CmiSerial) else "customer serial ID"
        rows = list(_serial_rows(value, context.catalog))
    elif isinstance(value, codec.FabId):
        title, rows = "FAB ID", [("region", value.region), ("made in", value.origin)]
    elif isinstance(value, codec.ContainerId):
        title, rows = (
            f"{value.kind} ID",
            [("day (YYMMDD)", value.prefix[1:]), ("number", str(value.sequence))],
        )
    else:
        title = f"Data Matrix of a {value.kind}"
        named = {"1P model": value.model, "2P revision": value.revision, "Q  quantity": value.quantity}
        rows = [
            (name, str(v)) for name, v in (named | {"4L country": value.country}).items() if v is not None
        ]
        rows += [("3S carton", id) for id in value.cartons] + [("S  module", id) for id in value.serials]
    context.out.say(f"{value.id}  {title}", bold=True)
    context.out.table(None, rows, indent="  ")
    context.out.say(*(f"  Warning: {warning}" for warning in getattr(value, "warnings", ())), colour="yellow")
    context.out.say("")


def _serial_rows(
    serial: codec.CmiSerial | codec.CustomerSerial, catalog: codec.Catalog
) -> Iterator[tuple[str, ...]]:
    parts = codec.explain(serial, catalog)
    first, *others = serial.date_candidates
    for part in parts:
        name, characters, meaning = part.name, part.characters, str(part.value)
        if name in ("month", "day") or (name == "internal" and part is not parts[0]):
            continue
        if name == "year":
            name, characters = "date", serial.id[part.position - 1 : part.position + 2]
            meaning = f"{first} (or {', '.join(str(day.year) for day in others)})" if others else str(first)
        elif name == "internal":
            characters, meaning = " ".join(p.characters for p in parts if p.name == name), ""
        elif name == "revision" and isinstance(serial, codec.CmiSerial):
            meaning = f"Rev. {meaning}"
        elif name == "model_code" and isinstance(serial, codec.CustomerSerial):
            meaning = serial.model or "not known"
        elif name in ("sequence", "supplier"):
            meaning = str(serial.sequence) if name == "sequence" else "Chi Mei"
        yield characters, _TITLES.get(name, name.replace("_", " ")), meaning
