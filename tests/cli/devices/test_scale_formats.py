import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cli.devices.scale_formats import FrameReader, FrameSettings, ScaleFormat, Status

PATTERN = re.compile(r"(?:(?P<stable>OK)|\?\?) W=(?P<weight>[-+ 0-9.,]+)(?P<unit>[a-z]+)$")
SPELLINGS = {
    "st-gs": lambda kg: f"ST,GS,+{kg:07.2f}kg\r\n",
    "mt-sics": lambda kg: f"S S {kg:10.2f} kg\r\n",
    "yaohua": lambda kg: f"={kg:08.2f}",
    "yaohua-reversed": lambda kg: "=" + f"{kg:08.2f}"[::-1],
    "pattern": lambda kg: f"\x02OK W={kg:.2f} kg\x03",
}


def read(format, *pieces):
    reader = FrameReader(FrameSettings(ScaleFormat(format), pattern=PATTERN if format == "pattern" else None))
    return [reading for piece in (*pieces, b"\r\n") for reading, _ in reader.feed(piece, 0)]


@pytest.mark.parametrize(
    ("format", "frame", "grams"),
    [
        ("st-gs", b"ST,GS,+0025.80kg", 25800),
        ("st-gs", b"ST,NT,+  25.80,kg", 25800),
        ("st-gs", b"ST,+00025.80 kg", 25800),
        ("st-gs", b"ST,+00025800  g", 25800),
        ("st-gs", b"ST,GS,+0056.88lb", 25800),
        ("st-gs", b"ST,GS,-0025.80KG", -25800),
        ("st-gs", b"ST,GS,\x01\xbc,   25.80 kg", 25800),
        ("st-gs", b"ST,GS,\n\r,   25.80 kg", 25800),
        ("st-gs", b"ST,GS,12,   25.80 kg", 25800),
        ("st-gs", b"\xff\x00US,GS,+00ST,GS,+0025.80kg", 25800),
        ("mt-sics", b"S S      25.80 kg", 25800),
        ("mt-sics", b"S S     -25.80 kg", -25800),
        ("yaohua", b"=00025.80", 25800),
        ("yaohua", b"=0003.000", 3000),
        ("yaohua-reversed", b"=0003.000", 300),
        ("yaohua-reversed", b"=08.52000", 25800),
        ("yaohua-reversed", b"=08.5200-", -25800),
        ("pattern", b"OK W= 25,8 kg", 25800),
    ],
)
def test_a_stable_frame_gives_its_weight(format, frame, grams):
    assert [(reading.status, reading.grams) for reading in read(format, frame)] == [(Status.STABLE, grams)]


@pytest.mark.parametrize(
    ("format", "frame", "status"),
    [
        ("st-gs", b"US,GS,+0025.80kg", Status.MOVING),
        ("st-gs", b"OL,GS,+0025.80kg", Status.OUT_OF_RANGE),
        ("st-gs", b"OL,+9999999E+19", Status.OUT_OF_RANGE),
        ("st-gs", b"QT,+00000025 PC", Status.NOT_A_WEIGHT),
        ("st-gs", b"ST,TR,+0025.80kg", Status.NOT_A_WEIGHT),
        ("st-gs", b"ST,GS,+0025.80tl.T", Status.UNKNOWN_UNIT),
        ("st-gs", b"ST,GS,+0025.80", None),
        ("st-gs", b"ST,GS,+00.5.80kg", None),
        ("st-gs", b"ST,GS,+00\xff25.80kg", None),
        ("st-gs", b"25.80kg", None),
        ("mt-sics", b"S D      25.80 kg", Status.MOVING),
        ("mt-sics", b"S I", Status.MOVING),
        ("mt-sics", b"S +", Status.OUT_OF_RANGE),
        ("mt-sics", b"S -", Status.OUT_OF_RANGE),
        ("mt-sics", b"ES", None),
        ("yaohua", b"=25.80", None),
        ("yaohua", b"00025.80", None),
        ("yaohua", b"=000 5.80", None),
        ("pattern", b"?? W=25.80 kg", Status.MOVING),
        ("pattern", b"OK W=25,800 g", None),
        ("pattern", b"OK W=43.00 catty", Status.UNKNOWN_UNIT),
        ("pattern", b"x" * 100_000 + b"OK W=25.80 kg", None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_any_other_frame_is_not_a_stable_weight(format, frame, status):
    assert [reading.status for reading in read(format, frame)] == ([status] if status else [])


@given(st.sampled_from(list(SPELLINGS)), st.lists(st.integers(0, 99999), max_size=5), st.data())
def test_weights_come_back_however_the_bytes_are_split(format, hundredths, data):
    stream = "".join(SPELLINGS[format](each / 100) for each in hundredths).encode()
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=8)))
    pieces = [stream[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    assert [reading.grams for reading in read(format, *pieces)] == [each * 10 for each in hundredths]


@given(st.sampled_from(list(SPELLINGS)), st.binary(max_size=300), st.integers(0, 20))
def test_noise_and_half_a_frame_give_no_false_weight_and_reading_goes_on(format, noise, cut):
    frame = SPELLINGS[format](125.8).encode()
    readings = read(format, frame[cut:], noise, frame * 2)
    assert {reading.grams for reading in readings if reading.status == Status.STABLE} == {125800}
