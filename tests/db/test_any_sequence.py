"""Random sequences of all operations, compared with a model that is a few dictionaries."""

from collections import Counter
from datetime import UTC, datetime
from itertools import count

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

import codec
import db
from tests.plant import CATALOG, series

SMALL = CATALOG.extended({"models": {"M270H5-LA2": {"modules_per_carton": 2}}})
PICK, REASON = st.integers(0, 50), st.sampled_from(["lot", "scratch"])
PART, LOT = st.sampled_from(["cell", "board"]), st.sampled_from(["A1", "B2"])
TEST, REVISION = st.sampled_from(["hipot", "aging"]), st.sampled_from(["C1", "C2"])


class Floor(RuleBasedStateMachine):
    def __init__(self, location, seen):
        super().__init__()
        self.store, self.seen = db.Store(location, catalog=SMALL), seen
        self.station = db.Station(self.store, db.StationRules()).__enter__()
        self.revision, self.kind, self.parent, self.state = {}, {}, {}, {}
        self.void, self.holds, self.last, self.open_carton = set(), set(), Counter(), None
        self.fab, self.left_with = {}, {}
        self.lots, self.held_lots, self.results, self.required = {}, set(), {}, {}
        self.quantity, self.ordered, self.replaced_by = 4, set(), {}

    def teardown(self):
        for shipment, modules in self.left_with.items():
            history = db.shipment_history(self.store, shipment)
            assert {one.module.serial: one.module.carton for one in history.located()} == modules
        order, issued = db.work_order_progress(self.store, "W"), self.ordered - self.void
        assert (order.issued, order.packed) == (len(issued), len(issued & self.parent.keys()))
        assert order.shipped == sum(map(self.shipped, issued))
        assert list(db.check(self.store)) == []
        self.station.__exit__()
        self.store.close()

    def pick(self, number, *kinds):
        ids = [id for id, kind in self.kind.items() if kind in kinds]
        return ids[number % len(ids)]

    def prefer(self, number, kind, suits):
        """Mostly pick one that suits, or an operation that few things allow would never succeed."""
        ids = [id for id in self.kind if self.kind[id] == kind and suits(id)]
        return ids[number % len(ids)] if ids and number % 4 != 3 else self.pick(number, kind)

    def inside(self, id):
        children = [child for child, parent in self.parent.items() if parent == id]
        return [*children, *(below for child in children for below in self.inside(child))]

    def shipped(self, id):
        return self.kind[id] == "shipment" or (id in self.parent and self.shipped(self.parent[id]))

    def held(self, *ids):
        return any(id in ids for id, _ in self.holds) or any(map(self.lot_holds, ids))

    def lot_holds(self, id):
        return {f"lot {part}={lot}: bad" for part, lot in self.held_lots & self.lots.get(id, {}).items()}

    def latest_results(self, serial):
        # Sorted so that, of two results at one time, the failure comes last.
        ordered = sorted(self.results[serial], key=lambda result: (result[1], not result[2]))
        return {test: (hour, passed) for test, hour, passed in ordered}

    def tested(self, serial):
        passed = {test: passed for test, (_, passed) in self.latest_results(serial).items()}
        return all(passed.get(test) for test in {*passed, *self.required} if self.required.get(test, True))

    def newest(self, serial):
        return self.newest(self.replaced_by[serial]) if serial in self.replaced_by else serial

    def ready(self, id):
        modules = [below for below in self.inside(id) if self.kind[below] == "module"]
        return (
            self.state[id] == "closed"
            and id not in self.parent
            and modules
            and all(map(self.tested, modules))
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
        self.lots[serial], self.results[serial] = {}, set()

    def add_issued(self, module):
        self.last[module.revision] += 1
        assert module.sequence == self.last[module.revision]
        self.add(module.serial, module.revision)
        self.fab[module.serial] = "GEMN"

    @initialize()
    def morning(self):
        db.create_work_order(self.store, db.WorkOrder("W", "M270H5-LA2", self.quantity, lots={"cell": "A1"}))
        self.issue_for_order(3, "B2")
        self.issue(5, "C1")
        for number in range(7):
            self.scan(number)
        self.stack(0, None)
        self.ship(1)

    @rule(count=st.integers(1, 3), revision=REVISION)
    def issue(self, count, revision):
        for module in self.attempt(True, db.issue, series(revision=revision), count).modules:
            assert module.revision == revision
            self.add_issued(module)

    @rule(count=st.integers(1, 2), board=LOT)
    def issue_for_order(self, count, board):
        lots = {"cell": "A1", "board": board}
        allowed = len(self.ordered - self.void) + count <= self.quantity and not self.held_lots & lots.items()
        issued = self.attempt(allowed, db.issue, series(), count, work_order="W", lots={"board": board})
        for module in issued.modules if issued else ():
            self.add_issued(module)
            self.ordered.add(module.serial)
            self.lots[module.serial] = dict(lots)

    @rule(quantity=st.integers(2, 9))
    def change_order(self, quantity):
        if self.attempt(
            quantity >= len(self.ordered - self.void), db.change_work_order, "W", quantity=quantity
        ):
            self.quantity = quantity

    @rule(number=PICK, part=PART, lot=LOT, reason=st.none() | REASON)
    def add_lot(self, number, part, lot, reason):
        id = self.pick(number, "module", "old ID")
        lots = self.lots[self.newest(id)]
        if self.attempt(reason or lots.get(part, lot) == lot, db.add_lots, [id], {part: lot.lower()}, reason):
            lots[part] = lot

    @rule(number=PICK, part=PART)
    def remove_lot(self, number, part):
        id = self.prefer(number, "module", self.lots.get)
        lots = self.lots[id]
        if self.attempt(part in lots, db.remove_lots, [id], part, "why"):
            del lots[part]

    @rule(part=PART, lot=LOT)
    def hold_or_release_lot(self, part, lot):
        operation = db.release_lot if (part, lot) in self.held_lots else db.hold_lot
        self.attempt(True, operation, f"{part}={lot}", "bad")
        self.held_lots ^= {(part, lot)}

    @rule(number=PICK, test=TEST, passed=st.booleans(), hour=st.integers(0, 2))
    def add_result(self, number, test, passed, hour):
        id, at = self.pick(number, "module", "old ID"), datetime(2021, 7, 28, hour, tzinfo=UTC)
        if self.attempt(id not in self.replaced_by, db.add_result, [id], test, passed, at):
            self.results[id].add((test, hour, passed))

    @rule(test=TEST)
    def require_or_drop_test(self, test):
        self.required[test] = not self.required.get(test)
        self.attempt(True, db.set_required_test, "M270H5-LA2", test, self.required[test], "why")
        # Two in three pass it, or the gate would stop all further work.
        for number in range(len(self.revision)) if self.required[test] else ():
            if number % 3:
                self.add_result(number, test, True, 1)

    @rule(number=PICK, revision=REVISION)
    def relabel(self, number, revision):
        old = self.prefer(number, "module", lambda id: id not in self.parent)
        allowed = old not in self.parent and old not in self.void
        if done := self.attempt(allowed, db.relabel, old, lambda _: series(revision=revision), "why"):
            self.add_issued(done.modules[0])
            new = self.replaced_by[old] = done.modules[0].serial
            self.kind[old], self.lots[new] = "old ID", self.lots[old]
            self.void.add(old)
            for test, (hour, passed) in self.latest_results(old).items():
                if not passed and test not in self.required:
                    self.results[new].add((test, hour, False))
            self.ordered |= {new} if old in self.ordered else set()
            self.holds = {(new if id == old else id, reason) for id, reason in self.holds}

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
        free = free and self.tested(serial)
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
        serial = self.prefer(number, "module", lambda id: self.state.get(self.parent.get(id)) == "open")
        carton = self.parent.get(serial)
        if self.attempt(self.state.get(carton) == "open" and not self.held(carton), db.unpack, [serial]):
            del self.parent[serial]

    @rule(number=PICK)
    def make_void(self, number):
        serial = self.prefer(number, "module", lambda id: id not in self.parent)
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
        matching = {self.newest(serial) for serial in self.revision if int(serial[-4:]) == number}
        found = self.attempt(True, db.recall, db.Filters(sequence=number), reason)
        assert sorted(one.module.serial for one in found.modules) == sorted(matching)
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
        carton, pallet = self.prefer(number, "carton", self.parent.get), self.pick(other, "pallet")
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
        serial = self.prefer(number, "module", self.shipped)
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
            assert {part: lot.upper() for part, lot in one.lots.items()} == self.lots[serial]
            assert bool(one.module.work_order) == (serial in self.ordered)
            assert one.module.replaced_by == self.replaced_by.get(serial)
            holds = {reason for id, reason in self.holds if id in (serial, carton, one.pallet)}
            of_lots = {reason for reason in one.holds if reason.endswith(": bad")}
            assert set(one.holds) - of_lots == holds
            # A void module may keep the hold that its lot had before.
            assert of_lots == self.lot_holds(serial) or serial in self.void


def test_any_sequence_of_operations_agrees_with_the_model(location, request, tmp_path):
    numbers, seen = count(), set()

    def floor():
        if "://" in location:
            return Floor(request.getfixturevalue("server").new_database(), seen)
        return Floor(tmp_path / f"{next(numbers)}.db", seen)

    examples, operations = (7, 23) if "://" in location else (14, 25)
    quick = settings(max_examples=examples, stateful_step_count=70, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(floor, settings=quick)
    assert len(seen) >= operations, f"only these ever succeeded: {sorted(seen)}"
