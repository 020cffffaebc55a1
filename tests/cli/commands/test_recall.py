"""A recall gives the same answer from any computer, and says what it does not know."""

import csv
from pathlib import Path

import pytest

OWN_MODEL = """
[factories]
{factory} = {{ fab = "ABCD", origin = "China" }}
[models."{model}"]
serial_length = 15
customer_code = "12A11"
tables = {{ driver_ic = {{ N = "{ic}" }} }}
"""
FOREIGN = "ZZC100017V10001"


def site(factory="XMCMI", model="X1", ic="Acme"):
    return OWN_MODEL.format(factory=factory, model=model, ic=ic)


def serials(rows):
    return [row["serial"] for row in rows]


def test_a_name_means_every_code_that_has_it_and_issue_asks_which(office):
    made = office.issue(3)
    office.configure('[models."M270H5-LA2".tables.driver_ic]\nN = "Himax"')
    made += office.issue(2, "--source-ic", "N")
    assert serials(office.json("recall", "--source-ic", "Himax")) == made
    assert serials(office.json("recall", "--source-ic", "n")) == made[3:]
    assert "6, N" in office("issue", "M270H5-LA2", "--source-ic", "himax", status=2).err


@pytest.mark.parametrize("model", ["M270H5－LA2", "m270h5–la2 "])
def test_every_filter_searches_by_the_value_that_was_validated(office, model):
    office.cartons(1)
    for words in (["recall"], ["list", "modules"], ["list", "modules", "--state", "Ｐacked"]):
        assert len(office.json(*words, "--model", model)) == 7
    assert len(office.json("list", "cartons", "--model", model)) == 1
    wide = {
        "--model-code": "ｒ05a2",
        "--revision": "Ｃ1",
        "--line": "１",
        "--cell-line": "０1",
        "--fab": "ｇemn",
    }
    assert len(office.json("recall", *(word for option in wide.items() for word in option))) == 7


@pytest.mark.parametrize("other", ["", site(ic="Other"), site(factory="XIAMEN"), site(model="X2")])
def test_another_site_file_changes_no_answer(office, other):
    office.configure(site())
    made = office.issue(3, "--source-ic", "N", "--fab", "ABCD", model="X1")
    customer_serial = office.json("trace", made[1])[0]["customer_serial"]

    def answers():
        filters = ["--source-ic=Acme", "--fab=ABCD", "--fab=XMCMI", "--model=X1", "--model-code=12A11"]
        found = [office.json("recall", one) for one in (*filters, f"--serial-to={customer_serial[:-1]}9")]
        office("export", "modules", "--output", "all.csv")
        return found, office.json("trace", made[0]), Path("all.csv").read_bytes(), office.json("check")

    before = answers()
    assert [serials(rows) for rows in before[0]] == [made] * 6
    office.configure(other)
    assert answers() == before


def test_a_site_file_that_differs_from_the_store_is_told_what_differs(office):
    office.configure(site())
    made = office.issue(1, "--source-ic", "N", "--fab", "ABCD", model="X1")
    assert office("check").err == ""
    office.configure(site(ic="Other", factory="XIAMEN"))
    ended = office("recall", "--fab", "XIAMEN", "--json")
    assert serials(ended.rows) == made
    assert "source_ic N of X1 is 'Acme' in the store, and 'Other' in the site file" in ended.err
    assert "'XMCMI' in the store, and 'XIAMEN'" in ended.err
    office.configure(site(model="X2"))
    checked = office("check")
    assert "no fault" in checked.out and "'X1' in the store, and 'X2'" in checked.err
    (row,) = office.json("recall", "--model", "X2", "--include-unknown")
    assert row["unknown_because"] == ["renamed-model"]


def test_a_guessed_decade_is_unknown_until_the_true_date_is_given(office):
    second = FOREIGN[:-1] + "2"
    office("station", "--register", "--model", "M270H5-LA2", scans=[FOREIGN, second])
    july = ["recall", "--from", "2011-07-01", "--to", "2011-07-31"]
    assert "2 modules may be affected" in office(*july).out and "decade was guessed" in office(*july).out
    assert "of 2 modules found was guessed" in office("recall", "--from", "2021-07-01").out
    assert "may be affected" not in office("recall", "--date", "2012-07-28").out
    Path("dates.csv").write_text(f"serial,date\n{FOREIGN},2011-07-28\n", encoding="utf-8")
    office("import", "dates.csv", "--model", "M270H5-LA2")
    office("correct", second, "--date", "2021-07-28", "--reason", "delivery note")
    assert [(row["serial"], row["match"]) for row in office.json(*july, "--include-unknown")] == [
        (FOREIGN, "yes")
    ]
    office("check")


def test_unknown_modules_are_counted_and_can_be_listed_and_held(office):
    (known,), (unknown,) = office.issue(1), office.issue(1, model="V236H1-LE5")
    recall = ["recall", "--source-ic", "Himax", "--hold", "--reason", "lot", "--output", "list.csv"]
    summary = office(*recall).out
    assert (
        "1 with no customer ID" in summary and "NOT listed and held" in summary and "Full list" not in summary
    )
    assert serials(office.json("list", "modules", "--state", "held")) == [known]
    assert "no customer ID" in office(*recall, "--json").err
    summary = office(*recall, "--include-unknown").out
    assert "1 that may match" in summary and "listed and held too" in summary
    rows = csv.DictReader(Path("list.csv").read_text("utf-8-sig").splitlines())
    assert [(row["serial"], row["match"], row["holds"]) for row in rows] == [
        (known, "yes", "lot"),
        (unknown, "unknown", "lot"),
    ]


def test_a_range_of_ids_that_no_module_is_in_gets_a_warning(office):
    office.issue(1)
    assert "Check the spelling" in office("recall", "--serial-from", "O0C100017V10001").err


@pytest.mark.parametrize(
    "command", ["recall --source-ic Himax", "check", "report", "export modules --output a.csv", "backup b.db"]
)
def test_no_answer_comes_from_a_store_that_does_not_exist(office, location, tmp_path, command):
    before = set(tmp_path.rglob("*"))
    for _ in range(2):
        assert "There is no store" in office(*command.split(), status=3).err
    assert set(tmp_path.rglob("*")) == before


def test_an_answer_from_a_store_with_no_modules_says_so(office):
    office("jobs")
    assert "has no modules" in office("recall", "--source-ic", "Himax").err
