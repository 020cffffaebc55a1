"""Ordinary slips at the command line are refused or named."""

import pytest


@pytest.mark.parametrize("second", [("--source-ic", "Novatec"), ("--source-ic=Novatec",)])
def test_a_filter_that_is_given_twice_is_refused(shell, second):
    shell.issue(1, "--source-ic", "Himax")
    assert "twice" in shell("recall", "--source-ic", "Himax", *second, status=2).err
    assert len(shell.json("recall", "--source-ic", "Himax", "--source-ic", "Himax")) == 1


def test_a_recall_warns_of_a_restore_until_the_lost_work_is_back(shell):
    shell.issue(1)
    shell("backup", "backup.db")
    shell.issue(2)
    shell("hold", *shell.issue(1), "--reason", "dropped")
    shell("restore", "--recovered", "--reason", "too early", status=1)
    assert "not a copy" not in shell("restore", "backup.db").err
    assert "HOLDS" in shell("restore", "--settle", "--skip", 0, "--reason", "disk failed").out
    assert "was restored" in shell("recall", "--revision", "C1").err
    shell("--db", "store.replaced.db", "export", "modules", "--output", "lost.csv")
    shell("import", "lost.csv")
    shell("restore", "--recovered", "--reason", "imported")
    done = shell("recall", "--revision", "C1", "--json")
    assert "was restored" not in done.err
    assert [row["holds"] for row in done.rows] == [[], [], [], ["dropped"]]
    shell("check")


def test_restoring_another_store_is_named(shell):
    shell.issue(1)
    shell("--db", "other.db", "jobs")
    assert "not a copy of the store" in shell("restore", "other.db").err


def test_a_shipment_before_the_day_of_manufacture_is_named(shell):
    first, second = shell.cartons(2, "--date", "2021-07-28")
    assert "made on" not in shell("ship", first, "--customer", "A", "--date", "2021-07-28").err
    assert "made on 2021-07-28" in shell("ship", second, "--customer", "A", "--date", "2020-07-28").err


def test_a_mistyped_store_that_repeats_serials_is_named(shell):
    assert "same serials" not in shell("issue", "M270H5-LA2").err
    warnings = shell("--db", "stroe.db", "issue", "M270H5-LA2").err
    assert "same serials" in warnings and "store.db" in warnings
