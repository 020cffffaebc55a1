"""What `decode` does, apart from its options, so that it can run without Typer."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import codec
from cli.context import CommandContext
from cli.terminal.output import caret_lines
from codec.decoding import chosen_format
from codec.errors import excerpt

if TYPE_CHECKING:
    from cli.files.reading import ReadOptions

_TITLES = {"source_ic": "source IC", "gate_ic": "gate IC"}
_SHOWN_PER_CODE = 10


class _Input(NamedTuple):
    """`explain` rewords an error for the file that the text came from."""

    text: str
    place: str | None = None
    error: codec.PaneltraceError | None = None
    explain: Callable[[codec.PaneltraceError], codec.PaneltraceError] | None = None


def decode_all(
    context: CommandContext,
    ids: list[str],
    file: Path | None = None,
    model: str | None = None,
    as_of: date | None = None,
    options: "ReadOptions | None" = None,
    format: str | None = None,
) -> int:
    """Decode `ids` and `file`, or else standard input, and return the exit status. A bad ID never stops the rest."""
    catalog, out = context.catalog, context.out
    chosen = catalog.model(model) if model else None
    only = None if format is None else chosen_format(format, catalog)
    live = not ids and file is None
    day, status = as_of or context.today(), 0
    errors_in_file: Counter[str] = Counter()
    with ExitStack() as stack:
        for text, place, fault, explain in _inputs(context, stack, ids, file, options):
            origin = {"input": excerpt(text, 200)} | ({"place": place} if place else {})
            try:
                if fault:
                    raise fault
                value = codec.decode(
                    text,
                    as_of=as_of or context.today() if live else day,
                    model=chosen,
                    catalog=catalog,
                    format=only,
                )
            except codec.PaneltraceError as raised:
                status, error = 1, explain(raised) if explain else raised
                out.result({"ok": False, **origin, "error": error.as_dict()})
                errors_in_file[error.code] += bool(place)
                if place and errors_in_file[error.code] > _SHOWN_PER_CODE:
                    continue
                lines = caret_lines(error) if isinstance(error, codec.CodecError) else [str(error)]
                out.say(*([f"{place}:"] if place else []), *lines, "", colour="red")
            else:
                if out.json:
                    out.result({"ok": True, **origin, **codec.as_dict(value)})
                else:
                    _explain(context, value)
            if live:
                sys.stdout.flush()
    for code, count in errors_in_file.items():
        if count > _SHOWN_PER_CODE:
            out.say(
                f"{count - _SHOWN_PER_CODE:,} more have the error '{code}'. --json lists all.", colour="red"
            )
    return status


def _inputs(
    context: CommandContext,
    stack: ExitStack,
    ids: list[str],
    file: Path | None,
    options: "ReadOptions | None",
) -> Iterator[_Input]:
    yield from map(_Input, ids)
    if file:
        yield from _file_inputs(context, file, options)
    elif not ids:
        from cli.terminal.scanner import scans

        source = stack.enter_context(scans())
        if sys.stdin and sys.stdin.isatty():
            context.out.note("Scan or type an ID. Ctrl-D ends.", "ready")
        yield from map(_Input, source)


def _file_inputs(context: CommandContext, file: Path, options: "ReadOptions | None") -> Iterator[_Input]:
    from cli.files.reading import Account, ReadOptions, read_records, without_scanner_advice
    from cli.files.reading.ids import BUYER_SERIAL, ID_FIELDS
    from cli.files.reading.module_fields import id_list

    account = Account()
    explain = partial(without_scanner_advice, account=account)
    for record in read_records(file, id_list(context.catalog), options or ReadOptions(), account):
        texts = [text for name in (*ID_FIELDS, BUYER_SERIAL) if (text := record.cells.get(name))] or [""]
        for text in texts[:1] if record.error else texts:
            yield _Input(text, place=record.place, error=record.error, explain=explain)
    for warning in (*account.warnings(), *account.left_out_lines()):
        context.out.note(warning)


def _explain(context: CommandContext, value: codec.Decoded) -> None:
    if isinstance(value, codec.CmiSerial | codec.CustomerSerial):
        title = "CMI serial ID" if isinstance(value, codec.CmiSerial) else "customer serial ID"
        rows = list(_serial_rows(value, context.catalog))
    elif isinstance(value, codec.BuyerSerial):
        title, rows = f"{value.kind} ID", list(_buyer_rows(value))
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


def _buyer_rows(serial: codec.BuyerSerial) -> Iterator[tuple[str, ...]]:
    parts = codec.explain(serial)
    date_code = serial.format.date_code
    date_parts = [part for part in parts if date_code and part.name in date_code.names]
    for part in parts:
        if part not in date_parts:
            yield (
                part.characters,
                part.name or "fixed text",
                "" if part.value == part.characters else str(part.value),
            )
        elif part is date_parts[0]:
            yield "".join(one.characters for one in date_parts), "date", _buyer_date(serial)


def _buyer_date(serial: codec.BuyerSerial) -> str:
    code, days = serial.format.date_code, serial.date_candidates
    assert code is not None
    first, *others = (code.weeks.week_of(day)[0] if code.precision == "week" else day.year for day in days)
    if code.precision == "week":
        shown = f"{first} week {serial.fields['week']}, from {days[0]}"
    else:
        shown = days[0].strftime({"day": "%Y-%m-%d", "month": "%Y-%m", "year": "%Y"}[code.precision])
    return f"{shown} (or {', '.join(map(str, others))})" if others else shown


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
