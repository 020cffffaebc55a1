import pytest

import db
from tests.plant import CATALOG, Plant, refused

MODEL = "M270H5-LA2"


def site(*tests):
    return CATALOG.extended({"models": {MODEL: {"required_tests": list(tests)}}})


def refusal(plant, serial):
    (verdict,) = plant.scan([serial])
    return verdict.code, str(verdict.cause).rpartition(": ")[2]


def test_the_station_names_the_tests_that_are_missing_or_failed(plant):
    plant.store.catalog = site("lighting", "hipot")
    (serial,) = plant.issue(1)
    assert refusal(plant, serial) == ("not-tested", "hipot, lighting.")
    db.add_result(plant.store, [serial], "HI-POT", False)
    assert refusal(plant, serial) == ("failed-test", "hipot.")
    db.add_result(plant.store, [serial], "hipot", True)
    assert refusal(plant, serial) == ("not-tested", "lighting.")
    db.add_result(plant.store, [serial], "lighting", True)
    db.hold(plant.store, [serial], "scratch")
    assert refusal(plant, serial) == ("held", "scratch.")
    db.release(plant.store, [serial])
    assert plant.scan([serial])[0].result == "packed"


def test_a_model_needs_only_its_own_tests(plant):
    db.set_required_test(plant.store, "m190a1-l07", "hipot", True)
    assert db.required_tests(plant.store) == {"M190A1-L07": {"hipot": True}}
    (carton,) = plant.cartons(1)
    assert len(db.ship(plant.store, [carton.id], "Example").all_modules()) == 7


@pytest.mark.parametrize("older", [CATALOG, site("lighting")], ids=["no tests", "fewer tests"])
def test_an_older_site_file_is_no_way_round_the_gate(plant, older):
    plant.store.catalog = site("lighting", "hipot")
    (serial,) = plant.issue(1)
    with db.Store(plant.location, catalog=older) as store:
        assert db.record_required_tests(store) == []
        db.add_result(store, [serial], "lighting", True)
        assert refusal(Plant(store, None), serial) == ("not-tested", "hipot.")


def test_a_newer_site_file_closes_the_gate_for_modules_that_are_already_there(plant):
    (carton,) = plant.cartons(1)
    (serial,) = plant.issue(1)
    plant.store.catalog = site("hipot")
    with refused("not-tested", f"{carton.modules[0].serial} in {carton.id} (hipot)"):
        plant.pallet([carton])
    with refused("not-tested"):
        db.ship(plant.store, [carton.id], "Example")
    assert refusal(plant, serial) == ("not-tested", "hipot.")
    assert plant.scan(["ABC100017V10001"], model=MODEL, register=True)[0].code == "not-tested"


def test_a_failure_after_packing_stops_the_pallet_and_the_shipment_even_if_the_test_is_not_required(plant):
    stacked, boxed = plant.cartons(2)
    pallet = plant.pallet([stacked])
    serials = [carton.modules[-1].serial for carton in (stacked, boxed)]
    db.add_result(plant.store, serials, "burn-in", False)
    with refused("failed-test", f"{serials[1]} in {boxed.id} (burn-in)"):
        db.stack(plant.store, [boxed.id], onto=pallet.id)
    for load in (pallet, boxed):
        with refused("failed-test"):
            db.ship(plant.store, [load.id], "Example")
    assert list(plant.trace(pallet.id).obstacles) == serials[:1]
    db.add_result(plant.store, serials, "burn in", True)
    assert len(db.ship(plant.store, [pallet.id, boxed.id], "Example").all_modules()) == 14


def test_a_test_is_dropped_only_with_a_reason_and_no_site_file_brings_it_back(plant):
    plant.store.catalog = site("hipot")
    untested, failed, later = plant.issue(3)
    db.add_result(plant.store, [failed], "hipot", False)
    with refused("reason-needed"):
        db.set_required_test(plant.store, MODEL, "hipot", False)
    with refused("unknown", "hipot"):
        db.set_required_test(plant.store, MODEL, "hipott", False, "the tester is gone")
    assert db.set_required_test(plant.store, MODEL, "Hi-Pot", False, "the tester is gone") == (MODEL, "hipot")
    assert db.record_required_tests(plant.store) == []
    assert [verdict.result for verdict in plant.scan([untested, failed])] == ["packed"] * 2
    db.set_required_test(plant.store, MODEL, "hipot", True)
    assert refusal(plant, later) == ("not-tested", "hipot.")
    assert plant.faults() == []


def test_a_test_that_was_never_required_can_be_dropped_too(plant):
    (serial,) = plant.issue(1)
    db.add_result(plant.store, [serial], "burn-in", False)
    db.set_required_test(plant.store, MODEL, "Burn In", False, "only a trial")
    assert plant.scan([serial])[0].result == "packed"
