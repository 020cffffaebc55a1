import db
from tests.plant import refused


def test_work_and_answer_are_kept_together_or_not_at_all(plant):
    (serial,) = plant.issue(1)

    def hold_twice(store):
        db.hold(store, [serial], "look")
        db.hold(store, ["00C100017V19999"], "look")

    with refused("unknown"):
        db.run_once(plant.store, "1", "request", hold_twice)
    assert not plant.trace(serial).holds
    answers = [
        db.run_once(plant.store, "1", "request", lambda store: db.hold(store, [serial], "look")[0])
        for _ in "12"
    ]
    assert answers == [(serial, False), (serial, True)]


def test_each_caller_has_its_own_idempotency_keys(plant):
    for name in ("tester-1", "tester-2"):
        assert (
            db.run_once(plant.store.acting_as(operator=name), "1", name, lambda store: store.operator).text
            == name
        )
