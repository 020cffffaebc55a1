"""Two whole commands against their baselines: the start-up of `trace`, and `export` as XLSX."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import PANELTRACE, Figure, compared, medians, process
from benchmarks.stores import build, days_rows

DAYS = 100


def run(folder: Path) -> Iterator[Figure]:
    command = (PANELTRACE, "--db", build(folder / "store.db", DAYS))
    serial = next(days_rows(0, 1)).serial
    libraries, trace = medians(
        31,
        lambda: process(sys.executable, "-c", "import sqlmodel, typer"),
        lambda: process(*command, "trace", serial),
    )
    yield compared("`trace ID`, whole process", trace, "`import sqlmodel, typer`", libraries, 1.15)

    export = (*command, "export", "modules", "--output")
    csv, xlsx = medians(
        3, lambda: process(*export, folder / "out.csv"), lambda: process(*export, folder / "out.xlsx")
    )
    yield compared("`export modules` of 100,000 as XLSX", xlsx, "as CSV", csv, 4)
