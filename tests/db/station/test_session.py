from datetime import UTC, datetime, time, timedelta

import pytest

import codec
import db
from codec.cards import CARDS, badge_code
from tests.plant import CATALOG, refused

UNDO, CLOSE, REPRINT, LOOKUP, NAME = CARDS.values()
FOREIGN, FOREIGN_CUSTOMER = "ABC100017V10042", "CMR05A216CTN1NP217S0042"


def outcomes(verdicts):
    return [verdict.code or verdict.result for verdict in verdicts]


def test_seven_modules_fill_a_carton_by_either_barcode(plant):
    modules = plant.modules(8)
    scans = [m.customer_serial if n % 2 else m.serial for n, m in enumerate(modules[:7])]
    *packed, again, earlier, next_one = plant.scan(
        [*scans, modules[6].customer_serial, scans[0], modules[7].serial]
    )
    assert [(len(v.carton.modules), v.closed) for v in packed] == [(n, n == 7) for n in range(1, 8)]
    carton = packed[0].carton.id
    assert (again.result, again.carton.id) == ("repeat", carton)
    assert earlier.code == "already-packed" and carton in str(earlier.cause)
    assert next_one.carton.id != carton
    assert plant.trace(modules[3].customer_serial).outer["carton"].id == carton
    assert plant.story(modules[6].serial) == ["issued", "packed", "closed"]


def test_a_carton_holds_one_model_revision_and_grade_and_refusals_are_logged(plant):
    others = [
        *plant.issue(1, "V236H1-LE5"),
        *plant.issue(1, revision="C2"),
        *plant.issue(1, customer_revision="A"),
    ]
    verdicts = plant.scan([*plant.issue(1), *others, FOREIGN, "junk\0\x01"])
    codes = ["wrong-model", "wrong-revision", "wrong-grade", "unknown", "length"]
    assert outcomes(verdicts) == ["packed", *codes]
    assert [event.detail["code"] for event in db.all_events(plant.store) if event.kind == "refused"] == codes


def test_the_open_carton_belongs_to_the_stations_name(plant):
    first, second, third = plant.issue(3)
    carton = plant.scan([first])[0].carton.id
    plant.store.station = "pack-2"
    assert plant.scan([second])[0].carton.id != carton
    plant.store.station = "pack-1"
    with plant.station() as station:
        assert (station.greeting.code, station.counts["packed"]) == ("resumed", 1)
        assert station.scan(third).carton.id == carton


def test_two_live_stations_never_share_a_name(plant):
    first, second = plant.issue(2)
    with plant.station() as station:
        with refused("station-taken"):
            plant.scan([])
        with db.Store(plant.location, station="pack-1") as elsewhere:
            elsewhere.host = elsewhere.name = "another computer"
            with db.Station(elsewhere, station.rules) as newer:
                assert plant.store.host in str(newer.greeting.details[0])
                assert outcomes([station.scan(first), newer.scan(second)]) == ["station-taken", "packed"]


def test_closed_means_frozen_until_reopened_with_a_reason(plant):
    (carton,) = plant.cartons(1)
    serial, (spare, extra) = carton.modules[2].serial, plant.issue(2)
    with refused("closed"):
        db.unpack(plant.store, [serial])
    with refused("already-packed"):
        db.void(plant.store, [serial], "cracked")
    with refused("reason-needed"):
        db.reopen(plant.store, [carton.id], None)
    db.reopen(plant.store, [carton.id], "cracked")
    assert outcomes(plant.scan([extra])) == ["carton-full"]
    db.unpack(plant.store, [serial])
    (verdict,) = plant.scan([spare])
    assert (verdict.carton.id, verdict.closed) == (carton.id, True)
    assert plant.story(serial) == ["issued", "packed", "closed", "reopened", "unpacked"]


def test_a_carton_reopened_while_its_station_is_busy_waits_for_another(plant):
    (carton,) = plant.cartons(1)
    plant.scan(plant.issue(1))
    assert db.reopen(plant.store, [carton.id], "audit")[0].container.station is None
    assert db.reopen(plant.store, [carton.id], "audit", "rework")[0].container.station == "rework"


def test_undo_and_close_take_a_second_scan(plant):
    a, b, c = plant.issue(3)
    verdicts = plant.scan([a, UNDO, b, UNDO, UNDO, CLOSE, UNDO, c, CLOSE, CLOSE, CLOSE])
    assert outcomes(verdicts) == [
        *("packed", "confirm-undo", "packed", "confirm-undo", "undone", "confirm-close", "confirm-undo"),
        *("packed", "confirm-close", "closed", "no-carton"),
    ]
    assert [module.serial for module in verdicts[-2].carton.modules] == [a, c]


