"""A recall, compared with a plain filter in memory, over random site files, spellings, missing facts and histories."""

import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime

import codec
import db
from tests.plant import CATALOG, FACTS

NOW = datetime(2026, 12, 21, tzinfo=UTC)
ICS, CITIES = ["Himax", "Sharp", "Acme", "Novatec"], ["Tainan, Taiwan", "Xiamen, China", "Ningbo, China"]
DAYS = [date(2021, 7, 28), date(2011, 7, 28), date(2024, 2, 29), date(2004, 2, 29), date(2020, 12, 31)]
BOUNDS = [*DAYS, date(2011, 7, 29), date(2014, 2, 1), date(2014, 3, 1), date(2001, 1, 1), date(2021, 7, 27)]
WIDE = {code: code + 0xFEE0 for code in range(33, 127)}
PARTS, LOTS = ["cell", "backlight"], ["BL7", "BL-7", "BL8", "0042"]
ORDERS = [f"{model}/{number}" for model in ("X1-A", "M270H5-LA2") for number in (1, 2)]
YES, NO, UNKNOWN = "yes", "no", "unknown"


def random_site(choose):
    """Each computer has its own idea of the codes, and its own name for the factory ABCD."""
    tables = {
        "driver_ic": {code: choose.choice(ICS) for code in "NP6"},
        "module_location": {"XM": choose.choice(CITIES)},
    }
    models = {
        "X1-A": {"serial_length": 15, "customer_code": "12A11", "modules_per_carton": 2, "tables": tables}
    }
    factories = {choose.choice(["XMCMI", "XIAMEN"]): {"fab": "ABCD", "origin": "China"}}
    return CATALOG.extended({"models": models, "factories": factories})


def best(answers):
    return min(answers, key=[YES, UNKNOWN, NO].index)


def random_lots(choose):
    return {part: choose.choice(LOTS) for part in PARTS if choose.random() < 0.7}


@dataclass(frozen=True)
class Known:
    """What the store was told of a module. None is not known. The newest of `days` comes first."""

    model: str
    fab: str | None
    days: tuple
    source_ic: str | None
    gate_ic: str | None
    module_location: str | None
    zbd: bool | None
    lots: Mapping[str, str] = field(default_factory=dict)
    work_order: str | None = None
    labelled_here: bool = False
    before_relabel: "Known | None" = None

    def answer(self, name, wanted):
        if name == "lots":
            return best(self.lot_answer(*lot) for lot in wanted)
        if name == "work_order":
            might = not self.labelled_here and wanted.startswith(self.model)
            return YES if self.work_order == wanted else UNKNOWN if might else NO
        earlier = self.before_relabel.answer(name, wanted) if self.before_relabel else NO
        return best([earlier, self.own_answer(name, wanted)])

    def lot_answer(self, part, lot):
        if part is None:
            return best(self.lot_answer(each, lot) for each in PARTS)
        own = self.lots.get(part)
        near = own is None or own.replace("-", "") == lot.replace("-", "")
        return YES if own == lot else UNKNOWN if near else NO

    def own_answer(self, name, wanted):
        if name == "days":
            inside = [(wanted[0] or date.min) <= day <= (wanted[1] or date.max) for day in self.days]
            return YES if inside[0] else UNKNOWN if any(inside) else NO
        values = [self.source_ic, self.gate_ic] if name == "driver_ic" else [getattr(self, name)]
        return YES if wanted in values else UNKNOWN if None in values else NO


def random_series(catalog, model, choose, number):
    """Return a series, and what is known of its modules."""
    codes = {
        name: choose.choice(sorted(set("NP6IC") & set(model.tables[name])))
        for name in ("source_ic", "gate_ic")
    }
    codes["module_location"] = choose.choice(sorted(model.tables["module_location"]))
    day, fab, grade = choose.choice(DAYS), choose.choice(["ABCD", "GEMN"]), choose.choice("1A")
    facts = codec.Facts(date=day, fab=fab, customer_revision=grade, internal=f"{number:05}", **codes).over(
        FACTS
    )
    names = {name: model.tables[name][code].name for name, code in codes.items()}
    known = Known(model=model.name, fab=fab, days=(day,), zbd=grade == "A", **names)
    return codec.series(model, facts, catalog), known


def add_module(store, choose, number):
    """Issue, import or register one module. Returns its serial and what the store was told."""
    catalog = store.catalog = random_site(choose)
    model = catalog.model(choose.choice(["X1-A", "X1-A", "M270H5-LA2"]))
    series, known = random_series(catalog, model, choose, number)
    way = choose.choice(["issue", "import", "import", "register"])
    if way == "issue":
        order, lots = choose.choice([None, f"{model.name}/1", f"{model.name}/2"]), random_lots(choose)
        (module,) = db.issue(store, series, 1, work_order=order, lots=lots).modules
        return module.serial, replace(known, lots=lots, work_order=order, labelled_here=True)
    ids = series.spell(1, 100 * number)
    has_customer_id, has_date, has_fab = (way == "import" and choose.random() < 0.6 for _ in range(3))
    if not has_customer_id:
        known = replace(known, zbd=None, source_ic=None, gate_ic=None, module_location=None)
    if not has_date:
        known = replace(known, days=codec.decode(ids.serial, as_of=NOW.date()).date_candidates)
    day, fab = series.date, known.fab
    known = replace(known, fab=fab if has_fab else None)
    if way == "register":
        with db.Station(
            store.acting_as(station=str(number)), db.StationRules(model, register=True)
        ) as station:
            assert station.scan(ids.serial).result == "packed"
    else:
        row = db.ImportRow(
            "row 1",
            ids.serial,
            ids.customer_serial * has_customer_id,
            model.name,
            (day,) * has_date,
            fab * has_fab,
        )
        assert db.import_modules(store, [row]).new == 1
    return ids.serial, known


