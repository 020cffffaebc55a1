import db


def test_events_stream_whole_however_they_are_paged(plant, monkeypatch):
    plant.cartons(2)
    plant.scan(["junk"])
    whole = [(event.id, item) for event in db.all_events(plant.store) for item in event.items or [None]]
    monkeypatch.setattr("db.queries.events._PAGE", 3)
    for size in (1, 2, 7):
        monkeypatch.setattr("db.queries.events._ITEMS_A_PAGE", size)
        assert [
            (event.id, item) for event in db.all_events(plant.store) for item in event.items or [None]
        ] == whole
    assert len(whole) == 14 + 14 + 2 + 1
