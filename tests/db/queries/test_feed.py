import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest

import db
from tests.plant import Plant, refused


@contextmanager
def hold_not_yet_committed(store, serial, commit):
    written, may_end = threading.Event(), threading.Event()

    def work(inner):
        db.hold(inner, [serial], "slow")
        written.set()
        assert may_end.wait(60)
        if not commit:
            raise InterruptedError
        return ""

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(db.run_once, store, "1", "", work)
        assert written.wait(60)
        try:
            yield
        finally:
            may_end.set()
    with suppress(InterruptedError):
        running.result()


@pytest.mark.parametrize("commit", [True, False])
def test_the_feed_waits_for_an_earlier_event_that_may_still_be_committed(server, commit, monkeypatch):
    monkeypatch.setattr("db.queries.feed._LONGEST_WAIT", 0.05)
    url = server.new_database()
    with db.Store(url) as store, db.Store(url) as other:
        first, second = Plant(store, url).issue(2)
        cursor = db.event_feed(store).cursor
        with hold_not_yet_committed(other, first, commit):
            db.hold(store, [second], "quick")
            page = db.event_feed(store, cursor)
        assert page == ([], cursor, False)
        assert [event.reason for event in db.event_feed(store, cursor).events] == ["slow"] * commit + [
            "quick"
        ]


def test_a_large_event_comes_in_parts(plant, monkeypatch):
    monkeypatch.setattr("db.queries.feed.MAX_ITEMS", 4)
    serials = plant.issue(4) + plant.issue(9) + plant.issue(1)
    pages = [db.event_feed(plant.store)]
    while pages[-1].more:
        pages.append(db.event_feed(plant.store, pages[-1].cursor))
    assert len(pages) == 4
    assert [item for page in pages for event in page.events for item in event.items] == serials


def test_the_cursor_of_another_store_is_refused():
    with db.Store("one.db") as one, db.Store("other.db") as other:
        for store in (one, other):
            Plant(store, None).issue(1)
        with refused("cursor", "restored"):
            db.event_feed(other, db.event_feed(one).cursor)
