import re
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import cli
from tests.rigs.paper import barcodes, pdf_images, pdf_text


def test_a_days_work_from_nameplates_to_a_recall(shell):
    shell("issue", "M270H5-LA2", "--count", 10, "--output", "plates.pdf")
    plates = [barcodes(image) for image in pdf_images("plates.pdf")]
    answers = shell.json("station", scans=[plate[number % 2] for number, plate in enumerate(plates[:9])])
    full, partial = answers[6]["carton"], answers[8]["carton"]
    assert [row["closed"] for row in answers] == [False] * 6 + [True, False, False]
    assert (
        answers[6]["label"] in answers[6]["message"]
        and barcodes(pdf_images(answers[6]["label"])[0])[0] == full
    )
    label = pdf_text(answers[6]["label"])
    assert all(
        words in label
        for words in ("M270H5-LA2", "7 PCS", "720 x 360 x 480", "25.83 kg", "TAIWAN", plates[6][0])
    )
    assert [shell.json("trace", plate[1])[0]["carton"] for plate in plates] == [full] * 7 + [partial] * 2 + [
        None
    ]

    assert "too heavy" in shell("close", "--weight", "25.8", status=1).err
    shell("close", "--weight", "10700 g")
    assert "PARTIAL" not in label and {"PARTIAL", "10.70", "(WEIGHED)"} <= set(
        pdf_text(f"out/{partial}.pdf").split()
    )

    (pallet,) = shell.json("pallet", scans=[f"]C0{full}", partial])
    shell("pallet", partial, "--take-from", pallet["id"])
    (shipment,) = shell.json("ship", pallet["id"], "--customer", "Example", "--order", "PO-1")
    tree = shell("trace", shipment["id"]).out
    assert re.search(
        rf"shipment .*Example.*\n└─ pallet {pallet['id']}.*\n   └─ carton {full}.*\n      ├─ module", tree
    )
    shell("label", shipment["id"], "--output", "again.pdf")
    assert pdf_text("again.pdf") == pdf_text(f"out/{shipment['id']}.pdf")

    shell.issue(2, model="V236H1-LE5")
    shell("recall", "--source-ic", "Himax", "--hold", status=1)
    summary = " ".join(shell("recall", "--source-ic", "Himax", "--hold", "--reason", "lot 47").out.split())
    assert all(
        words in summary
        for words in ("loose 1", "in cartons 2", "shipped 7", "Example PO-1 7", "2 modules may be affected")
    )
    assert shell.json("station", scans=plates[9][:1], status=1)[0]["code"] == "held"
    assert "Did you mean 'Himax" in shell("recall", "--source-ic", "Himx", status=2).err

    (report,) = shell.json("report")
    assert (report["modules"], report["cartons"], report["refusals"]) == (9, 2, {"held": 1})
    assert report["never_packed"]["M270H5-LA2"] == plates[9][:1] and "█" in shell("report").out
    assert shell.json("report", "--date", "2020-01-01")[0]["modules"] == 0
    assert [row["id"] for row in shell.json("list", "cartons", "--state", "held")] == [full, partial]
    assert shell.json("list", "cartons", "--to", "2020-01-01") == []
    shell("check")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_pipe_takes_every_ending_and_a_bad_scan_stops_nothing(shell, encoding):
    a, b, c, d, e = shell.issue(5)
    stream = f"]C0{a.lower()}\r\r\n\x02{b}\x03\r\n{c}\t{c}{d}\nPT.CLOSE\n\n\n{'9' * 5000}\n{d}\r{e}"
    answers = shell.json("station", scans=stream.encode(encoding), status=1)
    outcomes = [row["code"] or row["serial"] for row in answers]
    assert outcomes == [a, b, c, "doubled", "confirm-close", "too-long", d, e]
    shell("export", "events", "--output", "events.json")
    assert "9999" * 5 not in Path("events.json").read_text("utf-8")


