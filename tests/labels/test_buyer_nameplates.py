"""A nameplate carries the buyer's ID as a barcode, or no number is used."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from codec.layout import ALPHANUMERIC
from labels.code128 import code128
from tests.buyers import DELL, EXAMPLES, HP, SEQUENCE, defined, dell, gives, ppid
from tests.rigs.paper import barcodes, pdf_images, pdf_text, zpl_images

ID_KEYS = ("serial", "customer_serial", "buyer_serial")


def long_format(length, model="M270H5-LA2"):
    return defined("long", f'text = "{"W" * (length - 4)}"', SEQUENCE) + gives(model, "long")


def scanned(file, dpi=203):
    if file.endswith(".png"):
        return barcodes(Image.open(file))
    (image,) = (pdf_images if file.endswith(".pdf") else zpl_images)(Path(file).read_bytes(), dpi)
    return barcodes(image)


@pytest.mark.parametrize("model", ["M270H5-LA2", "V315B5-LE2"])
@pytest.mark.parametrize(("file", "dpi"), [("a.zpl", 203), ("a.pdf", 300), ("a.png", 600)])
def test_every_id_of_the_built_in_nameplate_scans(shell, model, file, dpi):
    shell.configure(long_format(27, model))
    (row,) = shell.json("issue", model, "--output", file, "--dpi", dpi)
    assert len(row["buyer_serial"]) == 27
    assert scanned(file, dpi) == [row[key] for key in ID_KEYS if row[key]]


@given(st.text(ALPHANUMERIC + "0123456789" * 4, min_size=1, max_size=48))
def test_no_buyers_id_is_wider_than_the_one_that_layouts_are_checked_with(id):
    assert code128(id).width <= code128("W" * len(id)).width


@pytest.mark.parametrize("length", [28, 48])
def test_a_longer_id_needs_3_mm_for_each_character(shell, length):
    shell.configure(long_format(length))
    assert "nameplate_size" in shell("issue", "M270H5-LA2", "--dpi", 300, status=1).err
    shell.configure(f"{long_format(length)}[labels]\nnameplate_size = [{90 + 3 * (length - 27)}, 35]")
    shell("issue", "M270H5-LA2", "--dpi", 300, "--output", "a.png")
    assert scanned("a.png")[-1] == "W" * (length - 4) + "0001"


def test_a_template_without_the_buyers_barcode_is_refused_and_the_exported_one_has_it(shell):
    shell.configure(DELL + dell())
    shell("template", "export", "nameplate", "--output", "plain.toml")
    shell("template", "export", "nameplate", "--model", "M270H5-LA2", "--output", "buyer.toml")
    shell.configure(f'{DELL}{dell()}[labels]\nnameplate_template = "plain.toml"')
    assert "no barcode of {buyer_serial}" in shell("issue", "M270H5-LA2", status=1).err
    assert "no barcode of {buyer_serial}" in shell("template", "preview", "plain.toml", status=1).err
    shell.configure(f'{DELL}{dell()}[labels]\nnameplate_template = "buyer.toml"')
    shell("issue", "M270H5-LA2", "--output", "a.png")
    assert scanned("a.png")[-1] == ppid(1)


def test_a_template_can_have_it_as_a_data_matrix_and_with_hyphens(shell):
    template = (EXAMPLES / "dell-nameplate.toml").as_posix()
    shell.configure(f'{DELL}{dell("V236H1-LE5")}[labels]\nnameplate_template = "{template}"')
    shell("issue", "V236H1-LE5", "--output", "a.pdf")
    assert sorted(scanned("a.pdf")) == ["00C10017V10001", ppid(1)]
    assert "CN-0ABC12-XY123-17S-0001-A00" in pdf_text(Path("a.pdf").read_bytes())


def test_the_id_of_a_preview_is_not_valid(shell):
    shell.configure(long_format(12) + defined("any", 'name = "all", width = 12'))
    shell("template", "preview", "nameplate")
    sample = scanned("preview.png")[-1]
    assert len(sample) == 12
    shell("decode", sample, status=1)


def test_a_reprint_has_the_stored_id_whatever_the_site_file_now_says(shell):
    shell.configure(DELL + dell())
    (serial,) = shell.issue(1)
    shell.configure("")
    shell("label", serial, "--reason", "torn", "--output", "a.png")
    assert scanned("a.png")[-1] == ppid(1)


def test_an_id_that_the_buyer_supplied_need_not_be_on_a_sites_own_template(shell):
    shell("template", "export", "nameplate")
    shell.configure(f'{HP}[labels]\nnameplate_template = "nameplate.toml"')
    (serial,) = shell.issue(1)
    Path("link.csv").write_text(f"serial,buyer_serial\n{serial},CNC1300007\n", encoding="utf-8")
    shell("import", "link.csv")
    shell("label", "CNC1300007", "--reason", "torn", "--output", "a.png")
    assert len(scanned("a.png")) == 2
