"""Random sequences of all operations, compared with a model that is a few dictionaries."""

from collections import Counter
from itertools import count

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

import codec
import db
from tests.plant import CATALOG, series

SMALL = CATALOG.extended({"models": {"M270H5-LA2": {"modules_per_carton": 2}}})
PICK, REASON = st.integers(0, 50), st.sampled_from(["lot", "scratch"])


class Floor(RuleBasedStateMachine):
    def __init__(self, location, seen):
        super().__init__()
        self.store, self.seen = db.Store(location, catalog=SMALL), seen
        self.station = db.Station(self.store, db.StationRules()).__enter__()
        self.revision, self.kind, self.parent, self.state = {}, {}, {}, {}
        self.void, self.holds, self.last, self.open_carton = set(), set(), Counter(), None
        self.fab, self.left_with = {}, {}

    def teardown(self):
        for shipment, modules in self.left_with.items():
            history = db.shipment_history(self.store, shipment)
            assert {one.module.serial: one.module.carton for one in history.located()} == modules
        assert list(db.check(self.store)) == []
        self.station.__exit__()
        self.store.close()

    def pick(self, number, *kinds):
        ids = [id for id, kind in self.kind.items() if kind in kinds]
        return ids[number % len(ids)]

    def inside(self, id):
        children = [child for child, parent in self.parent.items() if parent == id]
        return [*children, *(below for child in children for below in self.inside(child))]

    def shipped(self, id):
        return self.kind[id] == "shipment" or (id in self.parent and self.shipped(self.parent[id]))

    def held(self, *ids):
        return any(id in ids for id, _ in self.holds)

    def ready(self, id):
        filled = any(self.kind[below] == "module" for below in self.inside(id))
        return (
            self.state[id] == "closed"
            and id not in self.parent
            and filled
            and not self.held(id, *self.inside(id))
        )

    def attempt(self, allowed, operation, *arguments, **options):
        try:
            result = operation(self.store, *arguments, **options)
        except codec.Refused as error:
            assert not allowed, error
            return None
        assert allowed
        self.seen.add(operation.__name__)
        return result

    def add(self, serial, revision):
        assert serial not in self.kind
        self.kind[serial], self.revision[serial] = "module", revision

    @initialize()
    def morning(self):
        self.issue(8, "C1")
        for number in range(7):
            self.scan(number)
        self.stack(0, None)
        self.ship(1)

    @rule(count=st.integers(1, 3), revision=st.sampled_from(["C1", "C2"]))
    def issue(self, count, revision):
        for module in self.attempt(True, db.issue, series(revision=revision), count).modules:
            self.last[revision] += 1
            assert module.sequence == self.last[revision]
            self.add(module.serial, revision)
            self.fab[module.serial] = "GEMN"

    @rule(gap=st.integers(1, 3))
    def import_one(self, gap):
        self.last["C1"] += gap
        row = db.ImportRow("row 1", f"00C100017V1{self.last['C1']:04}", model="M270H5-LA2")
        assert self.attempt(True, db.import_modules, [row]).new == 1
        self.add(row.serial, "C1")

    @rule(number=PICK)
    def scan(self, number):
        serial, there = self.pick(number, "module"), self.inside(self.open_carton) if self.open_carton else []
        free = (
            serial not in self.parent and serial not in self.void and not self.held(serial, self.open_carton)
        )
        fits = len(there) < 2 and all(self.revision[other] == self.revision[serial] for other in there)
        verdict = self.station.scan(serial)
        assert (verdict.result == "packed") == (free and fits)
        if free and fits:
            carton = self.parent[serial] = verdict.carton.id
            assert carton == self.open_carton if self.open_carton else carton not in self.kind
            self.kind[carton], self.state[carton] = "carton", "closed" if there else "open"
            self.open_carton = None if there else carton

    @rule(number=PICK)
    def close(self, number):
        carton = self.pick(number, "carton")
        if self.attempt(self.state[carton] == "open", db.close, [carton]):
            self.state[carton] = "closed" if self.inside(carton) else "discarded"
            self.open_carton = None if self.open_carton == carton else self.open_carton

    @rule(number=PICK)
    def reopen(self, number):
        carton = self.pick(number, "carton")
        allowed = carton not in self.parent and self.state[carton] in (
            ["closed"] if self.open_carton else ["closed", "open"]
        )
        if self.attempt(allowed, db.reopen, [carton], "why"):
            self.state[carton], self.open_carton = "open", self.open_carton or carton

    @rule(number=PICK)
    def unpack(self, number):
        serial = self.pick(number, "module")
        carton = self.parent.get(serial)
        if self.attempt(self.state.get(carton) == "open" and not self.held(carton), db.unpack, [serial]):
            del self.parent[serial]

    @rule(number=PICK)
    def make_void(self, number):
        serial = self.pick(number, "module")
        if self.attempt(serial not in self.parent and serial not in self.void, db.void, [serial], "why"):
            self.void.add(serial)

    @rule(number=PICK, length=st.integers(0, 2))
    def void_range(self, number, length):
        first = self.pick(number, "module")
        chosen = sorted(id for id in self.revision if id[:-4] == first[:-4] and id >= first)[: length + 1]
        allowed = not set(chosen) <= self.void and not any(id in self.parent for id in chosen)
        if self.attempt(allowed, db.void_range, first, chosen[-1], "why"):
            self.void |= set(chosen)

    @rule(number=PICK, fab=st.sampled_from(["GEMN", "LEOO"]))
    def correct(self, number, fab):
        id = self.pick(number, "module", "carton", "pallet")
        modules = [one for one in (id, *self.inside(id)) if self.kind[one] == "module"]
        if self.attempt(modules, db.correct, [id], "why", factory=SMALL.factory(fab)):
            self.fab |= dict.fromkeys(modules, fab)

    @rule(number=PICK)
    def reprint(self, number):
        id = self.pick(number, "module", "carton")
        self.attempt(
            id not in self.void
            and (self.kind[id] == "module" or (self.state[id] == "closed" and self.inside(id))),
            db.reprint,
            [id],
            "why",
            lambda _: (),
        )

    @rule(number=PICK, reason=REASON)
    def hold(self, number, reason):
        id = self.pick(number, "module", "carton", "pallet")
        if self.attempt(True, db.hold, [id], reason):
            self.holds.add((id, reason))

    @rule(number=PICK, reason=REASON)
    def release(self, number, reason):
        id = sorted(self.holds)[number % len(self.holds)][0] if self.holds else self.pick(number, "module")
        if self.attempt((id, reason) in self.holds, db.release, [id], which=reason):
            self.holds.remove((id, reason))

    @rule(number=st.integers(1, 9), reason=REASON)
    def recall(self, number, reason):
        matching = {serial for serial in self.revision if int(serial[-4:]) == number}
        found = self.attempt(True, db.recall, db.Filters(sequence=number), reason)
        assert {one.module.serial for one in found.modules} == matching
        self.holds |= {(serial, reason) for serial in matching - self.void}

    @rule(number=PICK, onto=st.none() | PICK)
    def stack(self, number, onto):
        carton, pallet = self.pick(number, "carton"), None if onto is None else self.pick(onto, "pallet")
        allowed = self.ready(carton) and not (pallet and (self.shipped(pallet) or self.held(pallet)))
        if built := self.attempt(allowed, db.stack, [carton], onto=pallet):
            self.parent[carton], self.kind[built.load.id], self.state[built.load.id] = (
                built.load.id,
                "pallet",
                "closed",
            )

    @rule(number=PICK, other=PICK)
    def unstack(self, number, other):
        carton, pallet = self.pick(number, "carton"), self.pick(other, "pallet")
        allowed = self.parent.get(carton) == pallet and not self.shipped(pallet) and not self.held(pallet)
        if self.attempt(allowed, db.unstack, [carton], pallet):
            del self.parent[carton]

    @rule(number=PICK)
    def ship(self, number):
        id = self.pick(number, "carton", "pallet")
        if shipment := self.attempt(self.ready(id), db.ship, [id], "Example"):
            self.left_with[shipment.id] = {
                one: self.parent[one] for one in self.inside(id) if self.kind[one] == "module"
            }
            self.parent[id], self.kind[shipment.id], self.state[shipment.id] = (
                shipment.id,
                "shipment",
                "closed",
            )

    @rule(number=PICK)
    def cancel(self, number):
        shipment = self.pick(number, "shipment")
        if self.attempt(self.state[shipment] == "closed", db.cancel, [shipment], "why"):
            self.state[shipment] = "cancelled"
            self.parent = {id: parent for id, parent in self.parent.items() if parent != shipment}

    @rule(number=PICK)
    def take_back(self, number):
        serial = self.pick(number, "module")
        if self.attempt(self.shipped(serial), db.take_back, [serial], "why"):
            carton = self.parent[serial]
            self.holds |= {(serial, why) for id, why in self.holds if id in (carton, self.parent[carton])}
            del self.parent[serial]

    @invariant()
    def the_store_agrees(self):
        stored = {one.module.serial: one for one in db.list_modules(self.store)}
        assert stored.keys() == self.revision.keys()
        for serial, one in stored.items():
            carton = self.parent.get(serial)
            assert one.module.fab == self.fab.get(serial)
            assert (one.module.carton, one.carton_state) == (carton, self.state.get(carton))
            assert (one.pallet or one.shipment) == self.parent.get(carton)
            assert (bool(one.shipment), one.module.void) == (self.shipped(serial), serial in self.void)
            assert set(one.holds) == {
                reason for id, reason in self.holds if id in (serial, carton, one.pallet)
            }


def test_any_sequence_of_operations_agrees_with_the_model(location, request, tmp_path):
    numbers, seen = count(), set()

    def floor():
        if "://" in location:
            return Floor(request.getfixturevalue("server").new_database(), seen)
        return Floor(tmp_path / f"{next(numbers)}.db", seen)

    quick = settings(max_examples=14, stateful_step_count=60, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(floor, settings=quick)
    assert len(seen) == 17, f"only these ever succeeded: {sorted(seen)}"
