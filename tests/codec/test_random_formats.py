"""What holds for any definition that the site file accepts."""

from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec.date_codes import PRECISIONS
from codec.layout import ALPHANUMERIC
from codec.samples import format_samples
from codec.weeks import WEEK_NUMBERINGS

DAYS = st.dates(date(2020, 1, 10), date(2029, 12, 20)) | st.builds(
    lambda year, days: date(year, 1, 1) + timedelta(days), st.integers(2021, 2029), st.integers(-7, 7)
)
LAST = {"month": 12, "day": 31, "week": 54, "weekday": 7, "day_of_year": 366}
YEARS = st.sampled_from([{"width": 1}, {"width": 2}, {"width": 4}]) | st.builds(
    lambda first: {"symbols": "K-V", "first_year": first}, st.integers(2001, 2019)
)


def random_field(random, name):
    def alphabet(least):
        return "".join(random.sample(ALPHANUMERIC, random.randint(least, 36)))

    if name in LAST:
        symbols = LAST[name] <= 36 and random.random() < 0.6
        return {"symbols": alphabet(LAST[name])} if symbols else {"width": len(str(LAST[name]))}
    run = {"width": random.randint(1, 5), "alphabet": alphabet(2)}
    table = {code * 2: f"place {number}" for number, code in enumerate(alphabet(1))}
    others = [{"symbols": alphabet(1)}, {"table": table}, {"text": alphabet(1)[:3]}]
    return run if name == "sequence" else random.choice([run, *others])


@st.composite
def definitions(draw):
    random = draw(st.randoms(use_true_random=True))
    date_names = draw(st.sampled_from([(), *PRECISIONS]))
    names = [*date_names, "sequence", *"abc"[: draw(st.integers(0, 3))]]
    random.shuffle(names)
    fields = [{"name": n} | (draw(YEARS) if n == "year" else random_field(random, n)) for n in names]
    fields += [
        {"name": n, "optional": True} | random_field(random, n) for n in "yz"[: draw(st.integers(0, 2))]
    ]
    weeks = {"week_numbering": draw(st.sampled_from(list(WEEK_NUMBERINGS)))} if "week" in names else {}
    return {"fields": fields} | weeks


def catalog_with(definition):
    return codec.builtin_catalog().extended({"formats": {"x": definition}})


def random_values(random, definition):
    """The characters and the meaning of each field that a model sets, worked out without the engine."""
    codes, meanings = {}, {}
    for field in definition["fields"]:
        name = field["name"]
        if name in (*LAST, "year", "sequence") or "text" in field:
            continue
        if field.get("optional") and random.random() < 0.3:
            break
        if "table" in field:
            codes[name], meanings[name] = random.choice(list(field["table"].items()))
        elif "symbols" in field:
            meanings[name], codes[name] = random.choice(list(enumerate(field["symbols"], 1)))
        else:
            codes[name] = meanings[name] = "".join(random.choices(field["alphabet"], k=field["width"]))
    return codes, meanings


@given(definitions(), DAYS, st.randoms(use_true_random=True))
def test_what_is_generated_parses_back_to_the_same_fields_and_date(definition, day, random):
    catalog = catalog_with(definition)
    format = catalog.format("x")
    codes, meanings = random_values(random, definition)
    series = format.series(codes, day)
    for number in (0, random.randint(1, series.last), series.last):
        id = series.spell(number)
        found = codec.decode("-".join(id.lower()), as_of=day, catalog=catalog, format="x")
        assert found.id == id and (meanings | {"sequence": number}).items() <= found.fields.items()
        assert "".join(part.characters for part in codec.explain(found)) == id
        assert found.counter_key == series.counter_key and found.date == series.period_start
    if format.date_precision:
        longest = {"day": 1, "week": 7, "month": 31, "year": 366}[format.date_precision]
        assert 0 <= (day - found.date).days < longest
    stored = codec.format_from_definition(format.definition())
    assert stored == format and stored.parse(id, as_of=day).fields == found.fields


@given(definitions(), DAYS, st.randoms(use_true_random=True))
def test_distinct_fields_give_distinct_ids(definition, day, random):
    format = catalog_with(definition).format("x")
    made = {}
    for codes in (random_values(random, definition)[0] for _ in range(3)):
        for later in (0, 1, 7, 31, 365):
            series = format.series(codes, day + timedelta(later))
            for number in (0, 1, series.last):
                facts = (codes, series.period_start, number)
                assert made.setdefault(series.spell(number), facts) == facts


@settings(max_examples=60)
@given(definitions(), DAYS, st.text(max_size=30), st.randoms(use_true_random=True))
def test_any_text_gives_a_value_or_a_clear_error(definition, day, junk, random):
    catalog = catalog_with(definition)
    sample = format_samples(catalog, day)[-1].id
    assert codec.decode(sample, as_of=day, catalog=catalog, format="x").sequence == 1
    damaged = [
        sample[:at] + random.choice(ALPHANUMERIC + "_é") + sample[at + 1 :] for at in range(len(sample))
    ]
    for text in (junk, sample[:-1], sample + junk, *damaged):
        for format in (None, "x"):
            try:
                found = codec.decode(text, as_of=day, catalog=catalog, format=format)
            except codec.CodecError as error:
                assert error.cause and error.remedy
                assert error.position is None or 1 <= error.position <= len(error.text)
            else:
                assert codec.as_dict(found)["id"] == codec.clean(text)


ANYTHING = st.recursive(
    st.integers(-1, 60)
    | st.booleans()
    | st.floats()
    | st.sampled_from(["", "0-9", "1-9A-V", "A-", "8S", "美"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["A", "BB", ""]), inner),
    max_leaves=3,
)
KEYS = ["name", "width", "alphabet", "symbols", "table", "text", "optional", "first_year"]


@given(definitions(), st.data())
def test_a_damaged_definition_is_refused_with_its_place_or_else_works(definition, data):
    field = data.draw(st.sampled_from([definition, *definition["fields"]]))
    keys = ["fields", "groups", "week_numbering", "note"] if field is definition else KEYS
    field[data.draw(st.sampled_from(keys))] = data.draw(ANYTHING)
    try:
        catalog = catalog_with(definition)
    except codec.SettingsError as error:
        assert "formats.x" in error.cause and error.remedy
    else:
        sample = format_samples(catalog, date(2026, 12, 21))[-1].id
        assert catalog.format("x").parse(sample).id == sample
