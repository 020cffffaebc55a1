"""Usage: python -m benchmarks [SECTION...], from the top of the repository. With no section, all run."""

import compileall
import os
import platform
import sqlite3
import sys
import tempfile
from pathlib import Path

import cli
import codec
import db
import labels
from benchmarks import (
    commands,
    crashes,
    decoding,
    floor,
    imports,
    lots,
    nameplates,
    network,
    scans,
    stores,
    web,
)
from benchmarks.measuring import Theft

SECTIONS = {
    "decoding": decoding.run,
    "nameplates": nameplates.run,
    "stores": stores.run,
    "lots": lots.run,
    "commands": commands.run,
    "imports": imports.run,
    "scans": scans.run,
    "floor": floor.run,
    "network": network.run,
    "web": web.run,
    "crashes": crashes.run,
}


def main(names: list[str]) -> int:
    if set(names) - SECTIONS.keys():
        print(__doc__, "Sections:", *SECTIONS)
        return 2
    print(f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}, {os.cpu_count()} cores")
    # An installed product has its bytecode, like the libraries that it is compared with.
    for package in (cli, codec, db, labels):
        compileall.compile_dir(package.__path__[0], quiet=1)
    missed = 0
    for name in names or SECTIONS:
        print(f"\n### {name.title()}\n\n| What | Measured | Baseline | Ratio | Goal |\n|---|---|---|---|---|")
        theft = Theft()
        with tempfile.TemporaryDirectory(prefix="paneltrace-bench-") as folder:
            os.environ.update(
                XDG_CONFIG_HOME=folder, XDG_DATA_HOME=folder, PANELTRACE_DB="", PANELTRACE_CONFIG=""
            )
            for figure in SECTIONS[name](Path(folder)):
                print(figure, flush=True)
                missed += not figure.met
        print(f"\nThe host took {theft.share():.0%} of the CPU time that this section asked for.")
    print(f"\nGoals missed: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
