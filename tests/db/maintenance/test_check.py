from datetime import date

import pytest

import codec
import db

DAMAGE = {
    "UPDATE modules SET source_ic = 'I' WHERE sequence = 2": ("facts", "source_ic"),
    "UPDATE modules SET date = '2021-07-29' WHERE sequence = 2": ("facts", "dates do not agree"),
    "UPDATE modules SET customer_serial = NULL WHERE sequence = 2": ("facts", "zbd"),
    "UPDATE counters SET last = last - 1 WHERE length(prefix) = 11": ("counters", "issued again"),
    "DELETE FROM counters WHERE length(prefix) = 19": ("counters", "issued again"),
    "UPDATE counters SET last = 0 WHERE length(prefix) = 7": ("counters", "issued again"),
    "UPDATE containers SET capacity = 6": ("containers", "capacity"),
    "UPDATE containers SET revision = 'C2'": ("containers", "revision"),
    "UPDATE containers SET parent = id WHERE kind = 'pallet'": ("containers", "cannot carry"),
    "UPDATE modules SET carton = NULL WHERE sequence = 2": ("events", "place none"),
    "UPDATE containers SET parent = NULL": ("events", "place none"),
    "UPDATE containers SET state = 'open' WHERE kind = 'carton' AND parent IS NULL": ("events", "state open"),
    "UPDATE modules SET source_ic_name = 'Sharp' WHERE sequence = 2": ("facts", "never recorded"),
    "UPDATE modules SET cell_line = 2 WHERE sequence = 2": ("facts", "cell_line"),
    "UPDATE modules SET model = 'M190A1-L07' WHERE sequence = 2": ("events", "model"),
    "UPDATE modules SET date = '2021-07-28'": ("events", "date 2021-07-28; the events give 2011-07-28"),
    "DELETE FROM holds": ("events", "holds none"),
    "DELETE FROM modules WHERE sequence = 2": ("events", "missing from the store"),
}


@pytest.fixture
def worked(plant):
    first, second = plant.cartons(2)
    plant.pallet([first])
    db.hold(plant.store, [second.id], "dropped")
    db.correct(plant.store, [second.id], "delivery note", day=date(2011, 7, 28))
    assert plant.faults() == []
    return plant


@pytest.mark.parametrize("statement", DAMAGE)
def test_damage_is_found(worked, statement):
    worked.sql(statement)
    area, words = DAMAGE[statement]
    assert any(fault.area == area and words in fault.message for fault in worked.faults()), worked.faults()


def test_a_missing_guard_on_the_events_is_found(worked):
    on_sqlite = worked.store.backend.path
    worked.sql(
        "DROP TRIGGER events_no_update"
        if on_sqlite
        else "ALTER TABLE events DISABLE TRIGGER events_append_only"
    )
    assert [fault.area for fault in worked.faults()] == ["integrity"]


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
@pytest.mark.parametrize("damage", ["a byte", "a page"])
def test_a_damaged_file_is_found_and_never_backed_up(worked, tmp_path, damage):
    worked.store.close()
    file = worked.store.backend.path
    data = bytearray(file.read_bytes())
    at = data.index(b"00C100017V10005CMR05A2")
    if damage == "a byte":
        data[at] = ord("9")
    else:
        data[at - at % 4096 : at - at % 4096 + 4096] = b"\xff" * 4096
    file.write_bytes(data)
    with db.Store(file) as store:
        assert next(db.check(store)).area == "integrity"
        with pytest.raises(codec.Unavailable):
            db.backup(store, tmp_path / "backup.db")
    assert not list(tmp_path.glob("backup*"))