def rework(store, choose, serial, known):
    """Perhaps relabel the module, and change its lots. Returns its serial and what the store knows after that."""
    lots, first = dict(known.lots), serial
    for _ in range(0 if db.trace(store, serial).outer else choose.choice([0, 0, 1, 2])):
        catalog = store.catalog = random_site(choose)
        series, now = random_series(catalog, catalog.model(known.model), choose, 999)
        old = db.trace(store, serial).thing
        (new,) = db.relabel(store, serial, lambda _, series=series: series, "rework").modules
        for name in ("source_ic", "gate_ic", "module_location"):
            if getattr(new, name) == getattr(old, name):
                now = replace(now, **{name: getattr(known, name)})
        known = replace(
            now, work_order=known.work_order, labelled_here=known.labelled_here, before_relabel=known
        )
        serial = new.serial
    for part, lot in random_lots(choose).items():
        db.add_lots(store, [choose.choice([first, serial])], {part.upper(): lot.lower()}, "reel log")
        lots[part] = lot
    if "cell" in lots and choose.random() < 0.2:
        db.remove_lots(store, [serial], "cell", "wrong module")
        del lots["cell"]
    return serial, replace(known, lots=lots)


def move_on(store, choose, serial, known):
    """Give the module a history, and return what the store knows after it."""
    store.catalog = random_site(choose)
    step = choose.choice(["nothing", "ship", "return", "date", "fab"])
    if step in ("ship", "return"):
        with db.Station(store.acting_as(station=serial), db.StationRules()) as station:
            carton = station.scan(serial).carton.id
        db.close(store, [carton])
        db.ship(store, [carton], "Example")
        if step == "return":
            db.take_back(store, [serial], "RMA")
    elif step == "date":
        known = replace(known, days=(choose.choice(known.days),))
        db.correct(store, [serial], "delivery note", day=known.days[0])
    elif step == "fab":
        known = replace(known, fab=choose.choice(["ABCD", "LEOO"]))
        db.correct(store, [serial], "delivery note", factory=store.catalog.factory(known.fab))
    return known


def random_filters(choose):
    """Return the true values, and the filters as a person might write them."""
    first, last = sorted(choose.sample(BOUNDS, 2))
    values = {
        "model": choose.choice(["X1-A", "M270H5-LA2"]),
        "fab": choose.choice(["ABCD", "GEMN", "LEOO"]),
        "days": choose.choice([(first, last), (first, first), (None, last), (first, None)]),
        "module_location": choose.choice(CITIES),
        "zbd": choose.random() < 0.5,
        "work_order": choose.choice(ORDERS),
        **{name: choose.choice(ICS) for name in ("source_ic", "gate_ic", "driver_ic")},
    }
    wanted = {name: values[name] for name in choose.sample(sorted(values), choose.choice([1, 1, 2, 3]))}
    if choose.random() < 0.3:
        wanted = dict(list(wanted.items())[1:])
        wanted["lots"] = [
            (choose.choice([None, *PARTS]), lot) for lot in choose.sample(LOTS, choose.choice([1, 2]))
        ]
    written = {}
    for name, value in wanted.items():
        if name == "days":
            written["first_day"], written["last_day"] = value
        elif name == "zbd":
            written[name] = value
        elif name == "lots":
            texts = (f"{part}={lot}" if part else lot for part, lot in value)
            written[name] = tuple(
                choose.choice([text, text.swapcase(), text.translate(WIDE)]) for text in texts
            )
        else:
            text = choose.choice([value, value.partition(",")[0], value.replace("Novatec", "Novatek")])
            written[name] = choose.choice(
                [text, text.lower(), text.translate(WIDE), f" {text} ", text.replace("-", "–")]
            )
    return wanted, db.Filters(**written)


def test_no_module_that_might_match_is_reported_as_not_matching(location, monkeypatch):
    monkeypatch.setattr("db.queries.module_search.WINDOW", 25)
    choose, seen, modules = random.Random(1), Counter(), {}
    # Both engines get the same SQL, so the slower one gets only the first of the searches.
    rounds = 45 if "://" in location else 150
    with db.Store(location, clock=lambda: NOW) as store:
        store.catalog = random_site(choose)
        for id in ORDERS:
            db.create_work_order(store, db.WorkOrder(id, id.partition("/")[0], 100))
        for number in range(1, 71):
            serial, known = add_module(store, choose, number)
            serial, known = rework(store, choose, serial, move_on(store, choose, serial, known))
            modules[serial] = known
        assert sum(bool(known.before_relabel) for known in modules.values()) > 10
        for _ in range(rounds):
            wanted, filters = random_filters(choose)
            store.catalog = choose.choice([CATALOG, random_site(choose)])
            expected = {}
            for serial, known in modules.items():
                answers = {known.answer(name, value) for name, value in wanted.items()}
                expected[serial] = NO if NO in answers else UNKNOWN if UNKNOWN in answers else YES
            listed = list(db.recall(store, filters, include_unknown=True).results)
            found = {one.located.module.serial: UNKNOWN if one.unknown_because else YES for one in listed}
            assert len(found) == len(listed)
            assert found == {serial: answer for serial, answer in expected.items() if answer != NO}, filters
            plain = db.recall(store, filters)
            assert [one.module.serial for one in plain.modules] == [
                serial for serial in found if found[serial] == YES
            ]
            assert plain.unknown == Counter(expected.values())[UNKNOWN]
            seen.update(expected.values())
        assert list(db.check(store)) == []
    assert min(seen[answer] for answer in (YES, NO, UNKNOWN)) > rounds * 10 / 3
