from datetime import date

import db
from tests.plant import CATALOG, refused


def imported(plant, count, model="M270H5-LA2", carton=""):
    rows = [db.ImportRow("row", f"ABC100017V1{n + 1:04}", model=model, carton=carton) for n in range(count)]
    assert db.import_modules(plant.store, rows).new == count
    return [row.serial for row in rows]


def test_a_date_that_fits_the_id_is_refused_if_it_is_in_the_future(plant):
    with refused("date", "in the future"):
        db.correct(plant.store, imported(plant, 1), "delivery note", day=date(2091, 7, 28))


def test_a_carton_cannot_become_one_of_a_model_that_takes_fewer(plant):
    imported(plant, 3, carton="BOX")
    plant.store.catalog = CATALOG.extended({"models": {"M170E5-L08": {"modules_per_carton": 2}}})
    with refused("carton-full", "takes 2"):
        db.correct(plant.store, ["BOX"], "wrong model", model=plant.store.catalog.model("M170E5-L08"))


def test_a_carton_label_with_the_old_facts_is_not_printed(plant):
    (carton,) = plant.cartons(1)
    db.reprint(plant.store, [carton.id], "torn", lambda _: [db.Destination("somewhere")])
    plant.store.catalog = CATALOG.extended({"factories": {"XMCMI": {"fab": "ABCD", "origin": "Vietnam"}}})
    db.correct(plant.store, [carton.id], "delivery note", factory=plant.store.catalog.factory("ABCD"))
    assert [label.state for label in plant.trace(carton.id).labels] == ["withdrawn"]
