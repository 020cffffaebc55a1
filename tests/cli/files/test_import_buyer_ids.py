"""Buyers' IDs in packing lists, and an export with all that a module can have."""

from pathlib import Path

import pytest

from tests.buyers import DELL

HP = """
[formats.hp]
fields = [
  { name = "country", width = 2, alphabet = "A-Z" },
  { name = "site", width = 1 },
  { name = "year", width = 1 },
  { name = "week", width = 2 },
  { name = "sequence", width = 4, alphabet = "0-9" },
]
[models."V236H1-LE5"]
buyer_format = "hp"
buyer_fields = { country = "CN", site = "C" }
"""
MODEL = ("--model", "V236H1-LE5")
FACTS = ("--revision", "C1", "--line", "1", "--fab", "GEMN")
FIRST, SECOND = "00C10017V10001", "00C10017V10002"


def save(*lines):
    Path("list.csv").write_text("\n".join(lines), encoding="utf-8")
    return "list.csv"


def buyer_ids(shell):
    return [row["buyer_serial"] for row in shell.json("list", "modules")]


@pytest.mark.parametrize("header", ["SN,buyer_serial", "SN,HP S/N", "序號,客戶序號", "S/N,S/N", ""])
def test_the_column_is_found_by_its_header_or_its_ids(shell, header):
    shell.configure(HP)
    file = save(header, f"{FIRST},CNC1300007", f"{SECOND},cnc-130-0008")
    shell("import", file, *MODEL)
    assert buyer_ids(shell) == ["CNC1300007", "CNC1300008"]
    assert [row["kind"] for row in shell.json("decode", "--file", file)] == ["cmi", "hp"] * 2


def test_buyers_ids_under_an_unknown_header_stop_the_import(shell):
    shell.configure(HP)
    file = save("SN,Tag", f"{FIRST},CNC1300007")
    assert "CNC1300007 looks like an ID" in shell("import", file, *MODEL, status=1).out
    shell("import", file, *MODEL, "--column", "buyer_serial=Tag")
    assert buyer_ids(shell) == ["CNC1300007"]


def test_a_stored_module_is_linked_once_and_the_counter_moves_past_its_id(office):
    office.configure(HP)
    office("import", save(FIRST), *MODEL)
    file = save("serial,buyer_serial", f"{FIRST},CNC1300007")
    assert office.json("import", file)[0]["buyer_linked"] == 1
    assert office.json("import", file)[0]["unchanged"] == 1
    (issued,) = office.json("issue", "V236H1-LE5", *FACTS, "--date", "2021-07-28")
    assert issued["buyer_serial"] == "CNC1300008"
    office("check")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([f"{FIRST},CNC1300009,"], "already has the buyer's ID CNC1300007"),
        ([f"{SECOND},CNC1300007,"], f"already an ID of {FIRST}"),
        ([f"{SECOND},,CNC1300007"], f"already an ID of {FIRST}"),
        ([f"{SECOND},CNC1300008,", "00C10017V10003,CNC1300008,"], f"already an ID of {SECOND}"),
        ([f"{SECOND},CNC1300008,CNC1300008"], "already an ID of carton"),
        ([f"{SECOND},CNC1990008,"], "week"),
    ],
)
def test_an_id_that_is_taken_or_wrong_is_a_bad_row(shell, rows, cause):
    shell.configure(HP)
    shell("import", save("serial,buyer_serial", f"{FIRST},CNC1300007"), *MODEL)
    for dry_run in (["--dry-run"], []):
        assert (
            cause
            in shell("import", save("serial,buyer_serial,carton", *rows), *MODEL, *dry_run, status=1).out
        )
    assert buyer_ids(shell) == ["CNC1300007"]


@pytest.mark.parametrize("header", ["SN,Buyer S/N", "SN,HP S/N", "SN,Customer S/N", "SN,Tag", ""])
@pytest.mark.parametrize("site", ["", DELL], ids=["no format", "another format"])
def test_ids_in_a_format_that_only_the_store_knows_are_not_dropped(shell, header, site):
    shell.configure(HP)
    shell("import", save("serial,buyer_serial", f"{FIRST},CNC1300007"), *MODEL)
    shell.configure(site)
    ended = shell("import", save(header, f"{SECOND},CNC1300008"), *MODEL, status=1)
    assert "looks like an ID" in ended.out if "Tag" in header else "hp: use a site file" in ended.err
    assert buyer_ids(shell) == ["CNC1300007"]


@pytest.mark.parametrize("header", ["buyer_serial", "Buyer S/N", "PPID", "Dell PPID", "買方序號"])
def test_with_no_format_the_ids_are_left_out_only_on_request(shell, header):
    file = save(f"serial,{header}", f"{FIRST},CNC1300007")
    assert "--column buyer_serial=none" in shell("import", file, *MODEL, status=1).err
    shell("import", file, *MODEL, "--column", "buyer_serial=none")
    assert buyer_ids(shell) == [None]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_export_imports_whole(shell, suffix):
    shell.configure(HP)
    order = ("work-order", "create", "WO-1", *MODEL, "--quantity", 20, *FACTS, "--lot", "backlight=007")
    shell(*order)
    serials = [
        row["serial"] for row in shell.json("issue", "V236H1-LE5", "--work-order", "WO-1", "--count", 4)
    ]
    shell("lot", "add", serials[0], "--lot", "cell=C 1; 2")
    shell("hold", serials[0], "--reason", "dent")
    shell("relabel", serials[0], "--revision", "C2", "--reason", "new board")
    shell("void", serials[1], "--reason", "cracked")
    shell("station", scans=serials[2:])
    shell("export", "modules", "--output", f"all.{suffix}")
    before = shell.json("list", "modules")
    assert all(row["buyer_serial"] and row["lots"] and row["work_order"] for row in before)
    assert shell.json("import", f"all.{suffix}")[0]["unchanged"] == 5

    shell.options[1] = "new.db"
    shell(*order)
    shell("import", f"all.{suffix}")
    assert shell.json("list", "modules") == before
    (issued,) = shell.json("issue", "V236H1-LE5", "--work-order", "WO-1")
    assert issued["buyer_serial"] > max(row["buyer_serial"] for row in before)
    shell("check")


def test_lots_and_results_can_name_a_module_by_its_buyers_id(shell):
    shell.configure(HP)
    shell("import", save("serial,buyer_serial", f"{FIRST},CNC1300007"), *MODEL)
    shell("lot", "import", save("HP S/N,cell", "CNC1300007,C1"))
    shell("lot", "import", save("serial,HP S/N,backlight", f"{FIRST},CNC1300007,BL7"))
    assert shell.json("list", "modules")[0]["lots"] == {"backlight": "BL7", "cell": "C1"}
    results = save("HP S/N,hipot,time", "CNC1300007,NG,2021-08-02 10:00")
    assert "Recorded 1 result" in shell("result", "import", results).out


def test_a_buyers_id_on_a_line_of_its_own_is_refused_with_the_remedy(shell):
    shell.configure(HP)
    Path("scans.txt").write_text(f"{FIRST}\nCNC1300007\n", encoding="ascii")
    assert "on the row of its CMI ID" in shell("import", "scans.txt", *MODEL, status=1).out
    Path("scans.txt").write_text(f"CNC1300007\t{FIRST}\n", encoding="ascii")
    shell("import", "scans.txt", *MODEL)
    assert buyer_ids(shell) == ["CNC1300007"]