def test_undo_reopens_the_carton_that_was_just_filled(plant):
    (carton,) = plant.cartons(1)
    ask, done = plant.scan([UNDO, UNDO])
    assert "Reopen" in str(ask.cause) and "destroy" in str(done.remedy)
    assert (done.carton.id, done.carton.container.state, len(done.carton.modules)) == (carton.id, "open", 6)


def test_an_emptied_carton_takes_another_model(plant):
    verdicts = plant.scan([*plant.issue(1), UNDO, UNDO, *plant.issue(1, "V236H1-LE5")])
    assert (verdicts[-1].carton.id, verdicts[-1].carton.container.capacity) == (verdicts[0].carton.id, 11)


def test_a_confirmation_runs_out_and_a_new_shift_counts_afresh(plant):
    now = [datetime(2026, 12, 21, 7, 59, 50, tzinfo=UTC)]
    plant.store.clock, plant.store.timezone = lambda: now[0], UTC
    with plant.station(shifts=[time(8), time(20)]) as station:
        station.scan(plant.issue(1)[0])
        station.scan(UNDO)
        assert station.counts["packed"] == 1
        now[0] += timedelta(seconds=31)
        assert station.scan(UNDO).code == "confirm-undo"
        assert station.counts["packed"] == 0


def test_looking_up_packs_nothing_and_a_carton_id_shows_its_carton(plant):
    (carton,) = plant.cartons(1)
    (serial,) = plant.issue(1)
    matrix = codec.Contents("carton", carton.id, quantity=7).spell()
    verdicts = plant.scan([LOOKUP, serial, carton.id, matrix, REPRINT, badge_code("美玲"), serial])
    assert outcomes(verdicts) == ["lookup-next", "shown", "shown", "shown", "reprinted", "operator", "packed"]
    assert verdicts[2].carton.id == verdicts[3].carton.id == carton.id
    assert plant.trace(serial).events[-1].operator == "美玲"


def test_a_name_can_be_typed_and_a_module_is_never_taken_for_one(plant):
    (serial,) = plant.issue(1)
    verdicts = plant.scan([NAME, FOREIGN, NAME, " Night 2 ", NAME, serial])
    assert outcomes(verdicts)[1::2] == ["unknown", "operator", "packed"]
    assert plant.trace(serial).events[-1].operator == "Night 2"


def test_a_likely_slip_is_hinted_and_never_corrected(plant):
    (module,) = plant.modules(1, source_ic="Fiti", internal="Y0000")
    scans = [
        module.customer_serial.replace("Y", "Z"),
        module.serial.replace("Y", "Z"),
        "YO" + module.serial[2:],
    ]
    swapped, also, typed = plant.scan(scans)
    assert outcomes([swapped, also, typed]) == ["unknown"] * 3
    assert module.customer_serial in str(swapped.remedy) and "0 at position 2" in str(typed.remedy)
    assert outcomes(plant.scan(scans[1:2], model="M270H5-LA2", register=True)) == ["unknown"]


def test_registering_records_a_foreign_module_and_its_number_is_never_issued(plant):
    scans = [FOREIGN, FOREIGN, FOREIGN_CUSTOMER, "00C10017V10001", "ABC200017V10043"]
    verdicts = plant.scan(scans, model="M270H5-LA2", register=True)
    assert outcomes(verdicts) == ["packed", "repeat", "unknown", "length", "wrong-revision"]
    assert plant.trace(FOREIGN).thing.fab is None
    assert plant.issue(1, internal="AB000") == ["ABC100017V10043"]
    with refused("unknown"):
        plant.trace("ABC200017V10043")


def test_an_unknown_id_is_judged_by_the_sites_own_tables(plant):
    plant.store.catalog = CATALOG.extended({"tables": {"module_location": {"XM": "Xiamen, China"}}})
    assert outcomes(plant.scan([FOREIGN_CUSTOMER.replace("NP", "XM")])) == ["unknown"]


def test_a_model_without_a_capacity_asks_for_one(plant):
    (verdict,) = plant.scan(plant.issue(1, "M190A1-L07"))
    assert verdict.code == "no-capacity" and "modules_per_carton" in str(verdict.remedy)


def test_the_two_barcode_check_packs_only_a_true_pair(plant):
    a, b = plant.modules(2)
    scans = [a.serial, a.serial, b.customer_serial, a.serial, b.serial, a.customer_serial, a.serial, a.serial]
    verdicts = plant.scan(scans, two_barcodes=True)
    expected = [
        "scan-other",
        "scan-other",
        "mismatch",
        "scan-other",
        "mismatch",
        "scan-other",
        "packed",
        "repeat",
    ]
    assert outcomes(verdicts) == expected
    plant.store.station = "pack-2"
    assert outcomes(plant.scan(plant.issue(1, "V236H1-LE5"), two_barcodes=True)) == ["packed"]


