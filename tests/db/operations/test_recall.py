from datetime import date

import pytest

import codec
import db
from tests.plant import refused


def found(plant, reason=None, **filters):
    result = db.recall(plant.store, db.Filters(**filters), reason)
    return list(result.modules), result


def test_a_recall_finds_modules_everywhere_and_holds_all_that_are_not_void(plant):
    store, (shipped, stacked, boxed) = plant.store, plant.cartons(3)
    db.ship(store, [shipped.id], "Example", "PO-1")
    pallet = plant.pallet([stacked])
    _, scrapped = plant.issue(2)
    db.void(store, [scrapped], "scrapped")
    plant.issue(3, source_ic="Sharp")
    plant.issue(4, "V236H1-LE5")
    modules, result = found(plant, "lot 47", source_ic="himax")
    assert (len(modules), result.held, result.unjudged) == (23, 22, 4)
    assert {(one.state, one.pallet, one.customer, one.holds) for one in modules} == {
        ("shipped", None, "Example", ("lot 47",)),
        ("packed", pallet.id, None, ("lot 47",)),
        ("packed", None, None, ("lot 47",)),
        ("loose", None, None, ("lot 47",)),
        ("void", None, None, ()),
    }
    with refused("held"):
        db.ship(store, [boxed.id], "Example")
    assert [one.container.id for one in db.list_containers(store, "pallet", state="held")] == [pallet.id]
    assert [one.container.id for one in db.list_containers(store, "carton", state="shipped")] == [shipped.id]


def test_a_recall_filters_on_every_field(plant, monkeypatch):
    monkeypatch.setattr("db.queries.module_search.WINDOW", 2)
    plant.issue(2)
    facts = {"revision": "B2", "line": 12, "internal": "AB123", "fab": "LEOO", "customer_revision": "A"}
    facts |= {"source_ic": "Sharp", "gate_ic": "TI", "cell_location": "SC", "cell_line": 3, "module_line": 4}
    odd = plant.modules(3, date=date(2011, 7, 28), module_location="NP", **facts)
    others = {"zbd": True, "last_day": date(2020, 1, 1), "driver_ic": "ti", "first_serial": odd[0].serial}
    for name, value in (facts | others).items():
        assert [one.module for one in found(plant, **{name: value})[0]] == list(odd), name
    assert [one.module.date.year for one in found(plant, first_day=date(2020, 1, 1))[0]] == [2021] * 2
    assert len(found(plant, first_serial=odd[1].customer_serial, last_serial=odd[2].customer_serial)[0]) == 2
    assert len(found(plant, sequence=3)[0]) == len(found(plant, customer_sequence=3)[0]) == 1
    plant.issue(1, "M190A1-L07", module_location="Ningbo")
    assert len(found(plant, module_location="ningbo")[0]) == 4
    assert len(found(plant, model_code="19a17")[0]) == len(found(plant, model="m190a1-l07")[0]) == 1
    assert found(plant, source_ic="Epson")[0] == []


@pytest.mark.parametrize(
    "filters",
    [{"source_ic": "Himx"}, {"model": "M270"}, {"fab": "LE00"}, {"revision": "CI"}, {"line": "0"}, {}],
)
def test_a_misspelt_filter_is_an_error(plant, filters):
    plant.issue(1)
    with pytest.raises(codec.SettingsError):
        found(plant, **filters)


def test_a_range_of_ids_leaves_out_longer_ids_that_sort_into_it(plant):
    short = plant.issue(1, "V236H1-LE5", date=date(2021, 1, 1), internal="0000")
    plant.issue(1, date=date(2021, 1, 1), internal="00001")
    assert list(plant.recall(first_serial=short[0])) == short


def test_a_guessed_date_can_be_in_the_models_first_year_but_not_on_a_day_that_never_was(plant):
    models = {"X1": {"serial_length": 15, "years": [2004, 2024]}}
    plant.store.catalog = codec.builtin_catalog().extended({"models": models})
    db.import_modules(plant.store, [db.ImportRow("row 1", "ABC100042W10001", model="X1")])
    for year, expected in ((2004, [("guessed-decade",)]), (2014, []), (1994, [])):
        found = plant.recall(first_day=date(year, 1, 1), last_day=date(year, 12, 31))
        assert list(found.values()) == expected, year
