"""A barcode never reads differently from its text."""

import io
import re

import pypdfium2
import pytest
from barcode.codex import Code128
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

import labels
from codec.layout import ALPHANUMERIC
from labels.code128 import _Encoder, code128
from labels.drawing import Pen
from labels.model import Bars, Label
from labels.template import Element
from tests.plant import refused
from tests.rigs.paper import barcodes, pdf_images, zpl_images


def scanned(text):
    row = "0" * 12 + code128(text).pattern + "0" * 12
    image = Image.frombytes("L", (len(row), 1), bytes(255 - 255 * int(bar) for bar in row))
    return barcodes(image.resize((len(row) * 2, 8), Image.Resampling.NEAREST))


def test_every_digit_pair_at_every_position_reads_back():
    for filler in ("0", "A"):
        for at in range(15):
            for pair in range(100):
                text = f"{filler * at}{pair:02}".ljust(16, filler)
                assert scanned(text) == [text]


@given(
    st.text("0123456789" * 4 + "9" * 10 + "ACZ", min_size=2, max_size=23)
    | st.text(st.characters(min_codepoint=33, max_codepoint=126), min_size=2, max_size=20)
)
def test_odd_runs_of_digits_and_any_other_text_read_back(text):
    assert scanned(text) == [text]


@given(st.text(ALPHANUMERIC + "0123456789" * 3, min_size=10, max_size=19), st.integers(0, 9999))
def test_no_id_is_wider_than_the_one_that_layouts_are_checked_with(start, sequence):
    assert code128(f"{start}{sequence:04}").width <= code128("W" * len(start) + "0000").width


@given(st.text("0123456789" * 3 + "A ", max_size=12), st.integers(0, 9999))
def test_an_id_of_a_series_gets_the_values_that_the_encoder_gives_it_alone(start, sequence):
    text = f"{start}{sequence:04}"
    assert list(code128(text).values[:-2]) == _Encoder(text).encoded


def test_a_faulty_encoder_is_caught_before_anything_is_drawn(monkeypatch):
    monkeypatch.setattr("labels.code128._encoded", lambda text: tuple(Code128(text).encoded))
    with refused("barcode", "read differently"):
        code128("99C100017V10042")


def nameplate(dpi, serial, customer_serial=""):
    fields = dict.fromkeys(labels.FIELDS["nameplate"], "X") | {
        "serial": serial,
        "customer_serial": customer_serial,
    }
    return labels.Layout(labels.load_template("nameplate"), dpi).label(fields)


@pytest.mark.parametrize("dpi", labels.DPIS)
def test_bars_are_whole_dots_with_quiet_zones_in_every_format(dpi):
    label = nameplate(dpi, "99C100017V10042", "CMWWWWWWWWWWWWWWWWW0042")
    drawn = [pdf_images(labels.to_pdf([label]), dpi)[0], zpl_images(labels.to_zpl([label]), dpi)[0]]
    for image in (*drawn, Image.open(io.BytesIO(labels.to_png(label)))):
        assert image.size == (label.width, label.height)
        assert barcodes(image) == ["99C100017V10042", "CMWWWWWWWWWWWWWWWWW0042"]
        for bars in (mark for mark in label.marks if isinstance(mark, Bars)):
            assert bars.bar * 25.4 / dpi >= 0.25
            wanted = "".join(bar * bars.bar for bar in f"{'0' * 10}{bars.symbol.pattern}{'0' * 10}")
            left, y = bars.x - 10 * bars.bar, bars.y + bars.height // 2
            greys = [image.getpixel((left + x, y)) for x in range(len(wanted))]
            assert "".join("1" if grey < 8 else "0" if grey > 247 else "?" for grey in greys) == wanted


def test_pages_that_share_their_common_part_look_as_each_does_alone():
    serials = ["00C100017V10099", "00C100017V10100", "00C100017V20100", "00C100017V10101", "00C100017V10102"]
    plates = [nameplate(203, serial) for serial in serials]
    together = labels.to_pdf(plates)
    for serial, plate, page in zip(serials, plates, pdf_images(together, 203), strict=True):
        assert barcodes(page) == [serial]
        assert page.tobytes() == pdf_images(labels.to_pdf([plate]), 203)[0].tobytes()
    assert together.count(b"endstream") == len(plates) + 3


def test_the_page_is_the_label_and_asks_not_to_be_scaled():
    pdf = labels.to_pdf([nameplate(203, "00C100017V10042")] * 2)
    assert b"/PrintScaling /None" in pdf
    sizes = [page.get_size() for page in pypdfium2.PdfDocument(pdf)]
    assert [tuple(side * 25.4 / 72 for side in size) for size in sizes] == [
        pytest.approx((90, 35), abs=0.07)
    ] * 2


@pytest.mark.parametrize("text", ["A^XZ^XA~HS", "LOT_41", "A>5B", "A\\&B_5E", ">;12>8"])
def test_users_text_stays_text_in_zpl(text):
    pen = Pen(203)
    marks = pen.draw(Element("code", "barcode", 5, 2, height=10), text)
    marks += pen.draw(Element("matrix", "datamatrix", 5, 18, width=20), text + "#")
    zpl = labels.to_zpl([Label("x", 700, 320, 203, tuple(marks))])
    assert (zpl.count(b"^XA"), zpl.count(b"^XZ"), zpl.count(b"~")) == (1, 1, 0)
    assert [barcodes(image) for image in zpl_images(zpl)] == [[text, text + "#"]]
    for field in re.findall(rb"\^A0N.*?\^FD(.*?)\^FS", zpl):
        assert re.sub("_(..)", lambda match: chr(int(match[1], 16)), field.decode()) == text


@pytest.mark.parametrize("dpi", [203, 300])
@pytest.mark.parametrize(
    "text", ["CMR05A216CTN1TN16CL0001", "M270H5-LA2", "MADE IN TAIWAN", "720 x 360 x 480 mm"]
)
def test_the_printers_own_font_fills_the_computed_width_and_stays_inside_it(dpi, text):
    for size in (2.3, 3.2, 4.4, 8.5):
        (mark,) = Pen(dpi).draw(Element("text", "text", 2, 2, size=size, bold=True), text)
        zpl = labels.to_zpl([Label("x", 1900, 200, dpi, (mark,))])
        assert b"^A0N" in zpl and b"^GF" not in zpl
        left, _, right, _ = ImageOps.invert(zpl_images(zpl, dpi)[0]).getbbox()
        assert left >= mark.x and 0.88 * mark.width <= right - mark.x <= mark.width + 1
