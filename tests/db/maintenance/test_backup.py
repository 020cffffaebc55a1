def test_a_restored_store_issues_nothing_until_it_is_settled(shell, tmp_path):
    shell.issue(3)
    shell("backup", "monday.db")
    assert "already exists" in shell("backup", "monday.db", status=1).err
    lost = [*shell.issue(5), *shell.issue(2, "--line", "2")]
    (tmp_path / "store.db").unlink()
    assert "--settle" in shell("restore", "monday.db").out
    assert "restore --help" in shell("issue", "M270H5-LA2", status=1).err
    assert shell.json("station", scans=["00C100017V10001"], status=1)[0]["code"] == "restored"
    shell("restore", "--settle", "--reason", "disk failed", status=2)
    shell("restore", "--settle", "--skip", "100", "--last", "00C100017V10200", "--reason", "disk failed")
    again = [*shell.issue(1), *shell.issue(1, "--line", "2")]
    assert again == ["00C100017V10301", "00C100017V20101"] and not set(again) & set(lost)
    shell("check")


def test_the_replaced_store_is_kept_and_its_counters_come_over(shell):
    shell.issue(3)
    shell("backup", "monday.db")
    shell.issue(5)
    (done,) = shell.json("restore", "monday.db")
    shell("--db", done["kept"], "trace", "00C100017V10008")
    shell("restore", "--settle", "--skip", "0", "--reason", "the old store was whole")
    assert shell.issue(1) == ["00C100017V10009"]


def test_a_second_restore_keeps_what_the_first_one_skipped(shell, tmp_path):
    shell.issue(1)
    shell("backup", "monday.db")
    shell.issue(5, "--line", "2")
    (tmp_path / "store.db").unlink()
    shell("restore", "monday.db")
    shell("restore", "--settle", "--skip", "100", "--reason", "disk failed")
    shell("backup", "tuesday.db")
    for line, backup in enumerate(("monday.db", "tuesday.db"), 2):
        shell("restore", backup)
        shell("restore", "--settle", "--skip", "0", "--reason", "the old store was whole")
        assert shell.issue(1, "--line", line) == [f"00C100017V{line}0101"]


def test_a_backup_copied_into_place_by_hand_is_guarded_too(shell, tmp_path):
    shell.issue(1)
    shell("backup", "monday.db")
    (tmp_path / "monday.db").replace(tmp_path / "store.db")
    shell("trace", "00C100017V10001")
    shell("issue", "M270H5-LA2", status=1)


def test_a_lost_store_is_made_anew_only_with_a_warning_and_not_if_the_site_forbids_it(shell, tmp_path):
    shell.options = ["--config", str(shell.site)]
    shell.configure('db = "store.db"')
    assert "earlier store" not in shell("issue", "M270H5-LA2").err
    assert "earlier store" not in shell("--db", "trial.db", "jobs").err
    shell("backup", "monday.db")
    (tmp_path / "store.db").unlink()
    assert "earlier store" in shell("jobs").err
    (tmp_path / "store.db").unlink()
    shell.configure('db = "store.db"\ncreate_store = false')
    for words in (["issue", "M270H5-LA2"], ["station"], ["check"], ["recall", "--source-ic", "Himax"]):
        assert "restore" in shell(*words, status=3).err
    assert not (tmp_path / "store.db").exists()
    shell("restore", "monday.db")
    shell("trace", "00C100017V10001")


def test_an_empty_database_stays_empty_if_the_site_forbids_a_new_store(shell, server):
    shell.configure("create_store = false")
    url = server.new_database()
    assert "restore" in shell("--db", url, "issue", "M270H5-LA2", status=3).err
    assert server.sql("SELECT 1 FROM pg_tables WHERE schemaname = 'public'", url) == []


def test_restoring_from_a_bad_file_changes_nothing(shell, tmp_path):
    (tmp_path / "notes.db").write_text("not a database, " * 20, encoding="utf-8")
    shell("restore", "notes.db", status=3)
    assert not (tmp_path / "store.db").exists()
    shell.issue(1)
    shell("restore", "notes.db", status=3)
    shell("restore", "missing.db", status=3)
    assert shell.issue(1) == ["00C100017V10002"]
