"""Settling with no help from a computer's memory: the store's own counters must be past every lost label."""

from datetime import timedelta

import pytest

import db
from tests.plant import Plant, series


@pytest.fixture
def plant(location):
    with db.Store(location, remember=False) as store:
        yield Plant(store, location)


def settle(plant, **how):
    db.mark_restored(plant.store)
    db.settle(plant.store, reason="disk failed", **how)


def numbers(plant, **facts):
    (module,) = plant.modules(1, **facts)
    return module.sequence, module.customer_sequence


@pytest.mark.parametrize("labelled_ahead", [0, 9])
def test_a_skip_covers_new_series_until_tomorrow_or_the_last_day_on_a_label(plant, labelled_ahead):
    today = plant.store.today()
    plant.issue(1, date=today + timedelta(labelled_ahead))
    settle(plant, skip=100)
    last = today + timedelta(max(1, labelled_ahead))
    assert numbers(plant, date=last, line=2, source_ic="Sharp") == (101, 101)
    assert numbers(plant, date=last + timedelta(1)) == (1, 1)


def test_an_import_does_not_undo_a_skip(plant):
    settle(plant, skip=100)
    ids = series().spell(5)
    assert db.import_modules(plant.store, [db.ImportRow("row 1", ids.serial, ids.customer_serial)]).new == 1
    assert numbers(plant) == (101, 101)


def test_two_labels_of_different_modules_each_cover_their_other_id(plant):
    cmi_id, customer_id = series().spell(5).serial, series(source_ic="Sharp").spell(5).customer_serial
    settle(plant, last=[cmi_id, customer_id])
    assert numbers(plant, line=2, source_ic="TI") == (6, 6)


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_a_restore_takes_the_counters_and_skips_of_the_store_that_it_replaces(plant, tmp_path):
    db.backup(plant.store, tmp_path / "monday.db")
    settle(plant, last=[series().spell(5).serial])
    plant.issue(2)
    plant.store.close()
    db.restore(tmp_path / "monday.db", plant.location, remember=False)
    with db.Store(plant.location, remember=False) as store:
        db.settle(store, reason="the old store was whole")
        assert numbers(Plant(store, None), source_ic="Sharp") == (8, 6)
