"""Real processes, let go at the same moment, on both engines."""

import shutil
import time
from functools import partial

import pytest

import db
from db import migrate
from tests.plant import FACTS, refused
from tests.rigs.processes import Running, together

NEXT_MIGRATION = """
import sqlalchemy as sa
from alembic import op
revision, down_revision = "9000", {!r}
def upgrade():
    op.add_column("modules", sa.Column("note", sa.String()))
"""


@pytest.fixture
def command(shell, location):
    return lambda *words: [*shell.options, "--db", location, *words, "--json"]


def test_eight_issue_on_one_counter_of_a_new_store(command):
    ended = together(*[([command("issue", "M270H5-LA2", "--count", "5")] * 4, ())] * 8)
    assert [each.status for each in ended] == [0] * 8, ended
    for key in ("serial", "customer_serial"):
        assert sorted(int(row[key][-4:]) for each in ended for row in each.rows) == list(range(1, 161))


def test_two_stations_pack_the_same_modules(plant, command):
    serials = plant.issue(40)
    one, two = together(*[([command("--station", name, "station")], serials) for name in "AB"])
    for rows in zip(one.rows, two.rows, strict=True):
        winner, loser = sorted(rows, key=lambda row: row["result"])
        assert (winner["result"], loser["code"]) == ("packed", "already-packed")
        assert winner["carton"] in loser["message"]
    assert plant.faults() == []


def test_packing_against_holding(plant, command):
    serials = plant.issue(30)
    holds = [command("hold", serial, "--reason", "suspect") for serial in reversed(serials)]
    station, holder = together(([command("station")], serials), (holds, ()))
    assert holder.status == 0 and [row["serial"] for row in station.rows] == serials
    for row in station.rows:
        story = [kind for kind in plant.story(row["serial"]) if kind in ("packed", "held")]
        assert story == (["packed", "held"] if row["result"] == "packed" else ["held"])


def test_shipping_against_a_recall(plant, command):
    cartons = plant.cartons(6)
    ships = [command("ship", carton.id, "--customer", "Example") for carton in cartons]
    _, recall = together(
        (ships, ()), ([command("recall", "--source-ic", "Himax", "--hold", "--reason", "lot")], ())
    )
    assert len(recall.rows) == 42
    for row in recall.rows:
        now = plant.trace(row["serial"])
        assert bool(row["shipment"]) == (now.state == "shipped") and now.holds
        story = [event.kind for event in now.events if event.kind in ("shipped", "held")]
        assert story == (["shipped", "held"] if row["shipment"] else ["held"])


def test_a_recall_that_starts_inside_a_shipment_waits_and_reports_it_shipped(plant, command):
    (carton,) = plant.cartons(1)
    started = []

    def recall_now(_):
        started.append(Running([command("recall", "--source-ic", "Himax", "--hold", "--reason", "lot")]))
        time.sleep(1.5)

    shipment = db.ship(plant.store, [carton.id], "Example", check=recall_now)
    assert [(row["shipment"], row["holds"]) for row in started[0].wait().rows] == [(shipment.id, ["lot"])] * 7


def test_two_import_one_file(plant, command, tmp_path):
    file = tmp_path / "in.csv"
    file.write_text(
        "serial,carton\n" + "".join(f"ABC100017V1{n:04},B{n // 7}\n" for n in range(700)), encoding="utf-8"
    )
    ended = together(*[([command("import", file, "--model", "M270H5-LA2")], ())] * 2)
    assert sorted((each.rows[0]["new"], each.rows[0]["cartons"]) for each in ended) == [(0, 0), (700, 100)]
    assert plant.faults() == []


def use_migrations(folder):
    migrate.MIGRATIONS = folder


def test_two_open_an_outdated_store_and_it_is_backed_up_and_migrated_once(plant, command, tmp_path):
    plant.issue(2)
    version = migrate.versions()[-1]
    folder = shutil.copytree(migrate.MIGRATIONS, tmp_path / "migrations")
    (folder / "versions" / "9000_note.py").write_text(NEXT_MIGRATION.format(version), encoding="utf-8")
    ended = together(*[([command("issue", "M270H5-LA2")], ())] * 2, prepare=partial(use_migrations, folder))
    assert sorted(row["serial"][-1] for each in ended for row in each.rows) == ["3", "4"]
    with refused("store-newer"):
        plant.issue(1)
    if plant.store.backend.path:
        (copy,) = tmp_path.glob("store.schema-*")
        with db.Store(copy) as store:
            assert len(list(db.list_modules(store))) == 2


def test_a_backup_taken_while_a_station_works_is_whole(shell, tmp_path):
    serials = shell.issue(150)
    backups = [[*shell.options, "backup", tmp_path / f"backup{n}.db"] for n in range(5)]
    ended = together(([[*shell.options, "station"]], serials), (backups, ()))
    assert [each.status for each in ended] == [0, 0]
    for n in range(5):
        shell("--db", f"backup{n}.db", "check")
        assert len(shell.json("--db", f"backup{n}.db", "list", "modules")) == 150


def test_eight_issue_the_last_units_of_an_order(plant, command):
    db.create_work_order(plant.store, db.WorkOrder("W", "M270H5-LA2", 21, FACTS))
    plant.issue(10, work_order="W")
    # Each on another line, so that no counter makes them wait for each other.
    issues = [command("issue", "--work-order", "W", "--line", line, "--count", 2) for line in range(1, 9)]
    ended = together(*[([words], ()) for words in issues])
    assert sorted(each.status for each in ended) == [0] * 5 + [1] * 3, ended
    assert all("only 1 more" in each.out + each.err for each in ended if each.status)
    assert db.work_order_progress(plant.store, "W").issued == 20
    assert plant.faults() == []


def test_shipping_against_failed_results(plant, command):
    cartons = plant.cartons(6)
    serials = [carton.modules[3].serial for carton in cartons]
    ships = [command("ship", carton.id, "--customer", "Example") for carton in cartons]
    failures = [command("result", "add", serial, "--test", "hipot", "--fail") for serial in reversed(serials)]
    _, tester = together((ships, ()), (failures, ()))
    assert tester.status == 0
    for serial in serials:
        story = [kind for kind in plant.story(serial) if kind in ("shipped", "tested")]
        assert story == (["shipped", "tested"] if f"SHIPPED: {serial}" in tester.err else ["tested"])


def test_packing_against_holds_on_lots(plant, command):
    lots = [f"BL{number}" for number in range(1, 11)]
    serials = [serial for lot in lots for serial in plant.issue(3, lots={"backlight": lot})]
    holds = [command("hold", "--lot", lot, "--reason", "suspect") for lot in reversed(lots)]
    station, holder = together(([command("station")], serials), (holds, ()))
    assert holder.status == 0 and [row["serial"] for row in station.rows] == serials
    for row in station.rows:
        story = [kind for kind in plant.story(row["serial"]) if kind in ("packed", "held")]
        assert story == (["packed", "held"] if row["result"] == "packed" else ["held"])
    assert plant.faults() == []
