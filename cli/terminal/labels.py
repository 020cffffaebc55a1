"""Sending queued labels, and telling the user where they went."""

from cli.services.print_jobs import PendingLabels
from cli.terminal.output import Output
from cli.text import counted


def send_and_show(out: Output, pending: PendingLabels) -> list[str]:
    """Return the files and printers that got labels. Raises `Unavailable` if a job failed."""
    places = []
    for sent in pending.send():
        places.append(sent.place)
        out.say(f"{counted(sent.labels, 'label')} {sent.verb} {sent.place}")
    return places
