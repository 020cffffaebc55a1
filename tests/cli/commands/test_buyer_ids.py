"""A buyer's ID from the site file to the station, the shipment and the recall."""

from pathlib import Path

import pytest

from tests.buyers import DELL, EXAMPLES, HP, LG, SEQUENCE, defined, dell, gives, ppid
from tests.rigs.paper import pdf_text

TWO_BARCODES = "[station]\ntwo_barcode_check = true\n"
REGISTER = ("station", "--register", "--model", "V236H1-LE5")


def verdicts(shell, scans, command=("station",)):
    return [row["code"] or row["result"] for row in shell.json(*command, scans=scans, status=None)]


def recalled(shell, *conditions):
    words = [word for condition in conditions for word in ("--where", condition)]
    return {row["serial"]: row["match"] for row in shell.json("recall", *words, "--include-unknown")}


def test_formats_draws_each_layout_with_a_sample_that_decodes(shell, tmp_path):
    shell.configure(DELL + HP + LG + dell())
    rows = shell.json("formats")
    assert [row["name"] for row in rows] == ["cmi", "customer", "dell-ppid", "hp", "lg-display"]
    for row in rows:
        assert shell.json("decode", row["printed"])[0]["kind"] == row["name"]
        assert "".join(field["characters"] for field in row["fields"]) == row["sample"]
    drawn = shell("formats", "DELL-PPID").out
    assert "..0ABC12...............  3-8    part" in drawn and "M270H5-LA2" in drawn and "hp" not in drawn
    assert "ISO 8601" in shell("formats", "hp").out
    assert "Did you mean 'dell-ppid'" in shell("formats", "del-ppid", status=2).err
    assert not (tmp_path / "store.db").exists()


@pytest.mark.parametrize("name", ["dell-ppid", "hp", "lg-display"])
def test_the_command_at_the_top_of_each_example_works(shell, name):
    text = (EXAMPLES / f"{name}.toml").read_text("utf-8")
    _, _, *command = text.splitlines()[1].partition("paneltrace ")[2].split()
    (row,) = shell.json("--config", EXAMPLES / f"{name}.toml", *command)
    (found,) = shell.json(
        "--config", EXAMPLES / f"{name}.toml", "decode", row.get("buyer_serial") or row["id"]
    )
    assert found["kind"] == name and "How sure" in text


def test_a_module_is_packed_held_shipped_and_returned_by_its_buyers_id(office):
    office.configure(f'{DELL}{dell()}[customers.Dell]\nformat = "csv"\ncolumns = {{ PPID = "buyer_serial" }}')
    serials = office.issue(7)
    office("hold", "cn-0abc12-xy123-17s-0003", "--reason", "dust")
    scans = [ppid(1), serials[0], "CN-0ABC12-XY123-17S-0002-A00", ppid(3), ppid(4, "A01"), ppid(4, "")]
    assert verdicts(office, scans) == ["packed", "repeat", "packed", "held", "unknown", "packed"]
    office("release", ppid(3))
    assert verdicts(office, map(ppid, (3, 5, 6, 7))) == ["packed"] * 4
    (module,) = office.json("trace", ppid(2))
    assert (module["serial"], module["buyer_serial"]) == (serials[1], ppid(2))
    office("ship", module["carton"], "--customer", "Dell")
    (serial_list,) = Path("out").glob("S*.csv")
    assert sorted(serial_list.read_text("utf-8-sig").split()) == [*map(ppid, range(1, 8)), "PPID"]
    assert ppid(7) in pdf_text(next(Path("out").glob("S*.pdf")).read_bytes())
    office("return", ppid(2), "--reason", "lines")
    assert office.json("trace", serials[1])[0]["shipment"] is None
    office("check")


def test_a_file_of_lots_can_name_a_module_without_its_optional_field(office):
    office.configure(DELL + dell())
    serials = office.issue(2)
    Path("lots.csv").write_text(
        f"serial,part,lot\n{ppid(1)},cell,C1\n{ppid(2, '')},cell,C2\n", encoding="utf-8"
    )
    office("lot", "import", "lots.csv")
    assert [row["lots"] for row in office.json("trace", *serials)] == [{"cell": "C1"}, {"cell": "C2"}]


