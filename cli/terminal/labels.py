"""The options of commands that make labels, and sending the labels."""

from typing import Annotated

import typer

from cli.services.print_jobs import PendingLabels
from cli.site.labels import MAX_COPIES
from cli.terminal.output import Output
from cli.text import counted

Copies = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        max=MAX_COPIES,
        help="How many of each carton or pallet label. Default: as in the site file, or 1.",
    ),
]


def send_and_show(out: Output, pending: PendingLabels) -> list[str]:
    """Send the labels, and return the files and printers that got some. Raises `Unavailable` if a job failed."""
    places = []
    for sent in pending.send():
        places.append(sent.place)
        out.say(f"{counted(sent.labels, 'label')} {sent.verb} {sent.place}")
    return places
