from datetime import UTC, date, datetime

import codec
import db
from tests.plant import CATALOG, FACTS, refused, series


def test_it_is_the_same_module_under_new_ids(plant):
    db.create_work_order(plant.store, db.WorkOrder("W", "M270H5-LA2", 1))
    (old,) = plant.modules(1, work_order="W", lots={"cell": "C1"})
    db.hold(plant.store, [old.serial], "scratch")
    second = plant.relabel(old.customer_serial)
    third = plant.relabel(second, revision="C3")
    assert (second, third) == ("00C200017V10001", "00C300017V10001")
    now = plant.trace(third)
    assert (now.thing.work_order, now.thing.replaces, now.state) == ("W", second, "loose")
    assert now.thing.customer_serial != old.customer_serial
    for id in (old.serial, old.customer_serial, second, third):
        found = plant.trace(id)
        assert (found.newest, found.lots, found.holds) == (now.thing, {"cell": "C1"}, {third: ("scratch",)})
        assert plant.story(id) == ["issued", "held", "relabelled", "relabelled"]
    assert (plant.trace(old.serial).state, plant.trace(old.serial).thing.replaced_by) == ("replaced", second)
    assert plant.faults() == []


def test_the_old_ids_are_refused_and_never_issued_again(plant):
    (old,) = plant.modules(1)
    new = plant.relabel(old.serial, revision="C1")
    for verdict in plant.scan([old.serial, old.customer_serial]):
        assert verdict.code == "replaced" and new in str(verdict.cause)
    for attempt in (
        lambda: plant.relabel(old.serial),
        lambda: db.void(plant.store, [old.serial], "why"),
        lambda: db.reprint(plant.store, [old.serial], "why", lambda _: ()),
        lambda: db.add_result(plant.store, [old.serial], "hipot", True),
    ):
        with refused("replaced", new):
            attempt()
    assert (new, plant.issue(1)) == ("00C100017V10002", ["00C100017V10003"])


def test_only_a_loose_module_is_relabelled_with_a_reason_and_as_the_same_model(plant):
    packed, scrapped, loose = plant.issue(3)
    plant.scan([packed])
    db.void(plant.store, [scrapped], "scratched")
    for code, serial in (("already-packed", packed), ("void", scrapped)):
        with refused(code):
            plant.relabel(serial)
    with refused("reason-needed"):
        db.relabel(plant.store, loose, lambda _: series(), " ")
    with refused("wrong-model"):
        plant.relabel(loose, model="M190A1-L07")
    assert plant.relabel(loose) == "00C200017V10001"


def test_the_old_nameplate_leaves_the_print_queue_and_the_new_one_joins_it(plant):
    printer = [db.Destination("somewhere")]
    first = db.issue(plant.store, series(), 2, printer)
    old, other = (module.serial for module in first.modules)
    done = db.relabel(plant.store, old, lambda _: series(revision="C2"), "rework", lambda _: printer)
    states = [
        [label.state for label in plant.trace(id).labels] for id in (old, other, done.modules[0].serial)
    ]
    assert states == [["withdrawn"], ["queued"], ["queued"]]


def test_required_tests_must_be_passed_again(plant):
    db.set_required_test(plant.store, "M270H5-LA2", "hipot", True)
    (old,) = plant.issue(1)
    db.add_result(plant.store, [old], "hipot", True)
    new = plant.relabel(old)
    late = db.ResultEntry(old, "hipot", True, datetime(2021, 7, 29, tzinfo=UTC))
    assert "old IDs" in db.add_results(plant.store, [late], file="tester.csv").warnings[0]
    assert plant.scan([new])[0].code == "not-tested" and len(plant.trace(old).results) == 2
    db.add_result(plant.store, [new], "hipot", True)
    assert plant.scan([new])[0].result == "packed"


def test_lots_and_holds_reach_the_module_by_any_of_its_ids(plant):
    (old,) = plant.issue(1, lots={"cell": "C1"})
    middle = plant.relabel(old)
    new = plant.relabel(middle, revision="C3")
    assert db.hold_lot(plant.store, "C1", "mura").modules == (new,)
    db.hold_lot(plant.store, "B1", "short")
    assert db.add_lots(plant.store, [middle], {"board": "B1"}).held == (new,)
    assert db.hold(plant.store, [old], "scratch") == [new]
    assert plant.trace(new).holds == {new: ("lot B1: short", "lot C1: mura", "scratch")}
    assert plant.faults() == []
    db.remove_lots(plant.store, [old], "board", "wrong module")
    db.release_lot(plant.store, "C1")
    db.release(plant.store, [middle])
    assert plant.scan([new])[0].result == "packed" and plant.faults() == []


def test_a_recall_finds_the_module_once_by_its_old_or_its_new_facts(plant, monkeypatch):
    monkeypatch.setattr("db.queries.module_search.WINDOW", 1)
    (old,) = plant.issue(1, lots={"cell": "C1"})
    plant.issue(1, revision="B1", source_ic="TI", date=date(2021, 7, 1), fab="LEOO", lots={"cell": "C2"})
    later = date(2021, 8, 9)
    new = plant.relabel(plant.relabel(old, source_ic="Sharp"), revision="C3", date=later)
    for filters in (
        *({"revision": revision} for revision in ("C1", "C2", "C3")),
        *({"source_ic": name} for name in ("Himax", "Sharp")),
        *({"first_day": day, "last_day": day} for day in (date(2021, 7, 28), later)),
        {"fab": "GEMN"},
        {"first_serial": old, "last_serial": old},
        {"lots": ("C1",)},
    ):
        assert plant.recall(**filters) == {new: ()}, filters
    assert db.recall(plant.store, db.Filters(revision="C1"), "notice").held == 1
    assert plant.scan([new])[0].code == "held"


def test_a_page_of_a_recall_can_end_with_a_relabelled_module(plant):
    old, other = plant.issue(2)
    new = plant.relabel(old)
    page = db.recall(plant.store, db.Filters(fab="GEMN"), after=new)
    assert [one.module.serial for one in page.modules] == [other]


def test_a_code_that_stays_keeps_its_meaning(plant):
    (old,) = plant.modules(1)
    tables = {"driver_ic": {old.source_ic: "Acme"}}
    plant.store.catalog = CATALOG.extended({"models": {old.model: {"tables": tables}}})
    facts = codec.Facts(revision="C2", source_ic=old.source_ic).over(FACTS)
    there = codec.series(plant.store.catalog.model(old.model), facts)
    (new,) = db.relabel(plant.store, old.serial, lambda _: there, "rework").modules
    assert plant.trace(new.serial).thing.source_ic_name == "Himax"
