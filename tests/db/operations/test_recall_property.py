"""A recall, compared with a plain filter in memory, over random site files, spellings, missing facts and histories."""

import random
from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

import codec
import db
from tests.plant import CATALOG, FACTS

NOW = datetime(2026, 12, 21, tzinfo=UTC)
ICS, CITIES = ["Himax", "Sharp", "Acme", "Novatec"], ["Tainan, Taiwan", "Xiamen, China", "Ningbo, China"]
DAYS = [date(2021, 7, 28), date(2011, 7, 28), date(2024, 2, 29), date(2004, 2, 29), date(2020, 12, 31)]
BOUNDS = [*DAYS, date(2011, 7, 29), date(2014, 2, 1), date(2014, 3, 1), date(2001, 1, 1), date(2021, 7, 27)]
WIDE = {code: code + 0xFEE0 for code in range(33, 127)}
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

    def answer(self, name, wanted):
        if name == "days":
            inside = [(wanted[0] or date.min) <= day <= (wanted[1] or date.max) for day in self.days]
            return YES if inside[0] else UNKNOWN if any(inside) else NO
        values = [self.source_ic, self.gate_ic] if name == "driver_ic" else [getattr(self, name)]
        return YES if wanted in values else UNKNOWN if None in values else NO


def add_module(store, choose, number):
    """Issue, import or register one module. Returns its serial and what the store was told."""
    catalog = store.catalog = random_site(choose)
    model = catalog.model(choose.choice(["X1-A", "X1-A", "M270H5-LA2"]))
    codes = {
        name: choose.choice(sorted(set("NP6IC") & set(model.tables[name])))
        for name in ("source_ic", "gate_ic")
    }
    codes["module_location"] = choose.choice(sorted(model.tables["module_location"]))
    day, fab, grade = choose.choice(DAYS), choose.choice(["ABCD", "GEMN"]), choose.choice("1A")
    facts = codec.Facts(date=day, fab=fab, customer_revision=grade, internal=f"{number:05}", **codes).over(
        FACTS
    )
    series = codec.series(model, facts, catalog)
    names = {name: model.tables[name][code].name for name, code in codes.items()}
    known = Known(model=model.name, fab=fab, days=(day,), zbd=grade == "A", **names)
    way = choose.choice(["issue", "import", "import", "register"])
    if way == "issue":
        return db.issue(store, series, 1).modules[0].serial, known
    ids = series.spell(1, 100 * number)
    has_customer_id, has_date, has_fab = (way == "import" and choose.random() < 0.6 for _ in range(3))
    if not has_customer_id:
        known = replace(known, zbd=None, **dict.fromkeys(names))
    if not has_date:
        known = replace(known, days=codec.decode(ids.serial, as_of=NOW.date()).date_candidates)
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
        **{name: choose.choice(ICS) for name in ("source_ic", "gate_ic", "driver_ic")},
    }
    wanted = {name: values[name] for name in choose.sample(sorted(values), choose.choice([1, 1, 2, 3]))}
    written = {}
    for name, value in wanted.items():
        if name == "days":
            written["first_day"], written["last_day"] = value
        elif name == "zbd":
            written[name] = value
        else:
            text = choose.choice([value, value.partition(",")[0], value.replace("Novatec", "Novatek")])
            written[name] = choose.choice(
                [text, text.lower(), text.translate(WIDE), f" {text} ", text.replace("-", "–")]
            )
    return wanted, db.Filters(**written)


def test_no_module_that_might_match_is_reported_as_not_matching(location, monkeypatch):
    monkeypatch.setattr("db.queries.module_search.WINDOW", 25)
    choose, seen, modules = random.Random(1), Counter(), {}
    with db.Store(location, clock=lambda: NOW) as store:
        for number in range(1, 71):
            serial, known = add_module(store, choose, number)
            modules[serial] = move_on(store, choose, serial, known)
        for _ in range(150):
            wanted, filters = random_filters(choose)
            store.catalog = choose.choice([CATALOG, random_site(choose)])
            expected = {}
            for serial, known in modules.items():
                answers = {known.answer(name, value) for name, value in wanted.items()}
                expected[serial] = NO if NO in answers else UNKNOWN if UNKNOWN in answers else YES
            listed = db.recall(store, filters, include_unknown=True).results
            found = {one.located.module.serial: UNKNOWN if one.unknown_because else YES for one in listed}
            assert found == {serial: answer for serial, answer in expected.items() if answer != NO}, filters
            plain = db.recall(store, filters)
            assert [one.module.serial for one in plain.modules] == [
                serial for serial in found if found[serial] == YES
            ]
            assert plain.unknown == Counter(expected.values())[UNKNOWN]
            seen.update(expected.values())
        assert list(db.check(store)) == []
    assert min(seen[answer] for answer in (YES, NO, UNKNOWN)) > 500