def test_the_default_store_does_not_depend_on_the_current_folder(tmp_path, monkeypatch, capsys):
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        assert cli.main(["issue", "V236H1-LE5", "--revision", "C1", "--line", "1", "--fab", "GEMN"]) == 0
    assert re.findall(r"^00C1\w+(\d{4})$", capsys.readouterr().out, re.MULTILINE) == ["0001", "0002"]


def test_the_date_code_is_the_plants_day(shell):
    for zone in ("Pacific/Kiritimati", "Pacific/Pago_Pago"):
        shell.site.write_text(f'timezone = "{zone}"', encoding="utf-8")
        days = [str(datetime.now(UTC).astimezone(ZoneInfo(zone)).date())]
        (row,) = shell.json("issue", "V236H1-LE5", "--revision", "C1", "--line", 1, "--fab", "GEMN")
        assert row["date"] in [*days, str(datetime.now(UTC).astimezone(ZoneInfo(zone)).date())]


def test_every_line_of_the_site_file_from_init_is_valid_when_switched_on(shell):
    shell("init", "new.toml")
    shell("init", "new.toml", status=1)
    lines = Path("new.toml").read_text("utf-8").splitlines()[2:]
    Path("new.toml").write_text(
        "\r\n".join(line.removeprefix("# ") for line in lines), encoding="utf-16", newline=""
    )
    assert shell.json("--config", "new.toml", "models", "X123A1-L01")[0]["modules_per_carton"] == 12


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('timezon = "Asia/Taipei"', "Did you mean 'timezone'"),
        ('timezone = "Asia/Taipeh"', "Did you mean 'Asia/Taipei'"),
        ("[defaults]\nrevison = 'C1'", "Did you mean 'revision'"),
        ("[station]\nweight_check = 'yes'", "true or false"),
        ("[printers.a]\ndpi = 300", "missing target"),
        ('label_folder = "C:\\labels"', "single quotes"),
        ("[defaults]\ninternal = 12345", "text in quotes"),
    ],
)
def test_a_wrong_site_file_is_explained(shell, settings, words):
    shell.site.write_text(settings, encoding="utf-8")
    assert words in shell("models", status=2).err


def test_a_site_file_in_a_code_page_is_read_unless_a_value_would_be_a_guess(shell):
    shell.site.write_bytes('# 台南廠\ntimezone = "Asia/Taipei"'.encode("big5"))
    shell("models")
    shell.site.write_bytes('# 台南廠\n[labels]\nmaker = "奇美"'.encode("big5"))
    assert "line 3: the text is not UTF-8" in shell("models", status=2).err


def test_errors_are_json_on_standard_error_with_json(shell):
    ended = shell("trace", "00C100017V10042", "--json", status=1)
    assert ended.out == "" and '"code": "unknown"' in ended.err
    assert "before the command" in shell("trace", "X", "--db", "x.db", status=2).err
    assert "Did you mean 'trace'" in shell("trcae", status=2).err
    assert "YYYY-MM-DD" in shell("report", "--date", "1/2/2026", status=2).err


def test_the_demo_never_touches_the_users_store_and_can_be_run_again(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PANELTRACE_DB", str(tmp_path / "mine.db"))
    assert cli.main(["demo", "shown"]) == cli.main(["demo", "shown"]) == 0
    assert [file.name for file in tmp_path.iterdir()] == ["shown"]
    assert len(list(tmp_path.glob("shown/[MV]*-???.pdf"))) == 5
    assert "Found 18 modules" in capsys.readouterr().out


def test_the_label_that_a_station_writes_is_the_one_made_from_the_store(shell, location):
    shell.options[1] = location
    closing = shell.json("station", "--weight-check", scans=[*shell.issue(7), "25.8"])[-1]
    assert shell.json("jobs", "--all")[-1]["sent"] == 1
    shell("label", closing["carton"], "--output", "again.pdf")
    (first,), (again,) = (pdf_images(file) for file in (closing["label"], "again.pdf"))
    assert first.tobytes() == again.tobytes()
