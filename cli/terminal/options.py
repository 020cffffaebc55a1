"""Options that several commands share."""

import re
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Any

import typer

from codec import ErrorCode
from codec.errors import SettingsError, excerpt
from codec.scans import unwrap


def iso_date(text: str) -> date:
    match = re.fullmatch(r"([0-9]{4})[-/.]?([0-9]{2})[-/.]?([0-9]{2})", unwrap(text))
    try:
        if match and 1990 <= int(match[1]) <= 2199:
            return date(*map(int, match.groups()))
    except ValueError:
        pass
    raise typer.BadParameter(f"'{excerpt(text)}' is not a date from 1990 to 2199, written as YYYY-MM-DD")


def day_option(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, parser=iso_date, metavar="DATE", help=help, **more)


def day_range(day: date | None, first: date | None, last: date | None) -> tuple[date | None, date | None]:
    """The first and last day, from either --date or --from and --to."""
    if day and (first or last):
        raise SettingsError(
            ErrorCode.USAGE, "--date is one day, and --from and --to are a range.", "Give one or the other."
        )
    return day or first, day or last


def day_or_time(text: str) -> date:
    """Read a day, or a day with a time, such as 2026-12-21 20:00. A time is that of the plant."""
    day, _, clock = re.sub("(?<=[0-9])[T ]+", " ", text.strip().upper()).partition(" ")
    if not clock:
        return iso_date(day)
    try:
        return datetime.combine(iso_date(day), time.fromisoformat(re.sub("^(?=[0-9]:)", "0", clock)))
    except ValueError:
        raise typer.BadParameter(f"'{excerpt(clock)}' is not a time, written as HH:MM") from None


def serial_range(first: str | None, last: str | None) -> tuple[str, str] | None:
    """Return both ends of a range that must be closed, or None if neither was given."""
    if first is None and last is None:
        return None
    if first is None or last is None:
        raise SettingsError(
            ErrorCode.USAGE, "A range needs both ends.", "Give --serial-from and --serial-to."
        )
    return first, last


def _fact(metavar: str, help: str) -> Any:
    return Annotated[
        str | None, typer.Option(metavar=metavar, help=help, rich_help_panel="Facts of manufacture")
    ]


FACT_OPTIONS: dict[str, Any] = {
    "revision": _fact("XX", "Two characters, such as C1."),
    "line": _fact("N", "Product line, 1 to 35."),
    "fab": _fact("FAB", "FAB ID or region, such as GEMN."),
    "date": Annotated[date | None, day_option("Day of manufacture.", rich_help_panel="Facts of manufacture")],
    "internal": _fact("TEXT", "The internal characters, in order."),
    "customer_revision": _fact("X", "1-9, or A-Z for the ZBD grade."),
    "source_ic": _fact("IC", "Source driver IC, by name or code."),
    "gate_ic": _fact("IC", "Gate driver IC, by name or code."),
    "cell_location": _fact("XX", "By code or city."),
    "cell_line": _fact("N", "Line that made the cell."),
    "module_location": _fact("XX", "By code or city."),
    "module_line": _fact("N", "Line that made the module."),
}

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Ids = Annotated[list[str], typer.Argument(metavar="ID...", help="Typed or scanned.")]
SerialFrom = Annotated[
    str | None, typer.Option(metavar="ID", help="The first ID of a range, of either kind.")
]
SerialTo = Annotated[str | None, typer.Option(metavar="ID", help="The last ID of that range.")]
ModelName = Annotated[str, typer.Argument(metavar="MODEL", help="Such as M270H5-LA2.")]
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why. It is recorded.")]
# The store asks for it, so that a missing reason is a refusal like any other.
NeededReason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why. It is needed, and recorded.")]
Lots = Annotated[
    list[str] | None,
    typer.Option("--lot", metavar="PART=LOT", help="Such as backlight=BL7. Can be repeated."),
]
WorkOrderOption = Annotated[str | None, typer.Option(metavar="W", help="The ID of a work order.")]
AsOf = Annotated[date | None, day_option("Reference date for the one-digit year. Default: today.")]
FirstDay = Annotated[date | None, day_option("First day.", "--from")]
LastDay = Annotated[date | None, day_option("Last day.", "--to")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a text file, if it is not found by itself.")
]
LabelFile = Annotated[
    Path | None, typer.Option("--output", metavar="FILE", help="Ends in .pdf, .zpl or .png.")
]
PrinterName = Annotated[
    str | None,
    typer.Option(
        "--printer",
        metavar="P",
        help="A name in the site file, tcp://HOST:PORT, cups:QUEUE, windows:QUEUE or file:PATH.",
    ),
]
Dpi = Annotated[int | None, typer.Option(metavar="N", help="203 (default), 300 or 600.")]
Paper = Annotated[
    str | None, typer.Option("--sheet", metavar="PAPER", help="Many to a page of a4 or letter.")
]
Start = Annotated[int, typer.Option(metavar="N", help="First free position on the sheet.")]
Language = Annotated[str | None, typer.Option("--lang", metavar="LANG", help="en, zh_TW or zh_CN.")]
