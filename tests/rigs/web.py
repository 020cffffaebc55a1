"""A real server on loopback, and a day's work for it to show."""

import re
import threading
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from html import unescape
from types import SimpleNamespace
from urllib.parse import quote

import httpx

import db
from cli.services.workspace import Workspace
from cli.web.server import Server
from cli.web.settings import ServerSettings
from tests.plant import CATALOG, Plant, series

# Every text that a user can type gets this, and must come back as text.
MARKUP = '<i id="markup">&\'{0}</i>'


class Web:
    def __init__(self, url, store):
        self.url, self.store = url, store
        self._clients = []

    def key(self, role, name=None):
        return db.add_key(self.store, name or f"{role}-{len(db.list_keys(self.store)) + 1}", role).secret

    def client(self, key=None, verify=False, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if key:
            headers["Authorization"] = f"Bearer {key}"
        client = httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False, verify=verify)
        self._clients.append(client)
        return client

    def api(self, role, name=None):
        return self.client(self.key(role, name))

    def signed_in(self, role, name=None):
        client = self.client()
        assert client.post("/sign-in", data={"key": self.key(role, name)}).status_code == 303
        return client

    def close(self):
        for client in self._clients:
            client.close()


class _Workspace(Workspace):
    # A server that outlives one test must not write in the user's data folder.
    remembers = False


@contextmanager
def serving(location, site=None, wait=5, **settings):
    with closing(_Workspace(db=str(location), config=site)) as workspace:
        store = workspace.open_store(wait=wait)
        with closing(Server(ServerSettings(port=0, **settings))) as server:
            server.prepare(workspace)
            thread = threading.Thread(target=server.run, daemon=True)
            thread.start()
            with closing(Web(server.url, store)) as web:
                try:
                    yield web
                finally:
                    web.close()
                    server.uvicorn.should_exit = True
                    thread.join(30)


def send_form(client, path, headers=None, **fields):
    token = re.search(r'name="form_token" value="(\w+)"', client.get("/lots").text)[1]
    return client.post(path, data={"form_token": token, **fields}, headers=headers)


def hidden_fields(page):
    """What the forms of a page carry, besides the token."""
    fields = dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', page.text))
    return {name: unescape(value) for name, value in fields.items() if name != "form_token"}


