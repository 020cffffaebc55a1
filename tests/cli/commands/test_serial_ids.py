import json
import subprocess
import sys
from pathlib import Path

import pytest

import cli

CASES = [
    json.loads(line)
    for line in (Path(__file__).parents[2] / "data" / "decode.jsonl").read_text("utf-8").splitlines()
]
ID = "00C100017V10042"


def holds(expected, found):
    if isinstance(expected, dict):
        return all(key in found and holds(value, found[key]) for key, value in expected.items())
    return expected == found and type(expected) is type(found)


@pytest.mark.parametrize("case", CASES, ids=[case["why"] for case in CASES])
def test_vectors(shell, case):
    options = [
        "--as-of",
        case.get("as_of", "2026-12-21"),
        *(["--model", case["model"]] if "model" in case else []),
    ]
    (found,) = shell.json("decode", case["input"], *options, status=0 if case["expect"]["ok"] else 1)
    assert holds(case["expect"], found), found


def test_a_person_gets_a_caret_under_the_fault_and_the_rest_is_still_decoded(shell):
    lines = shell("decode", "00C100017U10042", "\x1b[2J", ID, status=1).out.splitlines()
    assert lines[1].index("^") == lines[0].index("U") and "check for a V" in lines[2]
    assert "\x1b" not in "".join(lines) and any("2021-07-28 (or 2011, 2001)" in line for line in lines)


@pytest.mark.parametrize(
    "words",
    [
        [ID],
        ["--json", ID, "junk", ""],
        [ID, "--as-of", "2012-01-01", "--model", "m270h5-la2"],
        [ID, "--model", "M1"],
        [ID, "--as-of", "2012-13-01"],
        [ID, "--model"],
        [ID, "--file", "none"],
        ["--", "-5"],
        [ID, "--db", "x"],
    ],
)
def test_the_quick_start_of_decode_does_just_what_typer_does(shell, words, capsys):
    quick = cli.main([*shell.options, "decode", *words]), capsys.readouterr()
    assert (cli.main([*shell.options, "--station", "x", "decode", *words]), capsys.readouterr()) == quick


def test_a_scanner_is_answered_at_once_and_no_store_or_label_code_is_loaded():
    script = "import cli, sys; cli.main(['decode', '--json']); print({'db', 'labels', 'rich'} & sys.modules.keys())"
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        for ending in (b"\r", b"\t", b"\n\r\n"):
            process.stdin.write(ID.encode() + ending)
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["id"] == ID
        assert process.communicate()[0].strip() == b"set()"


def test_a_store_that_is_up_to_date_opens_without_alembic_or_the_other_engine(shell):
    shell.issue(1)
    unused = {"alembic", "reportlab", "sqlalchemy.dialects.postgresql"}
    script = f"import cli, sys; cli.main(sys.argv[1:]); print({unused} & sys.modules.keys())"
    done = subprocess.run(
        [sys.executable, "-c", script, *shell.options, "list", "modules"], capture_output=True, check=True
    )
    assert done.stdout.splitlines()[-2:] == [b"1 module", b"set()"]


def test_encode_spells_ids_without_a_store(shell):
    (row,) = shell.json(
        "encode", "M270H5-LA2", "--sequence", 42, "--module-location", "NP", "--module-line", 2
    )
    assert row == {"serial": ID, "customer_serial": "CMR05A216CTN1NP217S0042"}
    assert "2001" in shell("encode", "M170E5-L08", "--sequence", 1).err
    shell("encode", "M270H5-LA2", "--sequence", 10000, status=2)
    assert not Path("store.db").exists()


def test_the_catalog_and_its_tables_are_shown(shell):
    assert len(shell.json("models")) == 7 and "25.83" in shell("models", "m270h5-la2").out
    tables = {row["table"]: row["codes"] for row in shell.json("codes", "--model", "M190A1-L07")}
    assert (tables["cmi_day"]["J"], tables["customer_day"]["J"], tables["cell_line"]["0"]) == (18, 19, 0)
    assert "Z=None IC" in shell("codes").out
