"""Options that overrule how a user's file is read."""

from typing import Annotated

import typer

from cli.files.reading.dates import DateOrder

_PANEL = "How the file is read"

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=COLUMN",
        help="The header or letter of a field's column, such as carton=B. ignore=C leaves one out. Can be repeated.",
        rich_help_panel=_PANEL,
    ),
]
Worksheets = Annotated[
    list[str] | None,
    typer.Option(
        "--worksheet",
        metavar="NAME",
        help="Read only this sheet, even if it is hidden. Can be repeated.",
        rich_help_panel=_PANEL,
    ),
]
FillDown = Annotated[
    bool | None,
    typer.Option(
        "--fill-down/--no-fill-down",
        help="Whether an empty cell, such as a carton or a lot, means the one above.",
        show_default=False,
        rich_help_panel=_PANEL,
    ),
]
DateOrderOption = Annotated[
    DateOrder | None,
    typer.Option(
        "--date-order",
        help="The order of year, month and day in dates such as 03/04/2021.",
        case_sensitive=False,
        rich_help_panel=_PANEL,
    ),
]
SkipUnknown = Annotated[
    bool,
    typer.Option(
        "--skip-unknown", help="Leave out the rows of modules that the store lacks.", rich_help_panel=_PANEL
    ),
]
