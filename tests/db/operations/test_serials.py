from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import db
from tests.plant import refused, series


def test_a_counter_belongs_to_the_text_before_the_number(plant):
    assert plant.issue(2, "V236H1-LE5") == ["00C10017V10001", "00C10017V10002"]
    assert plant.issue(1, "V420H2-PE5") == ["00C10017V10003"]
    assert plant.issue(1, "V236H1-LE5", date=date(2011, 7, 28)) == ["00C10017V10004"]
    assert plant.issue(1, "V236H1-LE5", line=2) == ["00C10017V20001"]
    assert plant.trace("00C10017V10004").thing.date == date(2011, 7, 28)


def test_the_two_kinds_of_id_count_separately(plant):
    plant.issue(3)
    (other_revision,) = plant.modules(1, revision="C2")
    (other_driver,) = plant.modules(1, source_ic="Sharp")
    assert (other_revision.sequence, other_revision.customer_sequence) == (1, 4)
    assert (other_driver.sequence, other_driver.customer_sequence) == (4, 1)


def test_counters_skip_what_was_imported_and_never_wrap(plant):
    db.import_modules(plant.store, [db.ImportRow("row 1", "00C100017V10500", "CMR05A216CTN1TN117S9997")])
    with refused("exhausted", "2 are left"):
        plant.issue(3)
    assert [(m.sequence, m.customer_sequence) for m in plant.modules(2)] == [(501, 9998), (502, 9999)]
    with refused("exhausted", "0 are left"):
        plant.issue(1)


def test_a_void_number_is_not_used_again(plant):
    (serial,) = plant.issue(1)
    with refused("reason-needed"):
        db.void(plant.store, [serial], " ")
    db.void(plant.store, [serial], "scrapped")
    assert plant.issue(1) != [serial]
    assert plant.scan([serial])[0].code == "void"
    with refused("void"):
        db.reprint(plant.store, [serial], "torn", lambda _: ())


def test_an_event_says_when_where_who_and_why(plant):
    (serial,) = plant.issue(1)
    db.void(plant.store, [serial], "Robert'); DROP TABLE modules;-- 100% 刮傷")
    event = plant.trace(serial).events[-1]
    assert (event.station, event.operator) == ("pack-1", "day")
    assert event.reason == "Robert'); DROP TABLE modules;-- 100% 刮傷"
    assert event.at.tzinfo == UTC and abs((datetime.now(UTC) - event.at).total_seconds()) < 60


def test_the_day_is_the_plants(location):
    half_past_midnight = datetime(2026, 12, 20, 16, 30, tzinfo=UTC)
    with db.Store(location, timezone=ZoneInfo("Asia/Taipei"), clock=lambda: half_past_midnight) as store:
        assert store.today() == date(2026, 12, 21)
        db.issue(store, series(), 1)
        assert db.report(store, date(2026, 12, 21), date(2026, 12, 21)).unpacked
        assert not db.report(store, date(2026, 12, 20), date(2026, 12, 20)).unpacked


def test_a_label_can_be_claimed_only_once(plant):
    (job,) = db.issue(plant.store, series(), 3, [db.Destination("somewhere")]).jobs
    assert db.claim_labels(plant.store, job.id, [1])
    assert not db.claim_labels(plant.store, job.id, [1, 2])
    assert list(db.queued_labels(plant.store, job.id, 0, None)) == [2, 3]