def test_the_two_barcode_check_links_a_foreign_pair_whose_dates_agree(plant):
    other_day, second = FOREIGN_CUSTOMER.replace("17S", "17V"), FOREIGN[:-1] + "3"
    scans = [FOREIGN, other_day, FOREIGN_CUSTOMER, FOREIGN, second, FOREIGN_CUSTOMER]
    verdicts = plant.scan(scans, model="M270H5-LA2", register=True, two_barcodes=True)
    assert outcomes(verdicts)[1::2] == ["mismatch", "packed", "mismatch"]
    assert plant.trace(FOREIGN_CUSTOMER).thing.module_location == "NP"
    db.import_modules(plant.store, [db.ImportRow("row 1", second, model="M270H5-LA2")])
    plant.scan([second, FOREIGN_CUSTOMER[:-1] + "7"], model="M270H5-LA2", register=True, two_barcodes=True)
    assert plant.story(second) == ["imported", "linked", "packed"]
    assert plant.faults() == []


@pytest.mark.parametrize("weight", ["25.8", "25,8 kg", "25800 g"])
def test_a_full_carton_waits_for_its_weight(plant, weight):
    serials = plant.issue(8)
    verdicts = plant.scan([weight, *serials, "19.8", "27.35", weight], weight_check=True)
    assert outcomes(verdicts)[7:] == ["weigh", "weight-needed", "wrong-weight", "wrong-weight", "closed"]
    assert verdicts[0].code == "not-weighing"
    assert "too light, by about 2" in str(verdicts[-3].cause) and "too heavy, by about 1" in str(
        verdicts[-2].cause
    )
    assert plant.trace(verdicts[-1].carton.id).thing.container.weight_g == 25800


def test_a_part_filled_carton_is_expected_to_weigh_less(plant):
    verdicts = plant.scan([*plant.issue(3), CLOSE, CLOSE, "25.8", "13.8"], weight_check=True)
    assert outcomes(verdicts)[4:] == ["weigh", "wrong-weight", "closed"]
    plant.scan(plant.issue(1))
    with refused("weight-needed"):
        db.close(plant.store, [], weight_check=True)
    plant.store.catalog = CATALOG.extended({"models": {"M270H5-LA2": {"carton_kg": 30}}})
    with refused("wrong-weight", "Expected 11.88"):
        db.close(plant.store, [], grams=7710)


def test_a_locked_store_says_that_the_scan_was_not_recorded_and_the_station_goes_on(plant):
    (serial,) = plant.issue(1)
    with (
        db.Store(plant.location, station="quick", wait=0.2) as store,
        db.Station(store, db.StationRules()) as station,
    ):
        with plant.store.backend.transaction(write=True) as connection:
            connection.exec_driver_sql("UPDATE modules SET line = line")
            verdict = station.scan(serial)
        assert (verdict.code, verdict.unrecorded) == ("store-locked", True)
        assert station.scan(serial).result == "packed"


def test_a_zbd_id_is_not_linked_to_a_module_in_a_carton_that_is_not_zbd(plant):
    plant.scan([FOREIGN], model="M270H5-LA2", register=True)
    scans = [FOREIGN_CUSTOMER.replace("A216", "A2A6"), FOREIGN]
    assert (
        outcomes(plant.scan(scans, model="M270H5-LA2", register=True, two_barcodes=True))[1] == "wrong-grade"
    )
    assert plant.trace(FOREIGN).thing.customer_serial is None and plant.faults() == []


def test_a_format_06_code_with_one_serial_is_that_module(plant):
    a, b, c = plant.issue(3)
    codes = [f"1PM270H5-LA2\x1dS{a}", f"S{b}\x1dS{c}", f"Q2\x1dS{b}"]
    scans = [*(f"]d1[)>\x1e06\x1d{fields}\x1e" for fields in codes), f"[)>06S{c}"]
    assert outcomes(plant.scan(scans)) == ["packed", "contents", "contents", "packed"]
    assert plant.trace(scans[0]).thing.serial == codec.decode(scans[0], as_of=plant.store.today()).id == a


def test_a_weight_is_recorded_as_read_or_typed(plant):
    with plant.station(weight_check=True) as station:
        for weigh, source in (
            (lambda: station.weigh(25800), "scale"),
            (lambda: station.scan("25.8"), "typed"),
        ):
            assert not station.waits_for_weight
            for serial in plant.issue(7):
                station.scan(serial)
            assert station.waits_for_weight
            assert plant.trace(weigh().carton.id).events[-1].detail["weight_from"] == source
