"""`decode`, `encode`, `models` and `codes`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import codec
from cli.context import Run
from cli.commands.serial_ids.decoding import decode_all
from cli.terminal.options import AsOf, Encoding, ModelName
from codec.catalog import MODEL_KEYS
from codec.formats import CMI_DAYS, CUSTOMER_DAYS, LINES, MONTHS
from codec.layout import summarize
from codec.tables import Grade


def decode(
    run: Run,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="ID...", help="Default: scans on standard input.")
    ] = None,
    file: Annotated[Path | None, typer.Option(metavar="FILE", help="Text, CSV, TSV or XLSX.")] = None,
    model: Annotated[str | None, typer.Option(metavar="M", help="Fixes the ID's length and years.")] = None,
    as_of: AsOf = None,
    encoding: Encoding = None,
) -> int:
    """Explain serial IDs, FAB IDs, carton IDs and the text of a carton's Data Matrix. No store is opened.

    Example: `paneltrace decode 00C100017V10042 CMR05A216CTN1NP217S0042`
    """
    return decode_all(run, ids or [], file, model, as_of, encoding)


def encode(
    run: Run,
    model: ModelName,
    facts: codec.Facts,
    sequence: Annotated[int, typer.Option(metavar="N", help="0 to 9999.")],
) -> None:
    """Spell the IDs for some facts. Nothing is recorded: to label a module, use issue.

    Example: `paneltrace encode V236H1-LE5 --revision C1 --line 1 --sequence 42`
    """
    chosen = run.catalog.model(model)
    series = codec.series(chosen, replace(run.site.facts(chosen, facts, run.today()), fab=None))
    ids = series.spell(sequence)
    if warning := series.warning(run.today()):
        run.out.note(warning)
    run.out.result(asdict(ids), *filter(None, (ids.serial, ids.customer_serial)))


def models(
    run: Run, model: Annotated[str | None, typer.Argument(metavar="MODEL", help="Default: all.")] = None
) -> None:
    """List the models, or show all that is known of one.

    Example: `paneltrace models M270H5-LA2`
    """
    listed = [run.catalog.model(model)] if model else list(run.catalog.models.values())
    rows = [{"model": one.name} | {key: getattr(one, key) for key in MODEL_KEYS} for one in listed]
    if run.out.json:
        for row in rows:
            run.out.result(row)
    elif model:
        run.out.table(None, ((key, _shown(key, value)) for key, value in rows[0].items()))
    else:
        keys = ("model", "panel", "serial_length", "customer_code", "years", "modules_per_carton")
        header = ("Model", "Panel", "ID length", "Customer", "Years", "Carton of")
        run.out.table(header, ([_shown(key, row[key]) for key in keys] for row in rows))


def _shown(key: str, value: Any) -> str:
    if isinstance(value, tuple):
        return ("-" if key == "years" else " x ").join(f"{number:g}" for number in value)
    return "stated" if value is True else "-" if value is None or value is False else str(value)


def codes(
    run: Run, model: Annotated[str | None, typer.Option(metavar="M", help="With its own tables.")] = None
) -> None:
    """Show the code tables of both IDs, and the FAB IDs.

    Example: `paneltrace codes --model M190A1-L07`
    """
    own = (run.catalog.model(model) if model else run.catalog).tables
    tables: dict[str, Any] = {
        "month": MONTHS,
        "cmi_day": CMI_DAYS,
        "customer_day": CUSTOMER_DAYS,
        "line": LINES,
        **own,
    }
    tables["fab"] = {f.fab or f.region: f"{f.region}, {f.origin}" for f in run.catalog.factories.values()}
    for name, table in tables.items():
        meanings = {code: value if isinstance(value, int) else str(value) for code, value in table.items()}
        run.out.result({"table": name, "codes": meanings})
        run.out.say(name.replace("_", " "), bold=True)
        entries = [f"{code}={meaning}" for code, meaning in meanings.items()]
        if isinstance(next(iter(table.values()), None), Grade):
            grades = {
                grade: [code for code in meanings if meanings[code] == grade] for grade in ("not ZBD", "ZBD")
            }
            entries = [f"{summarize(listed)}={grade}" for grade, listed in grades.items() if listed]
        across = max(1, 76 // (max(map(len, entries), default=0) + 2))
        entries += [""] * (-len(entries) % across)
        run.out.table(None, (entries[at : at + across] for at in range(0, len(entries), across)), indent="  ")
