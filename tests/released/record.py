"""Record a release: python -m tests.released.record NAME CHECKOUT

The code in CHECKOUT makes a store on each engine. They are kept in tests/data/released/NAME, with its answers.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir, contextmanager
from functools import partial
from pathlib import Path

from tests.released import scenario
from tests.rigs.postgres import running_server

RELEASED = Path(__file__).parents[1] / "data" / "released"
_MAIN = "import platform, cli; platform.node = lambda: 'office'; raise SystemExit(cli.main())"


def run_release(checkout, location, *words, scans=()):
    done = subprocess.run(
        [sys.executable, "-c", _MAIN, "--db", location, "--config", "site.toml", *map(str, words), "--json"],
        input="".join(f"{scan}\n" for scan in scans),
        env=os.environ | {"PYTHONPATH": str(checkout), "XDG_DATA_HOME": str(Path("data").absolute())},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode != 2 and "Traceback" not in done.stderr, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@contextmanager
def plant():
    with tempfile.TemporaryDirectory(prefix="plant") as folder, chdir(folder):
        Path("site.toml").write_text(scenario.SITE, encoding="utf-8")
        yield


def record_answers(run, file):
    scenario.work(run)
    lines = (json.dumps([words, run(*words)], ensure_ascii=False) for words in scenario.questions(run))
    file.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def record(folder, checkout):
    folder.mkdir(exist_ok=True)
    (folder / "site.toml").write_text(scenario.SITE, encoding="utf-8")
    on_sqlite = partial(run_release, checkout, "store.db")
    with plant():
        record_answers(on_sqlite, folder / "sqlite.jsonl")
        shutil.copy("store.db", folder)
    with plant():
        keys = scenario.json_keys(on_sqlite)
        (folder / "json_keys.jsonl").write_text(
            "".join(f"{json.dumps(one)}\n" for one in keys.items()), encoding="utf-8"
        )
    with plant(), running_server() as server:
        url = server.new_database()
        record_answers(partial(run_release, checkout, url), folder / "postgresql.jsonl")
        dump = server.tool("pg_dump", "--inserts", "--rows-per-insert=1000", "--no-owner", url)
        # Without comments and psql's own commands, any driver can run it.
        (folder / "store.sql").write_text(re.sub(r"(?m)^(--.*|\\.*)?\n", "", dump), encoding="utf-8")


if __name__ == "__main__":
    record(RELEASED / sys.argv[1], Path(sys.argv[2]).absolute())
