import pytest
from hypothesis import given
from hypothesis import strategies as st

from cli.devices.keyboard_scanner import KeyboardScanner
from cli.devices.scans import DoubleReads, Scan
from cli.devices.serial_scanner import SerialScans
from codec import clean

ID = "00C100017V10042"


def type_keys(keyboard, text, start, each):
    return [scan for number, key in enumerate(text) for scan in keyboard.feed(key, start + number * each)]


@pytest.mark.parametrize(
    ("text", "each", "missing"),
    [
        (ID, 0.001, True),
        (ID, 0.04, True),
        (ID, 0.1, False),
        (ID, 3, False),
        ("25.8", 0.01, False),
        ("7" * 20, 0.03, False),
        (ID + "\r", 0.001, False),
    ],
)
def test_only_a_scanner_is_told_that_it_sends_no_enter(text, each, missing):
    keyboard, end = KeyboardScanner(), len(text) * each
    type_keys(keyboard, text, 0, each)
    assert [keyboard.find_missing_enter(end + later) for later in (0.5, 1.1, 9)] == [False, missing, False]


@pytest.mark.parametrize(("each", "double"), [(0.04, True), (0.2, False)], ids=["slow scanner", "person"])
def test_a_double_read_is_timed_from_the_first_key_of_a_scanner(each, double):
    keyboard, reads = KeyboardScanner(), DoubleReads(0.5)
    scans = type_keys(keyboard, f"{ID}\r", 0, each) + type_keys(keyboard, f"{ID}\r", 15 * each + 0.1, each)
    assert [reads.is_double(scan) for scan in scans] == [False, double]


def test_pipes_keys_other_texts_and_a_time_of_zero_are_never_double_reads():
    first, other = Scan("A", started=1, ended=1), Scan("B", started=1, ended=1)
    assert not any(map(DoubleReads(0.5).is_double, [Scan("A"), Scan("A"), first, other, first]))
    assert not any(map(DoubleReads(0).is_double, [first, first]))


@given(st.sampled_from(["{}\r", "{}\n", "{}\r\n", "{}\t", "\x02{}\x03", "]C0{}", "{}"]), st.data())
def test_a_serial_scan_is_whole_with_any_suffix_or_none_however_it_is_split(form, data):
    scans, now, found = SerialScans(0.15), 0.0, []
    for text in (ID, "美玲A", "PT.UNDO"):
        for byte in form.format(text).encode():
            now += data.draw(st.sampled_from([0, 0.001, 0.14]))
            found += scans.feed(b"", now) + scans.feed(bytes([byte]), now)
        now += 0.2
        found += scans.feed(b"", now)
    assert [clean(scan.text) for scan in found] == [ID, "美玲A", "PT.UNDO"]


def test_two_quick_reads_without_a_suffix_are_two_scans_and_stray_bytes_are_none():
    scans = SerialScans(0.15)
    assert scans.feed(b"\xff\x00\xfe", 0) + scans.feed(b"", 1) == []
    found = scans.feed(b"PT.UNDO", 2) + scans.feed(b"PT.UNDO", 2.1) + scans.feed(b"", 3)
    assert [scan.text for scan in found] == ["PT.UNDO"] * 2
