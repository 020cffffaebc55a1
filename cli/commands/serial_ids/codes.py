"""The command `codes`."""

from typing import Annotated, Any

import typer

from cli.context import CommandContext
from codec.formats import CMI_DAYS, CUSTOMER_DAYS, LINES, MONTHS
from codec.layout import summarize
from codec.tables import Grade


def codes(
    context: CommandContext,
    model: Annotated[str | None, typer.Option(metavar="M", help="Show the tables of this model.")] = None,
) -> None:
    """Show the code tables of the CMI and customer serial IDs, and the FAB IDs.

    Example: `paneltrace codes --model M190A1-L07`
    """
    own = (context.catalog.model(model) if model else context.catalog).tables
    tables: dict[str, Any] = {
        "month": MONTHS,
        "cmi_day": CMI_DAYS,
        "customer_day": CUSTOMER_DAYS,
        "line": LINES,
        **own,
    }
    tables["fab"] = {f.fab or f.region: f"{f.region}, {f.origin}" for f in context.catalog.factories.values()}
    for name, table in tables.items():
        meanings = {code: value if isinstance(value, int) else str(value) for code, value in table.items()}
        context.out.result({"table": name, "codes": meanings})
        context.out.say(name.replace("_", " "), bold=True)
        entries = [f"{code}={meaning}" for code, meaning in meanings.items()]
        if isinstance(next(iter(table.values()), None), Grade):
            grades = {
                grade: [code for code in meanings if meanings[code] == grade] for grade in ("not ZBD", "ZBD")
            }
            entries = [f"{summarize(listed)}={grade}" for grade, listed in grades.items() if listed]
        across = max(1, 76 // (max(map(len, entries), default=0) + 2))
        entries += [""] * (-len(entries) % across)
        context.out.table(
            None, (entries[at : at + across] for at in range(0, len(entries), across)), indent="  "
        )
