"""Timing whole processes, and the rows of the report."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Self

PANELTRACE = str(Path(sys.executable).with_name("paneltrace"))
FACTS = [
    *(
        "--revision",
        "C1",
        "--fab",
        "GEMN",
        "--customer-revision",
        "1",
        "--source-ic",
        "Himax",
        "--gate-ic",
        "Novatec",
    ),
    *("--cell-location", "TN", "--cell-line", "1", "--module-location", "TN", "--line", "1"),
]
# The peak is read by the process itself, because a child's rusage starts at its parent's.
_WITH_PEAK = """import cli, sys
status = cli.main()
print(open('/proc/self/status').read(), file=sys.stderr)
sys.exit(status)"""


class Figure(NamedTuple):
    what: str
    measured: str
    baseline: str = ""
    ratio: str = ""
    goal: str = ""
    met: bool = True

    def __str__(self) -> str:
        return f"| {' | '.join(self[:4])} | {self.goal}{'' if self.met else ' **missed**'} |"


def shown(value: float, unit: str = "s") -> str:
    if unit == "s" and value < 1:
        value, unit = (value * 1e3, "ms") if value >= 1e-4 else (value * 1e6, "µs")
    return f"{value:.3g} {unit}"


def compared(
    what: str, value: float, name: str, baseline: float, most: float | None, unit: str = "s"
) -> Figure:
    ratio, goal = value / baseline, f"≤ {most:g}" if most else ""
    return Figure(
        what,
        shown(value, unit),
        f"{shown(baseline, unit)}, {name}",
        f"{ratio:.2f}",
        goal,
        not most or ratio <= most,
    )


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def process(*words: object) -> float:
    return timed(
        lambda: subprocess.run(
            list(map(str, words)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True
        )
    )


def medians(rounds: int, *measures: Callable[[], float]) -> list[float]:
    """Taken in turn, so that a slow spell of the machine falls on all alike."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*results, strict=True)]


def peak_megabytes(*words: object) -> float:
    command = [sys.executable, "-c", _WITH_PEAK, *map(str, words)]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True, text=True)
    return int(done.stderr.partition("VmHWM:")[2].split()[0]) / 1024


def percentile(times: Sequence[float], percent: int) -> float:
    return statistics.quantiles(times, n=100, method="inclusive")[percent - 1]


class Theft:
    """The share of its wanted CPU time that a virtual machine lost to its host, since this was made."""

    def __init__(self) -> None:
        self.start = self._ticks()

    def _ticks(self) -> tuple[int, int]:
        line = Path("/proc/stat").read_text(encoding="ascii").partition("\n")[0]
        user, nice, system, _, _, hard, soft, stolen = map(int, line.split()[1:9])
        return stolen, user + nice + system + hard + soft + stolen

    def share(self) -> float:
        stolen, wanted = (now - then for now, then in zip(self._ticks(), self.start, strict=True))
        return stolen / max(wanted, 1)


class PipedStation:
    """A real `station --json`. A scan is timed from writing its line to reading its verdict."""

    def __init__(self, location: object, name: str) -> None:
        command = [PANELTRACE, "--db", str(location), "--station", name, "station", "--json"]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0
        )
        self.verdicts = open(self.process.stdout.fileno(), "rb", closefd=False)  # noqa: SIM115
        self.errors = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.stdin.close()
        self.process.wait()

    def scan(self, serial: str) -> float:
        start = time.perf_counter()
        self.process.stdin.write(f"{serial}\n".encode())
        line = self.verdicts.readline()
        seconds = time.perf_counter() - start
        self.errors += json.loads(line)["result"] != "packed"
        return seconds


def issue(location: object, count: int, folder: Path) -> list[str]:
    words = [
        "--db",
        location,
        "issue",
        "M270H5-LA2",
        *FACTS,
        "--count",
        count,
        "--output",
        folder / "plates.zpl",
        "--json",
    ]
    done = subprocess.run([PANELTRACE, *map(str, words)], capture_output=True, check=True)
    return [json.loads(line)["serial"] for line in done.stdout.splitlines()]
