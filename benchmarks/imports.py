"""Large imports: time in step with the rows, memory, and how quickly a file past the limit is refused."""

import os
import resource
import subprocess
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

import codec
from benchmarks.measuring import Figure, compared, shown
from cli.files.reading.grid import MAX_ROWS

HEADER = ("serial", "customer_serial", "date", "fab", "carton")
MEMORY_CAP = 2 << 30
A_DAY = 7000
_WITH_PEAK = "import cli, sys; status = cli.main(); print(open('/proc/self/status').read()); sys.exit(status)"


class Run(NamedTuple):
    """`seconds` are CPU time, which other work on the machine changes less than the time on the clock."""

    seconds: float
    megabytes: float
    output: str


def rows(count: int) -> Iterator[tuple[str, ...]]:
    """Modules with both IDs, a date and a factory, seven to a carton that has another plant's name."""
    model = codec.builtin_catalog().model("M270H5-LA2")
    facts = codec.Facts(
        revision="B1",
        line=2,
        customer_revision="1",
        source_ic="Himax",
        gate_ic="C",
        cell_location="TN",
        cell_line=1,
        module_location="NP",
    )
    for first in range(0, count, A_DAY):
        day = date(2021, 1, 1) + timedelta(first // A_DAY)
        series = codec.series(model, codec.Facts(date=day).over(facts))
        for number in range(min(A_DAY, count - first)):
            ids = series.spell(number + 1)
            yield ids.serial, ids.customer_serial, str(day), "GEMN", f"BOX-{(first + number) // 7}"


def write_csv(file: Path, count: int) -> Path:
    with file.open("w", encoding="ascii") as stream:
        stream.writelines(",".join(row) + "\n" for row in chain([HEADER], rows(count)))
    return file


def write_xlsx(file: Path, count: int) -> Path:
    """With shared strings, as Excel saves it, and with each carton cell merged down its rows."""
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for number, (*cells, carton) in enumerate(rows(count)):
            sheet.write_row(number + 1, 0, cells)
            if number % 7 == 0:
                last_row = min(number + 7, count)
                if last_row > number + 1:
                    sheet.merge_range(number + 1, len(cells), last_row, len(cells), carton)
                else:
                    sheet.write(number + 1, len(cells), carton)
    return file


def cpu_of_children() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def import_under_cap(file: Path, status: int = 0) -> Run:
    store = file.with_name(f"{file.name}.db")
    start = cpu_of_children()
    done = subprocess.run(
        [sys.executable, "-c", _WITH_PEAK, "--db", str(store), "import", str(file)],
        capture_output=True,
        text=True,
        env=os.environ | {"PANELTRACE_MEMORY": "off"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
    )
    seconds = cpu_of_children() - start
    assert done.returncode == status, done.stdout + done.stderr
    store.unlink()
    file.unlink()
    peak = int(done.stdout.partition("VmHWM:")[2].split()[0]) / 1024
    return Run(seconds=seconds, megabytes=peak, output=done.stdout + done.stderr)


def memory(what: str, result: Run, most: int) -> Figure:
    return Figure(
        f"{what}, peak memory", f"{result.megabytes:.0f} MB", goal=f"< {most} MB", met=result.megabytes < most
    )


def run(folder: Path) -> Iterator[Figure]:
    small = import_under_cap(write_csv(folder / "small.csv", 100_000))
    for count, most_memory in ((1_000_000, 600), (2_000_000, 2048)):
        result = import_under_cap(write_csv(folder / f"{count}.csv", count))
        assert f"Imported {count:,} modules" in result.output
        what = f"`import` of {count:,} rows of CSV"
        yield compared(
            f"{what}, a row", result.seconds / count, "a row of 100,000", small.seconds / 100_000, 1.5
        )
        yield memory(what, result, most_memory)
    result = import_under_cap(write_xlsx(folder / "merged.xlsx", 1_000_000))
    assert "Imported 1,000,000 modules and 142,858 cartons" in result.output
    what = "`import` of 1,000,000 rows of XLSX with merged cartons"
    yield Figure(what, shown(result.seconds))
    yield memory(what, result, 600)
    result = import_under_cap(write_csv(folder / "over.csv", MAX_ROWS + 1), status=1)
    assert "too large" in result.output
    what = f"Refusing {MAX_ROWS + 1:,} rows"
    yield compared(what, result.seconds, "importing 100,000", small.seconds, 1)
    yield memory(what, result, 200)
