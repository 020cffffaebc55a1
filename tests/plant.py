"""A small plant for tests to tell their stories in."""

from contextlib import contextmanager
from datetime import date

import pytest

import codec
import db

CATALOG = codec.builtin_catalog()
DAY = date(2021, 7, 28)
FACTS = codec.Facts("C1", 1, "GEMN", DAY, None, "1", "Himax", "Novatec", "TN", 1, "TN")
SITE = """\
label_folder = "out"
defaults = { revision = "C1", line = 1, fab = "GEMN", date = 2021-07-28, customer_revision = 1, source_ic = "Himax", \
gate_ic = "Novatec", cell_location = "TN", cell_line = 1, module_location = "TN" }
"""


def series(model="M270H5-LA2", **facts):
    return codec.series(CATALOG.model(model), codec.Facts(**facts).over(FACTS))


@contextmanager
def refused(code, words=""):
    with pytest.raises(codec.PaneltraceError) as caught:
        yield
    assert caught.value.code == code, caught.value
    assert words in str(caught.value)


class Plant:
    def __init__(self, store, location):
        self.store = store
        self.location = location

    def modules(self, count, model="M270H5-LA2", *, work_order=None, lots=None, **facts):
        return db.issue(self.store, series(model, **facts), count, work_order=work_order, lots=lots).modules

    def issue(self, count, model="M270H5-LA2", **facts):
        return [module.serial for module in self.modules(count, model, **facts)]

    def station(self, model=None, **rules):
        return db.Station(self.store, db.StationRules(model and CATALOG.model(model), **rules))

    def scan(self, scans, **rules):
        with self.station(**rules) as station:
            return [station.scan(scan) for scan in scans]

    def cartons(self, count, **facts):
        return [verdict.carton for verdict in self.scan(self.issue(7 * count, **facts)) if verdict.closed]

    def pallet(self, cartons):
        return db.stack(self.store, [carton.id for carton in cartons]).load

    def relabel(self, id, revision="C2", **facts):
        new = series(revision=revision, **facts)
        return db.relabel(self.store, id, lambda _: new, "rework").modules[0].serial

    def recall(self, **filters):
        """Return every module that may match, with the causes if that is unknown."""
        found = db.recall(self.store, db.Filters(**filters), include_unknown=True)
        listed = [(one.located.module.serial, one.unknown_because) for one in found.results]
        assert len(dict(listed)) == len(listed), "a module is listed twice"
        assert found.unknown == sum(bool(causes) for _, causes in listed)
        return dict(listed)

    def trace(self, id):
        return db.trace(self.store, id)

    def story(self, id):
        return [event.kind for event in self.trace(id).events]

    def sql(self, *statements):
        with self.store.backend.transaction(write=True) as connection:
            for statement in statements:
                connection.exec_driver_sql(statement)
            connection.commit()

    def faults(self):
        return list(db.check(self.store))
