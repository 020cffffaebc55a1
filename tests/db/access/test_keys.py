from datetime import UTC, datetime, timedelta

import db
from tests.plant import refused


def test_a_key_is_found_by_its_secret_and_the_store_has_only_hashes(tmp_path):
    with db.Store("store.db") as store:
        made = db.add_key(store, " tester-1 ", "System")
        token = db.sign_in(store, made.secret).token
        assert db.find_key(store, made.secret)[:2] == ("tester-1", "system")
        assert db.find_key(store, token) is None and db.signed_in_key(store, made.secret) is None
        stored = b"".join(file.read_bytes() for file in tmp_path.glob("store.db*"))
    assert b"tester-1" in stored and made.secret.encode() not in stored and token.encode() not in stored


def test_a_name_has_one_key_in_force(plant):
    old = db.add_key(plant.store, "desk", "viewer")
    for name, role, code in (
        ("DESK", "viewer", "exists"),
        ("a\nb", "viewer", "text"),
        ("b", "admin", "usage"),
    ):
        with refused(code):
            db.add_key(plant.store, name, role)
    db.revoke_key(plant.store, "Desk")
    with refused("unknown"):
        db.revoke_key(plant.store, "desk")
    db.add_key(plant.store, "desk", "quality")
    assert db.find_key(plant.store, old.secret) is None and plant.faults() == []


def test_check_finds_a_role_that_was_changed_by_hand(plant):
    db.add_key(plant.store, "wall", "viewer")
    plant.sql("UPDATE access_keys SET role = 'quality'")
    (fault,) = plant.faults()
    assert "give it the role viewer" in str(fault)


def test_sign_ins_and_links_end_in_time():
    now = [datetime.now(UTC)]
    with db.Store("store.db", clock=lambda: now[0]) as store:
        link = db.first_sign_in_link(store)
        tokens = [
            db.sign_in(store, db.add_key(store, role, role).secret).token for role in ("quality", "viewer")
        ]
        now[0] += timedelta(hours=2)
        assert db.sign_in_with_link(store, link) is None
        for later, wanted in ((0, [True, True]), (1, [False, True]), (90, [False, False])):
            now[0] += timedelta(days=later)
            assert [bool(db.signed_in_key(store, token)) for token in tokens] == wanted


def test_only_the_newest_link_signs_in_and_only_once(plant):
    older, link = db.first_sign_in_link(plant.store), db.first_sign_in_link(plant.store)
    assert db.sign_in_with_link(plant.store, older) is None and db.signed_in_key(plant.store, link) is None
    assert db.sign_in_with_link(plant.store, link).key.role == "quality"
    assert db.sign_in_with_link(plant.store, link) is None
    db.add_key(plant.store, "desk", "viewer")
    assert db.first_sign_in_link(plant.store) is None


def test_keys_move_to_a_server(server):
    url = server.new_database()
    with db.Store("store.db") as store:
        secret = db.add_key(store, "desk", "quality").secret
        db.copy_to(store, url)
    with db.Store(url) as store:
        assert db.find_key(store, secret).name == "desk" and list(db.check(store)) == []
