from datetime import UTC, datetime, timedelta, timezone
from itertools import permutations

import db
from tests.plant import refused

NOON = datetime(2021, 7, 28, 12, tzinfo=UTC)


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def add(plant, *entries, **options):
    return db.add_results(plant.store, [db.ResultEntry(*entry) for entry in entries], **options)


def failed(plant, serial):
    return serial in plant.trace(serial).obstacles


def test_the_latest_result_counts_in_whatever_order_they_arrive_and_all_are_kept(plant):
    for last in (True, False):
        history = [(not last, at(0)), (not last, at(1)), (last, at(2))]
        for serial, order in zip(plant.issue(6), permutations(history), strict=True):
            for passed, time in order:
                db.add_result(plant.store, [serial], "hipot", passed, time)
            assert [(one.passed, one.at) for one in plant.trace(serial).results] == history
            assert plant.scan([serial])[0].code == (None if last else "failed-test")


def test_of_two_results_at_one_time_the_failure_counts(plant):
    for serial, order in zip(plant.issue(2), permutations([True, False]), strict=True):
        add(plant, *((serial, "hipot", passed, NOON) for passed in order))
        assert plant.scan([serial])[0].code == "failed-test"
        assert [one.passed for one in plant.trace(serial).results] == [True, False]


def test_a_result_with_no_time_is_the_latest_even_if_a_testers_clock_is_ahead(plant):
    (serial,) = plant.issue(1)
    ahead = add(plant, (serial, "hipot", True, plant.store.clock() + timedelta(minutes=40)))
    assert "in the future" in ahead.warnings[0]
    for passed in (False, True):
        db.add_result(plant.store, [serial], "Hi-Pot", passed)
        assert failed(plant, serial) != passed


def test_importing_a_file_again_changes_nothing(plant):
    modules = plant.modules(20)
    entries = [(one.customer_serial, "Hi-Pot", n % 2 == 0, at(n)) for n, one in enumerate(modules)]
    assert add(plant, *entries, entries[0], file="tester.csv").new == 20
    db.set_required_test(plant.store, "M270H5-LA2", "hipot", True)
    before = list(db.all_events(plant.store))
    taipei = timezone(timedelta(hours=8))
    again = add(plant, *((*entry[:3], entry[3].astimezone(taipei)) for entry in entries), file="copy.csv")
    assert (again.new, len(again.results)) == (0, 20)
    assert list(db.all_events(plant.store)) == before
    assert add(plant, (modules[1].serial, "hipot", True, at(30))).warnings == ()
    assert plant.faults() == []


def test_a_time_with_no_zone_is_the_plants(plant):
    (serial,) = plant.issue(1)
    plant.store.timezone = timezone(timedelta(hours=8))
    add(plant, (serial, "hipot", True, datetime(2021, 7, 28, 20)))
    assert [one.at for one in plant.trace(serial).results] == [NOON]


def test_a_file_with_an_impossible_time_or_an_unknown_id_stores_nothing(plant):
    (serial,) = plant.issue(1)
    good, stranger = (serial, "hipot", True, NOON), ("00C100017V19999", "hipot", True, NOON, "row 3")
    for time in (plant.store.clock() + timedelta(days=2), datetime(1970, 1, 1), datetime.max):
        with refused("clock", "row 3"):
            add(plant, good, (serial, "hipot", True, time, "row 3"))
    with refused("bad-rows", "row 3"):
        add(plant, good, stranger)
    assert list(db.list_results(plant.store)) == []
    done = add(plant, good, stranger, skip_unknown=True)
    assert (done.new, [entry.place for entry in done.skipped]) == (1, ["row 3"])


def test_odd_results_are_stored_with_a_warning(plant):
    db.set_required_test(plant.store, "M270H5-LA2", "lighting", True)
    (serial,) = plant.issue(1)
    for test, time, words in (
        ("lightning", NOON, "Check the spelling of: lightning"),
        ("lighting", NOON - timedelta(days=3), "before the day of manufacture"),
    ):
        done = add(plant, (serial, test, True, time))
        assert done.new == 1 and words in done.warnings[0]
    assert add(plant, (serial, "LIGHTING", True, NOON)).warnings == ()


def test_a_late_failure_says_where_the_module_is(plant):
    shipped, boxed = plant.cartons(2)
    db.ship(plant.store, [shipped.id], "Example")
    serials = [carton.modules[0].serial for carton in (shipped, boxed)]
    stopped, gone = db.add_result(plant.store, serials, "hipot", False).warnings
    assert f"{serials[1]} in {boxed.id}" in stopped
    assert "ALREADY SHIPPED" in gone and serials[0] in gone and "Example" in gone
    db.add_result(plant.store, [boxed.id], "hipot", True)
    (warning,) = db.add_result(plant.store, [boxed.id], "hipot", False, NOON).warnings
    assert "stop nothing" in warning


def test_results_are_listed_in_pages_and_by_period(plant, monkeypatch):
    monkeypatch.setattr("db.queries.results._PAGE", 3)
    entries = [(serial, "hipot", True, at(minutes)) for serial in plant.issue(4) for minutes in (0, 1)]
    add(plant, *reversed(entries))
    assert list(db.list_results(plant.store)) == entries
    assert list(db.list_results(plant.store, at(0), at(1))) == entries[::2]
    assert list(db.list_results(plant.store, at(1))) == entries[1::2]


def test_first_pass_yield_counts_only_first_attempts_and_no_rework(plant):
    plant.store.timezone = UTC
    good, retested, tied, reworked, earlier, later = plant.issue(6)
    add(
        plant,
        *((serial, "lighting", True, at(-600)) for serial in (good, retested)),
        (good, "hipot", True, at(0)),
        (good, "hipot", False, at(1)),
        (retested, "hipot", True, at(600)),
        (retested, "hipot", False, at(0)),
        *((tied, "hipot", passed, at(0)) for passed in (True, False)),
        (reworked, "hipot", False, at(0)),
        (reworked, "lighting", True, at(600)),
        (earlier, "hipot", False, at(-24 * 60)),
        (earlier, "hipot", True, at(0)),
        (later, "hipot", True, at(12 * 60)),
    )
    add(plant, (plant.relabel(reworked), "hipot", True, at(60)))
    yields = db.report(plant.store, NOON.date(), NOON.date()).yields
    assert [one[1:] for one in yields] == [(None, 4, 1), ("hipot", 4, 1), ("lighting", 3, 3)]
