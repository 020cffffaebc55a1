"""Running the programs that come with CUPS. No shell is used."""

import csv
import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

_REQUEST = Path(__file__).with_name("cups_attributes.test")


class Result(NamedTuple):
    """`error` is empty after a success. `cut_off` means that the program was stopped in the middle of its work."""

    output: str = ""
    error: str = ""
    cut_off: bool = False


def run(command: list[str], timeout: float, data: bytes = b"") -> Result:
    """Run a program with its messages in English. A failure is returned, not raised."""
    program, environment = command[0], os.environ | {"LC_ALL": "C"}
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=timeout, env=environment)
    except OSError as error:
        return Result(error=f"cannot run {program}: {error.strerror}")
    except subprocess.TimeoutExpired:
        return Result(error=f"{program} did not finish", cut_off=True)
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split()).rstrip(". ")
        return Result(error=said or f"{program} ended with {done.returncode}", cut_off=done.returncode < 0)
    return Result(output=done.stdout.decode(errors="replace"))


def queue_uri(queue: str, timeout: float) -> str | None:
    """Return the address of a queue on the scheduler that `lp` uses, or None if that is not known."""
    server = run(["lpstat", "-H"], timeout).output.strip()
    if server.startswith("/"):
        server = quote(server, safe="")
    elif not re.fullmatch(r"(\[[0-9a-fA-F:]+\]|[\w.-]+):\d+", server):
        return None
    return f"ipp://{server}/printers/{quote(queue, safe='')}"


def attributes(uri: str | None, timeout: float, job: int | None = None) -> dict[str, str]:
    """Ask `ipptool` about a queue or one of its jobs, for what `lpstat` does not show. Empty if it cannot say."""
    if uri is None:
        return {}
    variables = [] if job is None else ["-d", f"job={job}"]
    output = run(["ipptool", "-c", *variables, uri, str(_REQUEST)], timeout).output
    return next(csv.DictReader(output.splitlines()), {})
