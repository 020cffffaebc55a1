"""A plant's work, through every command. A release plays it to record its stores and its JSON keys."""

import json
from pathlib import Path

SITE = """\
timezone = "Asia/Taipei"
label_folder = "out"
epcis_base_url = "https://trace.example.com"

[defaults]
revision = "C1"
line = 1
fab = "GEMN"
date = 2021-07-28
customer_revision = 1
source_ic = "Himax"
gate_ic = "Novatec"
cell_location = "TN"
cell_line = 1
module_location = "TN"

[factories]
XMCMI = { fab = "ABCD", origin = "China", aliases = ["XM"] }

[models."X123A1-L01"]
serial_length = 15
customer_code = "12A11"
modules_per_carton = 2
defaults = { internal = "AB123", fab = "ABCD", source_ic = "N" }
tables = { driver_ic = { N = "Example IC" } }

[printers.unplugged]
target = "file:unplugged/lp0"
"""
REGISTERED, IMPORTED = "ZZC100017V10001", "YYC100017V10001"


def work(run):
    """`run(*words, scans=...)` runs a command with --json, and returns its rows. The site file is SITE."""

    def issue(model, count, *options):
        return [row["serial"] for row in run("issue", model, "--count", count, *options)]

    def pack(scans, *options):
        return [row["carton"] for row in run("station", *options, scans=scans) if row["closed"]]

    serials = issue("M270H5-LA2", 17, "--output", "plates.pdf", "--printer", "unplugged")
    first, second = pack([*serials[:15], "junk"])
    run("close", "--reason", "end of the order")
    own = issue("X123A1-L01", 3)
    (own_carton,) = pack(own[:2])
    issue("V236H1-LE5", 2, "--fab", "TWCMI(LCM2)")
    pack([REGISTERED], "--model", "M270H5-LA2", "--register")
    Path("in.csv").write_text(f"serial,date,carton\n{IMPORTED},2011-07-28,BOX-1\n", encoding="utf-8")
    run("import", "in.csv", "--model", "M270H5-LA2")
    (pallet,) = run("pallet", first)
    run("ship", pallet["id"], own_carton, "--customer", "Example Displays", "--order", "PO-1001")
    run("return", serials[0], "--reason", "RMA 17")
    (wrong,) = run("ship", second, "--customer", "Wrong customer")
    run("cancel", wrong["id"], "--reason", "mix-up")
    run("reopen", second, "--reason", "scratch")
    run("unpack", serials[7])
    run("void", serials[7], "--reason", "scrapped")
    run("hold", own[2], serials[15], "--reason", "刮傷")
    run("release", serials[15])
    run("label", serials[0], "--reason", "torn")
    run("jobs", "verify", serials[0])


def questions(run):
    """Return the commands whose answers a later release must give too."""
    kinds = ("modules", "cartons", "pallets", "shipments")
    asked = [["trace", row["id"]] for kind in kinds for row in run("list", kind)]
    asked += [["list", kind] for kind in kinds]
    asked += [["recall", "--source-ic", name] for name in ("Himax", "Example IC")]
    return [
        *asked,
        ["recall", "--fab", "XM"],
        ["report", "--from", "2020-01-01", "--to", "2199-01-01"],
        ["check"],
    ]


def other_commands(run):
    """The commands that `work` and `questions` leave out. This needs a SQLite store, and changes it."""
    for id in ("00C100017V10042", "CMR05A216CTN1NP217S0042", "GEMN", "C2612210001K", "00C100017U10042"):
        run("decode", id)
    run("decode", "[)>\x1e06\x1d3SC2612210001K\x1dQ1\x1dS00C10017V10042\x1e\x04")
    run("decode", "--file", "in.csv")
    Path("bad.csv").write_text("serial\n00C100017U10042\n", encoding="utf-8")
    run("import", "bad.csv", "--model", "M270H5-LA2")
    run("encode", "M270H5-LA2", "--sequence", 1)
    for words in (
        "models",
        "codes",
        "template",
        "template export carton",
        "template preview carton",
        "cards",
    ):
        run(*words.split())
    for words in ("init new.toml", "printer", "printer status", "printer test file:lp0", "jobs"):
        run(*words.split())
    run("issue", "V236H1-LE5", "--printer", "unplugged")
    run("jobs", "cancel", run("jobs")[-1]["job"], "--reason", "order stopped")
    run("jobs", "resume", 2, "--output", "instead.pdf")
    for what in ("modules", "events", "epcis"):
        run("export", what, "--output", f"{what}.json")
    run("backup", "backup.db")
    run("restore", "backup.db")
    run("restore", "--settle", "--skip", 10, "--reason", "test")
    run("restore", "--mark")


def key_paths(value, path=""):
    """Every key of a JSON value, as `outer.inner`. Keys that are data, such as a model's name, are left out."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    if not isinstance(value, dict) or path.endswith(("hours.", "codes.")):
        return set()
    return {found for key, item in value.items() for found in (path + key, *key_paths(item, f"{path}{key}."))}


def json_keys(run):
    """Play everything, and return the keys that each command printed or exported."""
    keys = {}

    def noting(*words, **options):
        rows = run(*words, **options)
        keys.setdefault(words[0], set()).update(key_paths(rows))
        if words[0] == "export":
            keys[f"export {words[1]}"] = key_paths(json.loads(Path(words[-1]).read_text("utf-8")))
        return rows

    work(noting)
    for words in questions(noting):
        noting(*words)
    other_commands(noting)
    return {command: sorted(found) for command, found in sorted(keys.items())}
