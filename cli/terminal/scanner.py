"""Scans from standard input, each as soon as it ends: from a pipe, or from a terminal that a scanner types into."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from cli.terminal.standard_input import input_is_terminal, piped_scans


@contextmanager
def scans() -> Iterator[Iterator[str]]:
    """Yield the text of each scan on standard input."""
    if input_is_terminal():
        from cli.devices.scans import Scan
        from cli.terminal.live_input import LiveInput

        with LiveInput[Scan]() as source:
            yield (event.text for event in source.events() if isinstance(event, Scan))
    elif sys.stdin is None:
        yield iter(())
    else:
        yield piped_scans(getattr(sys.stdin.buffer, "read1", sys.stdin.buffer.read))
