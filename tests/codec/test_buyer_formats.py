"""A site's own formats: real layouts, their dates, and what a wrong definition or ID is told."""

from datetime import date, timedelta

import pytest

import codec
from codec.weeks import WEEK_NUMBERINGS
from tests.buyers import DAY, DELL, HP, LG, MONTH, SEQUENCE, WEEK, YEAR, catalog_of, defined, dell, gives
from tests.plant import refused

TODAY = date(2026, 12, 21)
REAL = catalog_of(DELL + HP + LG)


def decoded(text, catalog=REAL, as_of=TODAY, **options):
    return codec.as_dict(codec.decode(text, as_of=as_of, catalog=catalog, **options))


@pytest.mark.parametrize(
    ("code", "day", "week"),
    [
        ("731", "2007-03-01", 9),
        ("41B", "2014-01-11", 2),
        ("7CP", "2017-12-25", 52),
        ("75V", "2017-05-31", 22),
    ],
)
def test_dell_date_codes_of_real_monitors(code, day, week):
    made = date.fromisoformat(day)
    found = decoded(f"cn-0abc12 xy123-{code}-002a", as_of=made + timedelta(3000))
    assert (found["kind"], found["date"], found["date_precision"]) == ("dell-ppid", day, "day")
    assert found["fields"]["sequence"] == 82 and "revision" not in found["fields"]
    assert date.fromisoformat(found["date"]).isocalendar().week == week


@pytest.mark.parametrize(
    ("text", "kind", "dates", "precision", "sequence"),
    [
        ("CNC652001Z", "hp", ["2026-12-21", "2016-12-26", "2006-12-25"], "week", 61),
        ("CNC0530001", "hp", ["2020-12-28"], "week", 1),
        ("2707C00000042", "lg-display", ["2017-12-01", "2007-12-01"], "month", None),
    ],
)
def test_a_week_or_a_month_is_given_by_its_first_day(text, kind, dates, precision, sequence):
    found = decoded(text)
    assert (found["kind"], found["date_candidates"], found["date_precision"]) == (kind, dates, precision)
    assert (found["date"], found["fields"].get("sequence")) == (dates[0], sequence)


@pytest.mark.parametrize(
    ("fields", "first_id"),
    [
        (['name = "year", width = 2', 'name = "month", symbols = "1-9XYZ"'], "26Z0001"),
        (['name = "year", width = 4', 'name = "day_of_year", width = 3'], "20263550001"),
        ([YEAR, WEEK, 'name = "weekday", width = 1'], "65210001"),
        (['name = "day", symbols = "1-9A-HJ-NP-X"', MONTH, YEAR], "MC60001"),
        (['text = "8S"', 'name = "year", symbols = "A-HJ-N", first_year = 2020'], "8SG0001"),
        (['name = "year", table = { R = 2025, S = 2026 }', 'name = "month", width = 2'], "S120001"),
    ],
)
def test_other_date_codes(fields, first_id):
    format = catalog_of(defined("x", *fields, SEQUENCE)).format("x")
    series = format.series({}, TODAY)
    assert series.spell(1) == first_id
    assert format.parse(first_id, as_of=TODAY).date == series.period_start


def test_week_numberings_agree_with_the_standard_library_for_a_whole_cycle_of_calendars():
    for day in (date(2000, 1, 1) + timedelta(n) for n in range(28 * 366)):
        assert WEEK_NUMBERINGS["iso"].week_of(day) == tuple(day.isocalendar())
        for name, directive in (("sunday", "%U"), ("monday", "%W")):
            # strftime calls a short first week 0.
            short_first = date(day.year, 1, 1).strftime(directive) == "00"
            assert WEEK_NUMBERINGS[name].week_of(day)[:2] == (
                day.year,
                int(f"{day:{directive}}") + short_first,
            )


