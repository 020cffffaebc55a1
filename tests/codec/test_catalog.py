from datetime import date

import pytest

import codec

CATALOG = codec.builtin_catalog()
FACTS = codec.Facts("C1", 2, "GEMN", date(2021, 7, 28), None, "1", "Himax", "Novatec", "TN", 1, "NP")


def spell(model="M270H5-LA2", catalog=CATALOG, **changes):
    return codec.encode(catalog.model(model), codec.Facts(**changes).over(FACTS), 42)


def test_both_ids_are_spelt_from_the_same_facts():
    assert spell() == codec.Encoded("00C100017V20042", "CMR05A216CTN1NP217S0042")


@pytest.mark.parametrize(("name", "code"), [("novatek", "C"), ("RENESAS", "F"), ("Winbond", "M"), ("q", "Q")])
def test_a_driver_ic_is_taken_by_code_or_by_either_spelling(name, code):
    assert spell(source_ic=name).customer_serial[8] == code


def test_a_city_gets_the_code_of_its_table():
    assert spell(cell_location="ningbo", module_location="Ningbo").customer_serial[10:15] == "CN1NP"
    assert spell("M190A1-L07", module_location="Ningbo").customer_serial[13:15] == "CN"


def test_one_error_lists_all_missing_facts():
    with pytest.raises(
        codec.SettingsError, match=r"--line, --date, --fab, --customer-revision, .*--module-loc"
    ):
        codec.series(CATALOG.model("M270H5-LA2"), codec.Facts(revision="C1"), need_fab=True)


@pytest.mark.parametrize(
    "changes", [{"line": 0}, {"line": 36}, {"revision": "C12"}, {"internal": "000000"}, {"gate_ic": "Himx"}]
)
def test_a_fact_that_does_not_fit_is_named(changes):
    with pytest.raises(codec.SettingsError, match="--" + next(iter(changes)).replace("_", "-")):
        spell(**changes)


def test_a_date_outside_the_models_years_warns_of_the_year_a_reader_gets():
    assert "2001" in codec.series(CATALOG.model("M170E5-L08"), FACTS).warning(date(2026, 12, 21))
    assert codec.series(CATALOG.model("M270H5-LA2"), FACTS).warning(date(2026, 12, 21)) is None


def test_a_factory_is_chosen_by_fab_id_or_region():
    assert CATALOG.factory("twcmi(lcm2)").fab == ""
    assert CATALOG.factory("NHCMI") == CATALOG.factory("capg")


def test_a_site_adds_a_model_with_a_table_of_its_own():
    model = {
        "serial_length": 15,
        "customer_code": "12A11",
        "tables": {"module_location": {"XM": "Xiamen, China"}},
    }
    catalog = CATALOG.extended({"models": {"X123A1-L01": model}})
    serial = spell("X123A1-L01", catalog, module_location="XM").customer_serial
    assert codec.decode(serial, as_of=FACTS.date, catalog=catalog).module_location.name == "Xiamen, China"
    with pytest.raises(codec.SettingsError):
        spell("M270H5-LA2", catalog, module_location="XM")


@pytest.mark.parametrize(
    ("models", "words"),
    [
        ({"M270H5-LA2": {"modules_per_cartn": 5}}, "Did you mean 'modules_per_carton'"),
        ({"M270H5-LA3": {"modules_per_carton": 5}}, "Did you mean 'M270H5-LA2'"),
        ({"X1": {"serial_length": 17}}, "14 to 16"),
        ({"X1": {"serial_length": 15, "customer_code": "R05A2"}}, "both have"),
        ({"X1": {"serial_length": 15, "years": [2019, 2010]}}, "first year"),
        ({"X1": {"serial_length": 15, "tables": {"cell_location": {"X": "Xiamen"}}}}, "not a code"),
    ],
)
def test_wrong_model_settings_are_explained(models, words):
    with pytest.raises(codec.SettingsError, match=words):
        CATALOG.extended({"models": models})