def test_the_two_barcode_check_takes_any_two_ids_of_one_nameplate(office):
    office.configure(DELL + dell() + TWO_BARCODES)
    one, two, three = office.json("issue", "M270H5-LA2", "--count", 3)
    for first, second, verdict in (
        (ppid(1), two["serial"], "mismatch"),
        (ppid(1), ppid(2), "mismatch"),
        (ppid(1), ppid(1, ""), "mismatch"),
        (one["serial"], ppid(9), "mismatch"),
        (ppid(1), one["serial"], "packed"),
        (two["customer_serial"], ppid(2), "packed"),
        (three["serial"], three["customer_serial"], "packed"),
    ):
        assert verdicts(office, [first, second]) == ["scan-other", verdict]


def test_a_model_with_no_customer_id_waits_for_the_buyers_barcode(shell):
    shell.configure(DELL + dell("V236H1-LE5") + TWO_BARCODES)
    (serial,) = shell.issue(1, model="V236H1-LE5")
    waiting, packed = shell("station", scans=[serial, ppid(1)]).out.splitlines()
    assert "Now scan the buyer's barcode" in waiting and packed.startswith("PACKED")


def test_a_station_that_registers_links_the_buyers_id_and_moves_its_counter(office):
    office.configure(DELL + dell("V236H1-LE5") + TWO_BARCODES)
    scans = [ppid(7), "ZZC10017V10001", "ZZC10017V10002", ppid(7), "ZZC10017V10002", ppid(7, "A01")]
    assert verdicts(office, scans, REGISTER)[1::2] == ["packed", "mismatch", "conflict"]
    assert office.json("trace", ppid(7))[0]["serial"] == "ZZC10017V10001"
    office("trace", "ZZC10017V10002", status=1)
    assert office.json("issue", "V236H1-LE5")[0]["buyer_serial"] == ppid(8)
    office("check")


def test_a_stored_id_that_fits_two_formats_is_found_and_another_is_unknown(shell):
    twin = defined("twin", 'name = "all", width = 23')
    shell.configure(DELL + twin + dell())
    shell.issue(1)
    assert verdicts(shell, [ppid(1), ppid(2)]) == ["packed", "unknown"]


def test_a_relabel_gives_a_new_id_and_a_recall_finds_the_module_by_either(office):
    office.configure(DELL + dell())
    office.issue(1)
    office.configure(DELL + dell(revision="A01"))
    done = office("relabel", ppid(1), "--reason", "new cable", "--json")
    (new,) = done.rows
    assert "site file: revision A00 -> A01." in done.err
    assert new["buyer_serial"] == ppid(2, "A01")
    assert office.json("trace", ppid(1))[0]["replaced_by"] == new["serial"]
    assert verdicts(office, [ppid(1), ppid(2, "A01")]) == ["replaced", "packed"]
    assert recalled(office, "revision=A00") == recalled(office, "revision=A01") == {new["serial"]: "yes"}
    office("check")


def test_where_has_three_answers(office):
    office.configure(DELL + dell())
    (yes,) = office.issue(1)
    office.configure(DELL + dell(part="0ZZZ99", revision="A01"))
    (other,) = office.issue(1)
    office.configure(DELL + dell().replace(', revision = "A00"', ""))
    (short,), (plain,) = office.issue(1), office.issue(1, model="V236H1-LE5")
    assert recalled(office, "part=0abc12") == {yes: "yes", short: "yes", plain: "unknown"}
    assert recalled(office, "revision=A01") == {other: "yes", short: "unknown", plain: "unknown"}
    assert recalled(office, "year=2021", "day=28", "sequence=2") == {short: "yes", plain: "unknown"}
    assert recalled(office, "part=0ABC12", "Part=0ZZZ99", "revision=A01") == recalled(office, "revision=A01")
    assert "1 module may be affected" in office("recall", "--where", "part=0ABC12").out
    for wrong, words in (("prat=1", "'part'"), ("part=ABC", "6 of the characters"), ("part", "FIELD=VALUE")):
        assert words in office("recall", "--where", wrong, status=2).err


