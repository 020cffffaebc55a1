"""`issue` as a whole process, each time with a store that has to be created."""

import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from benchmarks.measuring import FACTS, PANELTRACE, Figure, compared, medians, peak_megabytes, process


def run(folder: Path) -> Iterator[Figure]:
    numbers = count()

    def words(plates: int, suffix: str) -> list[object]:
        name = folder / str(next(numbers))
        return [
            "--db",
            f"{name}.db",
            "issue",
            "M270H5-LA2",
            *FACTS,
            "--count",
            plates,
            "--output",
            f"{name}.{suffix}",
        ]

    loop, many, zpl, few = medians(
        5,
        lambda: process(sys.executable, Path(__file__).with_name("plain_loop.py"), folder / "loop.pdf", 9999),
        lambda: process(PANELTRACE, *words(9999, "pdf")),
        lambda: process(PANELTRACE, *words(9999, "zpl")),
        lambda: process(PANELTRACE, *words(1000, "pdf")),
    )
    yield compared("`issue --count 9999`, PDF", many, "plain reportlab loop", loop, 0.18)
    yield compared("The same as ZPL", zpl, "PDF", many, 1)
    yield compared("9,999 plates as PDF, time", many, "1,000 plates", few, 10)
    peaks = [peak_megabytes(*words(plates, "pdf")) for plates in (9999, 1000)]
    memory = compared("9,999 plates as PDF, memory", peaks[0], "1,000 plates", peaks[1], None, "MB")
    yield memory._replace(goal="≤ 130 MB", met=peaks[0] <= 130)
