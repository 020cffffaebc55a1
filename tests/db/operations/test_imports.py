from datetime import date

import db
from codec.containers import container_id, container_prefix
from tests.plant import CATALOG

MODEL = CATALOG.model("M270H5-LA2")


def row(number, customer=True, **cells):
    cells.setdefault("customer_serial", f"CMR05A216CTN1NP217S{number:04}" if customer else "")
    return db.ImportRow(f"row {number}", cells.pop("serial", f"ABC100017V1{number:04}"), **cells)


def run(plant, rows, **options):
    return db.import_modules(plant.store, rows, model=MODEL, **options)


def test_importing_again_changes_nothing_even_after_modules_have_moved(plant):
    rows = [row(n, carton="Box 17") for n in (1, 2)] + [row(3, customer=False), row(3, customer=False)]
    assert run(plant, rows, dry_run=True) == db.Imported(new=3, cartons=1)
    assert list(db.all_events(plant.store)) == []
    assert run(plant, rows) == db.Imported(new=3, cartons=1)
    carton = plant.trace("box17")
    assert (carton.state, len(carton.thing.modules)) == ("closed", 2)
    db.reopen(plant.store, [carton.thing.id], "sample")
    db.unpack(plant.store, [rows[0].serial])
    before = list(db.all_events(plant.store))
    assert run(plant, rows) == db.Imported(unchanged=3)
    assert list(db.all_events(plant.store)) == before
    assert run(plant, [row(3, carton="Box 18")]) == db.Imported(linked=1, cartons=1)
    assert plant.faults() == []


def test_every_bad_row_is_reported_and_nothing_is_stored(plant):
    run(plant, [row(50, carton="OLD")])
    rows = [
        row(1),
        row(2, serial="ABC100017U10002"),
        row(3, dates=(date(2021, 7, 29),)),
        row(4, customer_serial="CMR05A216CTN1NP217T0004"),
        row(5, customer_serial=row(1).customer_serial),
        row(6, customer_serial=row(50).customer_serial),
        row(7, serial=""),
        row(8, model="V236H1-LE5"),
        row(9, carton="OLD"),
        row(10, carton="A"),
        row(11, serial="ABC200017V10011", carton="A"),
        row(12, serial="ABC100017V1OO12"),
        *(row(n, carton="B") for n in range(20, 28)),
    ]
    codes = {bad.place.split()[1]: bad.error.code for bad in run(plant, rows).bad}
    assert codes == {
        **{
            "2": "field",
            "3": "mismatch",
            "4": "mismatch",
            "5": "conflict",
            "6": "conflict",
            "7": "no-serial",
        },
        **{"8": "wrong-model", "9": "conflict", "11": "wrong-revision", "12": "field", "27": "carton-full"},
    }
    assert len(list(db.list_modules(plant.store))) == 1


def test_a_date_settles_the_decade(plant):
    run(plant, [row(1, dates=(date(2011, 7, 28), date(2028, 7, 11))), row(2)], as_of=date(2005, 1, 1))
    assert [one.module.date.year for one in db.list_modules(plant.store)] == [2011, 2001]
    assert run(plant, [row(1)]).unchanged == 1
    assert run(plant, [row(1, dates=(date(2021, 7, 28),))]).bad[0].error.code == "conflict"
    assert run(plant, [row(3, dates=(date(2011, 7, 28), date(2021, 7, 28)))]).bad[0].error.code == "ambiguous"


def test_an_imported_carton_id_is_never_handed_out_again(plant):
    taken = container_id(container_prefix("carton", plant.store.today()), 1)
    run(plant, [row(1, carton=taken), row(2, carton="theirs")])
    assert len({taken, plant.cartons(1)[0].id}) == 2
    assert plant.trace("THEIRS").thing.id == container_id("C210728", 1)


def test_a_hold_a_void_mark_and_a_missing_fact_reach_a_stored_module(plant):
    run(plant, [row(1), row(2), row(3), row(4, carton="A")])
    rows = [row(1, holds=("dent",)), row(1, holds=("scratch",)), row(2, void=True), row(3, fab="GEMN")]
    assert run(plant, rows, dry_run=True) == db.Imported(held=1, voided=1, corrected=1)
    assert run(plant, rows) == db.Imported(held=1, voided=1, corrected=1)
    first, second, third, _ = db.list_modules(plant.store)
    assert (first.holds, second.state, third.module.fab) == (("dent", "scratch"), "void", "GEMN")
    assert run(plant, rows) == db.Imported(unchanged=3)
    (bad,) = run(plant, [row(4, void=True)]).bad
    assert bad.error.code == "conflict" and "Unpack it first" in str(bad.error)
    assert plant.faults() == []


def test_a_cartons_hold_is_not_copied_to_its_modules(plant):
    run(plant, [row(1, carton="A")])
    db.hold(plant.store, ["A"], "wet")
    assert run(plant, [row(1, carton="A", holds=("wet",))]) == db.Imported(unchanged=1)


def test_a_corrected_file_fills_a_carton_that_has_not_moved(plant):
    run(plant, [row(1, carton="A-1"), row(2), row(4, carton="B-1"), row(5)])
    corrected = [row(n, carton="A-1") for n in (1, 2, 3)]
    done = run(plant, corrected)
    assert (done, done.carton_sizes) == (db.Imported(new=1, joined=1, unchanged=1), {3: 1})
    assert [(one.sequence, one.slot) for one in plant.trace("A-1").thing.modules] == [(1, 1), (2, 2), (3, 3)]
    overfull = run(plant, corrected + [row(n, carton="A-1") for n in range(10, 15)])
    assert [bad.error.code for bad in overfull.bad] == ["carton-full"]
    db.ship(plant.store, ["B-1"], "ACME")
    (bad,) = run(plant, [row(4, carton="B-1"), row(5, carton="B-1")]).bad
    assert "moved" in str(bad.error)
    assert plant.faults() == []


def test_carton_names_that_differ_only_in_their_hyphens_stay_distinct(plant):
    def inside(name):
        return [module.sequence for module in plant.trace(name).thing.modules]

    rows = [row(1, carton="1-11"), row(2, carton="11-1"), row(3, carton="box 7"), row(4, carton="BOX7")]
    assert run(plant, rows) == db.Imported(new=4, cartons=3)
    assert run(plant, rows) == db.Imported(unchanged=4)
    run(plant, [row(5, carton="2-22")])
    assert run(plant, [row(6, carton="22-2")]) == db.Imported(new=1, cartons=1)
    assert [inside(name) for name in ("1-11", "11-1", "Box 7", "2-22", "22-2")] == [
        [1],
        [2],
        [3, 4],
        [5],
        [6],
    ]
    assert [bad.error.code for bad in run(plant, [row(7, carton="2-22")]).bad] == ["conflict"]


def test_two_cartons_that_were_stored_as_one_are_reported(plant):
    run(plant, [row(1, carton="111"), row(2, carton="111")])
    assert run(plant, [row(1, carton="1-11"), row(2, carton="1-11")]) == db.Imported(unchanged=2)
    (bad,) = run(plant, [row(1, carton="1-11"), row(2, carton="11-1")]).bad
    assert (bad.place, bad.error.code) == ("row 2", "already-packed")


def test_bad_rows_past_the_limit_are_only_counted(plant):
    done = run(plant, [row(n, serial="junk!") for n in range(30)] + [row(30, serial="")], bad_per_code=2)
    assert ([bad.place for bad in done.bad], done.bad_counts) == (
        ["row 0", "row 1", "row 30"],
        {"length": 30, "no-serial": 1},
    )