def test_a_field_that_is_given_twice_means_either_value(office):
    serials = []
    for part, revision in (("0AAA11", "A00"), ("0BBB22", "A00"), ("0BBB22", "A01"), ("0CCC33", "A00")):
        office.configure(DELL + dell(part=part, revision=revision))
        serials += office.issue(1)
    assert recalled(office, "part=0AAA11", "PART=0BBB22") == dict.fromkeys(serials[:3], "yes")
    assert recalled(office, "part=0AAA11", "revision=A00", "part=0BBB22") == dict.fromkeys(serials[:2], "yes")


def test_a_code_whose_meaning_was_renamed_is_unknown(office):
    def site(name, plant):
        table = f'name = "plant", table = {{ TN = "{name}", NB = "Ningbo" }}'
        office.configure(defined("acme", table, SEQUENCE) + gives("M270H5-LA2", "acme", plant=plant))

    site("Tainan", "NB")
    office.issue(1)
    site("Tainan", "TN")
    (old,) = office.issue(1)
    site("台南", "TN")
    assert recalled(office, "plant=台南") == {old: "unknown"}
    (new,) = office.issue(1)
    assert recalled(office, "plant=台南") == {old: "unknown", new: "yes"}
    assert recalled(office, "plant=Tainan") == {old: "yes", new: "unknown"}
    assert recalled(office, "plant=Tainan", "plant=台南") == {old: "yes", new: "yes"}
    assert "1 with the same code in the buyer's ID" in office("recall", "--where", "plant=台南").out


def test_a_later_edit_of_the_site_file_changes_no_answer(office):
    def site(table, *, plant_first):
        fields = [f'name = "plant", table = {{ {table} }}', 'text = "AC"']
        format = defined("acme", *(fields if plant_first else fields[::-1]), SEQUENCE)
        office.configure(format + gives("M270H5-LA2", "acme", plant="T"))

    site('T = "Tainan", N = "Ningbo"', plant_first=True)
    (old,) = office.issue(1)
    site('T = "Taichung", N = "Tainan"', plant_first=False)
    assert "defines the format acme differently from the store" in office("trace", old).err
    (new,) = office.issue(1)
    for _ in range(2):
        assert recalled(office, "plant=Tainan") == {old: "yes"}
        assert recalled(office, "plant=Taichung") == {new: "yes"}
        assert recalled(office, "plant=T") == {old: "yes", new: "yes"}
        assert "code T meant 'Tainan'" in office("recall", "--where", "plant=Taichung").err
        assert "not taken as matches" not in office("recall", "--where", "plant=T").err
        office("check")
        office.configure("")


def test_a_site_file_that_lacks_the_format_does_not_issue_silently(shell):
    shell.configure(DELL + dell())
    (serial,) = shell.issue(1)
    shell.configure("")
    assert "NO buyer's ID" in shell("issue", "M270H5-LA2").err
    assert "NO buyer's ID" in shell("relabel", serial, "--reason", "torn").err
    assert "the format dell-ppid, and the site file does not" in shell("check").err
    shell.configure('[models."M270H5-LA2"]\nbuyer_format = ""')
    assert shell("issue", "M270H5-LA2").err == ""


def test_a_site_file_that_lacks_the_format_does_not_import_without_the_buyers_ids(shell):
    shell.configure(DELL + dell())
    shell.issue(1)
    shell.configure("")
    Path("in.csv").write_text(f"S/N,PPID\nZZC100017V10001,{ppid(2)}\n", encoding="utf-8")
    assert "fits no buyer's format" in shell("import", "in.csv", "--model", "M270H5-LA2", status=1).out


def test_a_supplied_id_stays_with_the_old_nameplate_after_a_relabel(shell):
    shell.configure(HP)
    (old,) = shell.issue(1)
    Path("in.csv").write_text(f"serial,buyer_serial\n{old},CNC1300007\n", encoding="utf-8")
    shell("import", "in.csv")
    (new,) = shell.json("relabel", old, "--reason", "torn")
    Path("in.csv").write_text(f"serial,buyer_serial\n{new['serial']},CNC1300007\n", encoding="utf-8")
    assert "before its relabel" in shell("import", "in.csv", status=1).out
