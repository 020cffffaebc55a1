"""A server set up as docs/operations.md says, with no superuser's rights after the first step."""

from datetime import UTC, datetime

import pytest

import codec
import db
from tests.buyers import DELL, catalog_of, dell, ppid
from tests.plant import FACTS, Plant, refused
from tests.rigs.roles import GRANTS, Office, create_roles
from tests.rigs.wire import Fault, Wire


@pytest.fixture
def office(server):
    create_roles(server)
    office = Office(server)
    office.start_empty()
    db.Store(office.url("owner")).close()
    server.sql(GRANTS, office.url("owner"))
    return office


def test_the_stations_role_can_do_a_days_work(office):
    with office.plant("station") as floor:
        store = floor.store
        with store.backend.transaction(write=False) as connection:
            assert connection.exec_driver_sql("SELECT current_user").scalar() == "station"
        (carton,) = floor.cartons(1)
        db.hold(store, [carton.id], "look")
        db.release(store, [carton.id])
        db.reprint(store, [carton.id], None, lambda _: [db.Destination("somewhere")])
        db.import_modules(store, [db.ImportRow("row 1", "ABC10017V10001", model="V236H1-LE5", carton="A")])
        db.correct(store, ["ABC10017V10001"], "delivery note", factory=store.catalog.factory("LEOO"))
        db.correct(store, ["A"], "wrong model", model=store.catalog.model("V420H2-PE5"))
        db.ship(store, [floor.pallet([carton]).id], "Example")
        assert floor.faults() == []


def test_the_stations_role_can_issue_and_link_buyers_ids(office):
    catalog = catalog_of(DELL + dell())
    with db.Store(office.url("station"), catalog=catalog) as store:
        row = db.ImportRow("row 1", "ABC10017V10001", model="V236H1-LE5", buyer_serial=ppid(4))
        db.import_modules(store, [row])
        (module,) = db.issue(store, codec.series(catalog.model("M270H5-LA2"), FACTS), 1).modules
        assert module.buyer_serial == ppid(5)


def test_the_stations_role_can_find_out_what_became_of_a_commit(office):
    with Wire(office.url("station")) as wire, db.Store(wire.url) as store:
        sprung = wire.fail_at("COMMIT\0", Fault.LOSE_ANSWER, reset=True)
        assert Plant(store, None).issue(1) == ["00C100017V10001"] and sprung.is_set()


def test_a_wrong_login_or_a_missing_grant_is_not_blamed_on_the_disk(office):
    for url in (office.url("nobody"), office.url("station", "misspelt")):
        with refused("store-unavailable", "role and password"):
            db.Store(url)
    with office.plant("station") as floor, refused("store-unavailable", "the role's grants"):
        db.mark_restored(floor.store)


@pytest.mark.parametrize("in_place", [False, True], ids=["into an empty database", "over the old tables"])
def test_a_restored_dump_issues_nothing_though_nobody_marked_it(office, in_place):
    with office.plant("station") as floor:
        floor.issue(1)
        office.back_up()
        assert floor.issue(1) == ["00C100017V10002"]
        office.restore(in_place)
        with refused("restored", "dump"):
            floor.issue(1)
        with office.plant("owner") as owner:
            assert owner.faults() == []
            with refused("restored"):
                owner.issue(1)
            db.settle(owner.store, skip=100, reason="disk failed")
        assert floor.issue(1) == ["00C100017V10102"]


def test_a_database_made_from_a_template_issues_nothing(office):
    office.server.sql("CREATE DATABASE twin TEMPLATE paneltrace")
    with db.Store(office.url("station", "twin")) as store, refused("restored"):
        Plant(store, None).issue(1)


def test_a_store_with_no_home_works_is_guarded_by_a_mark_and_gets_one_from_its_owner(office):
    office.server.sql("DELETE FROM settings WHERE name = 'home'", office.url("owner"))
    with office.plant("station") as floor:
        floor.issue(1)
    office.back_up()
    office.restore()
    with office.plant("owner") as owner:
        db.mark_restored(owner.store)
        with refused("restored"):
            owner.issue(1)
        db.settle(owner.store, reason="nothing was made since")
        assert owner.issue(1) == ["00C100017V10002"]
        office.back_up()
        office.restore()
        with refused("restored", "dump"):
            owner.issue(1)


def test_a_moved_store_is_at_home_on_its_server(office, tmp_path):
    with db.Store(tmp_path / "store.db") as store:
        Plant(store, None).issue(1)
        db.copy_to(store, office.url("owner"))
    with office.plant("station") as floor:
        assert floor.issue(1) == ["00C100017V10002"]
        office.back_up()
        office.restore()
        with refused("restored"):
            floor.issue(1)


def in_encoding(server, encoding):
    name = encoding.lower()
    server.sql(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    return server.url(name)


def test_a_servers_own_defaults_change_nothing(server):
    url = in_encoding(server, "SQL_ASCII")
    for setting in ("DateStyle = German", "TimeZone = 'America/Lima'", "synchronous_commit = off"):
        server.sql(f"ALTER DATABASE sql_ascii SET {setting}")
    now = datetime(2026, 12, 21, 1, 2, 3, tzinfo=UTC)
    with db.Store(url, operator="美玲", clock=lambda: now) as store:
        plant = Plant(store, url)
        (carton,) = plant.cartons(1)
        assert {(event.operator, event.at) for event in plant.trace(carton.id).events} == {("美玲", now)}
        assert plant.faults() == []
        with store.backend.transaction(write=True) as connection:
            assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"


def test_text_that_the_database_cannot_hold_does_not_stop_a_station(server):
    with db.Store(in_encoding(server, "LATIN1")) as store:
        plant = Plant(store, None)
        garbled, good = plant.scan(["中文", *plant.issue(1)])
        assert garbled.unrecorded and "UTF8" in str(garbled.remedy)
        assert good.result == "packed"