def text_of(response):
    """What a reader sees in the main part of a page."""
    main = response.text.partition("<main")[2].partition(">")[2].partition("</main>")[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", main)).split())


def busy_day(location, cartons_by_hour=(2, 1, 3), mark=""):
    """Play a day that has every kind of thing and of event. `mark` is added to all that users type."""
    now = datetime.now(UTC)
    start = now - timedelta(hours=len(cartons_by_hour) - 1)
    clock = SimpleNamespace(at=max(start, now.astimezone().replace(hour=0, minute=0, second=0)))
    with db.Store(
        location, station="office", operator=f"day{mark}", clock=lambda: clock.at, remember=False
    ) as store:
        day = SimpleNamespace(order=f"WO-1041{mark}", lot=f"GL-2207{mark}", reason=f"Scratched glass{mark}")
        day.customer, day.purchase_order = f"Example Displays{mark}", f"PO-1001{mark}"
        count = 7 * sum(cartons_by_hour)
        for id, quantity, lot in ((day.order, 2 * count, day.lot), ("WO-1042", 70, "GL-2208")):
            lots = {"glass": lot, "backlight": "BL-0931"}
            order = db.WorkOrder(id, "M270H5-LA2", quantity, lots=lots, customer=day.customer)
            db.create_work_order(store, order)
        day.modules = db.issue(store, series(), count + 4, work_order=day.order).modules
        day.serials = [module.serial for module in day.modules]
        day.loose = day.serials[count:]
        db.add_result(store, day.loose[:1], f"lighting{mark}", False)
        db.add_result(store, day.serials[:count], f"lighting{mark}", True)
        db.add_result(store, day.serials, "hipot", True)
        waiting, day.cartons = iter(day.serials), []
        for hour, cartons in enumerate(cartons_by_hour):
            clock.at = max(clock.at, start + timedelta(hours=hour))
            for _ in range(cartons):
                station = Plant(store.acting_as(station=f"pack-{len(day.cartons) % 7 // 2 + 1}{mark}"), None)
                day.cartons.append(station.scan([next(waiting) for _ in range(7)])[-1].carton.id)
        _after_packing(store, day, mark)
    return day


def _after_packing(store, day, mark):
    Plant(store, None).scan([day.serials[0], day.serials[1], day.loose[0], "00C100017U10042"])
    day.pallet = db.stack(store, day.cartons[:2]).load.id
    day.shipment = db.ship(store, [day.pallet], day.customer, day.purchase_order).id
    day.returned = day.serials[13]
    db.take_back(store, [day.returned], f"Dead pixel{mark}")
    day.cancelled = db.ship(store, day.cartons[2:3], day.customer).id
    db.cancel(store, [day.cancelled], f"Wrong address{mark}")
    db.hold(store, [day.serials[15], day.cartons[3]], day.reason)
    db.hold(store, day.serials[2:3], f"Customer complaint{mark}")
    db.release(store, day.serials[2:3], f"No fault found{mark}", None)
    db.add_lots(store, day.serials[2:3], {"backlight": f"BL-0932{mark}"}, f"Typing error{mark}")
    db.correct(store, day.serials[2:3], f"Moved{mark}", factory=CATALOG.factory("LEOO"))
    db.void(store, day.loose[1:2], f"Dropped{mark}")
    day.old_id = day.loose[2]
    day.new_id = (
        db.relabel(store, day.old_id, lambda _: series(revision="C2"), f"Rework{mark}").modules[0].serial
    )
    issued = db.issue(store, series(), 21, [db.Destination(f"plates{mark}.zpl")], work_order="WO-1042")
    assert db.claim_labels(store, issued.jobs[0].id, [1, 2])
    day.in_doubt = db.job_states(store)[0].doubtful[0]
    day.without_facts = "ABC100017V10001"
    row = db.ImportRow("row 1", day.without_facts, model="M270H5-LA2", carton=f"BOX 7{mark}")
    assert not db.import_modules(store, [row]).bad


def pages_of(day):
    """The address of every kind of page, by a short name."""

    def link(path, **query):
        return str(httpx.URL(path, params=query))

    return {
        "home": "/",
        "module": f"/trace/{day.serials[2]}",
        "held-module": f"/trace/{day.serials[15]}",
        "failed-module": f"/trace/{day.loose[0]}",
        "old-id": f"/trace/{day.old_id}",
        "imported": f"/trace/{day.without_facts}",
        "in-doubt": f"/trace/{day.in_doubt}",
        "carton": f"/trace/{day.cartons[2]}",
        "pallet": f"/trace/{day.pallet}",
        "shipment": f"/trace/{day.shipment}",
        "part": link("/search", q="100"),
        "lot-search": link("/search", q=day.lot),
        "not-stored": link("/search", q="CMR05A216CTN1TN117S9999"),
        "mistyped": link("/search", q="00C100017U10042"),
        "empty-recall": "/recall",
        "recall": link("/recall", lot=f"glass={day.lot}"),
        "recall-unknown": link("/recall", source_ic="Himax", include_unknown="true"),
        "recall-hold": link("/recall/hold", source_ic="Himax"),
        "floor": "/floor",
        "wall": "/floor?wall=true",
        "holds": "/holds",
        "hold": link("/holds/show", hold=day.reason),
        "hold-lot": link("/holds/lot", lot=day.lot),
        "work-orders": "/work-orders",
        "work-order": "/work-orders/" + quote(day.order, safe=""),
        "lots": "/lots",
        "cartons": "/cartons",
        "pallets": "/pallets",
        "shipments": "/shipments",
        "packing-list": f"/packing-lists/{day.shipment}",
        "sign-in": "/sign-in",
        "error": "/nothing",
    }