@pytest.mark.parametrize(
    ("numbering", "codes"),
    [
        ("iso", "652 653 653 701"),
        ("work-week", "701 701 702 702"),
        ("sunday", "653 701 702 702"),
        ("monday", "652 701 701 702"),
        ("january-1", "652 701 701 701"),
    ],
)
def test_a_format_chooses_its_weeks(numbering, codes):
    format = catalog_of(defined("x", YEAR, WEEK, SEQUENCE, rest=f'week_numbering = "{numbering}"')).format(
        "x"
    )
    days = (date(2026, 12, 27), date(2027, 1, 1), date(2027, 1, 3), date(2027, 1, 4))
    assert [format.series({}, day).prefix for day in days] == codes.split()


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ([YEAR, 'name = "month", symbols = "1-9AAB"'], "field 2 (month): 'symbols' repeats A"),
        ([YEAR, MONTH, 'name = "day", symbols = "1-9A-U"'], "it has 30 characters, and a day needs 31"),
        ([YEAR, MONTH, 'name = "day", width = 1'], "they count to 9, and a day to 31"),
        (['name = "sequence", width = 4, alphabet = "0"'], "a sequence cannot count"),
        (['name = "sequence", text = "0001"'], "the sequence cannot count"),
        (['name = "a", width = 30', 'name = "b", width = 19'], "too long for a barcode"),
        (['name = "a", width = 2, optional = true', SEQUENCE], "optional"),
        (['name = "a", width = 2', 'name = "A", width = 2'], "field 1 has the same 'name'"),
        (['name = "a", widht = 2'], "Did you mean 'width'"),
        (['name = "a", width = 2, alphabet = "Z-A"'], "does not rise"),
        (['name = "a", width = 2, alphabet = "A-Z美"'], "has '美'"),
        (['name = "a", table = { T = "Tainan", NB = "Ningbo" }'], "different widths"),
        (['text = "8-S"'], "no hyphens"),
        ([YEAR, DAY], "month"),
        (['name = "year", symbols = "0-9"'], "'symbols' count from 1"),
        ([], "'fields'"),
    ],
)
def test_a_wrong_definition_names_the_key_and_the_cause(fields, words):
    with pytest.raises(codec.SettingsError) as caught:
        catalog_of(defined("acme", *fields))
    assert "formats.acme" in str(caught.value) and words in str(caught.value)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (gives("M270H5-LA2", "del-ppid"), "Did you mean 'dell-ppid'"),
        (gives("M270H5-LA2", "dell-ppid", country="CN"), "needs part, maker"),
        (gives("M270H5-LA2", "lg-display", size="270"), "no field 'sequence'"),
        (dell(part="ABC12"), "6 of the characters"),
        (dell(country="C1"), "2 of the characters A-Z"),
        (dell(year="6"), "'year' is filled in when an ID is issued"),
    ],
)
def test_a_model_must_fill_its_format(model, words):
    with refused("settings", words):
        catalog_of(DELL + LG + model)


@pytest.mark.parametrize(
    ("text", "code", "field", "position"),
    [
        ("CN-0ABC12-XY123-6DM-0001-A00", "field", "month", 15),
        ("C10ABC12XY1236CM0001", "field", "country", 2),
        ("CNC6520O01", "field", "sequence", 8),
        ("CNC6540001", "field", "week", 5),
        ("CN0ABC12XY12362U0001", "date", None, 14),
        ("CN0ABC12XY1236CM0001A", "length", None, None),
        ("CMR05A216CXX1NP217S0042", "field", "cell_location", 11),
    ],
)
def test_a_bad_id_is_blamed_at_its_character(text, code, field, position):
    with pytest.raises(codec.CodecError) as caught:
        decoded(text)
    assert (caught.value.code, caught.value.field, caught.value.position) == (code, field, position)


def test_two_formats_that_fit_are_both_named_and_one_can_be_chosen():
    other = defined("plain", 'name = "part", width = 6', SEQUENCE)
    catalog = catalog_of(HP + other + gives("M270H5-LA2", "plain", part="CNC652"))
    with refused("ambiguous-format", "hp, plain"):
        decoded("CNC6520010", catalog)
    assert decoded("CNC6520010", catalog, format="hp")["fields"]["sequence"] == 31
    assert decoded("CNC6520010", catalog, model="M270H5-LA2")["fields"]["sequence"] == 10
    assert decoded("CNC652001B", catalog)["kind"] == "hp"


@pytest.mark.parametrize("id", ["00C100017V10042", "CMR05A216CTN1NP217S0042", "GEMN", "C2612210001K"])
def test_a_valid_built_in_id_decodes_as_before_whatever_the_site_adds(id):
    catalog = catalog_of(defined("any", f'name = "all", width = {len(id)}'))
    assert decoded(id, catalog) == decoded(id, None)
    assert decoded(id, catalog, format="any")["fields"] == {"all": id}
