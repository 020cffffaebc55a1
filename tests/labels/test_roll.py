"""Labels that are moved, rotated, side by side or copied still scan, and never leave their place."""

import io
import re
from pathlib import Path

import pytest
from PIL import Image, ImageChops, ImageOps

import labels
from labels.drawing import Pen
from labels.model import Label, Picture
from labels.template import Element
from tests.labels.test_barcodes import nameplate
from tests.plant import refused
from tests.rigs.paper import barcodes, pdf_images, zpl_images
from tests.rigs.printer import LoopbackPrinter, printed_ids

DRAW = {
    "pdf": lambda row: pdf_images(labels.to_pdf([row]), row.dpi)[0],
    "zpl": lambda row: zpl_images(labels.to_zpl([row]), row.dpi)[0],
    "png": lambda row: Image.open(io.BytesIO(labels.to_png(row))),
}


def differing_dots(one, other):
    assert one.size == other.size
    return sum(ImageChops.difference(one, other).histogram()[128:])


def use_printer(shell, settings, target="file:roll.zpl", top=""):
    shell.configure(f'[labels]\n{top}\n[printers.roll]\ntarget = "{target}"\n{settings}')


@pytest.mark.parametrize("format", DRAW)
@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
@pytest.mark.parametrize(("dpi", "across"), [(203, 1), (203, 3), (300, 2), (600, 1)])
def test_each_nameplate_of_a_row_scans_and_its_bars_are_the_same_dots(format, rotate, dpi, across):
    ids = [[f"99C100017V1004{n}", f"CMWWWWWWWWWWWWWWWWW004{n}"] for n in range(across)]
    plates = [nameplate(dpi, *pair) for pair in ids]
    (row,) = labels.Roll(offset_mm=(0.5, -1), rotate=rotate, across=across, gap_mm=3).rows(plates)
    image = DRAW[format](row)
    width_mm = 35 if rotate % 180 else 90
    assert image.width * 25.4 / dpi == pytest.approx(across * (width_mm + 3) - 3, abs=0.15)
    right, down = round(0.5 * dpi / 25.4), round(-dpi / 25.4)
    for column, plate in enumerate(plates):
        left = round(column * (width_mm + 3) * dpi / 25.4)
        width = plate.height if rotate % 180 else plate.width
        cut = image.crop((left, 0, left + width, image.height))
        assert sorted(barcodes(cut)) == ids[column]
        upright, expected = (
            cut.rotate(rotate, expand=True),
            ImageChops.offset(DRAW[format](plate), right, down),
        )
        for top, bottom in ((10, 16.5), (22, 28.5)):
            bars = (0, round(top * dpi / 25.4), round(76.8 * dpi / 25.4), round(bottom * dpi / 25.4))
            assert differing_dots(upright.crop(bars), expected.crop(bars)) == 0
        assert ImageOps.invert(upright).getbbox() == pytest.approx(ImageOps.invert(expected).getbbox(), abs=2)


@pytest.mark.parametrize("format", DRAW)
@pytest.mark.parametrize("rotate", [90, 180, 270])
def test_a_data_matrix_a_logo_and_very_wide_bars_turn_with_the_label(format, rotate):
    pen = Pen(300)
    marks = pen.draw(Element("matrix", "datamatrix", 2, 2, width=20), "C2612210001K")
    marks += pen.draw(Element("wide", "barcode", 12, 25, height=8, bar=1), "A1")[:1]
    marks += [Picture(x=500, y=20, rows=("1" * 30,) * 5 + ("1" * 5 + "0" * 25,) * 40)]
    label = Label("x", 1000, 420, 300, tuple(marks))
    (row,) = labels.Roll(rotate=rotate).rows([label])
    image = DRAW[format](row)
    assert sorted(barcodes(image)) == ["A1", "C2612210001K"]
    assert differing_dots(image.rotate(rotate, expand=True), DRAW[format](label)) == 0


def test_text_that_is_sent_as_a_graphic_can_be_moved_to_the_edge():
    (text,) = Pen(203).draw(Element("text", "text", 1, 1, size=6), "Größe")
    for rotate in (0, 90, 180, 270):
        (row,) = labels.Roll(offset_mm=(-1, -1), rotate=rotate).rows([Label("x", 300, 60, 203, (text,))])
        assert b"-" not in labels.to_zpl([row])
        assert differing_dots(DRAW["zpl"](row), DRAW["png"](row)) == 0


def test_a_large_logo_is_cut_into_strips_that_join_exactly():
    rows = tuple(f"{y:010b}".ljust(945, "1") for y in range(945))
    label = Label("x", 1000, 1000, 600, (Picture(x=10, y=10, rows=rows),))
    sizes = [int(size) for size in re.findall(rb"\^GFA,(\d+)", labels.to_zpl([label]))]
    assert sum(sizes) == 945 * 119 and max(sizes) <= 99_999
    assert differing_dots(DRAW["zpl"](label), DRAW["png"](label)) == 0


def test_the_offset_leaves_room_for_the_widest_id_and_not_only_for_this_one():
    Path("plate.toml").write_text(
        'kind = "nameplate"\nsize = [60, 20]\n[elements]\n'
        'serial = { type = "barcode", value = "{serial}", x = 3, y = 2, height = 8 }',
        encoding="utf-8",
    )
    layout = labels.Layout(labels.load_template(None, Path("plate.toml")), 203)
    label = layout.label({"serial": "0" * 15})
    labels.Roll(offset_mm=(7, 0)).check(label)
    with refused("layout", "-0.5 to 7.2 mm across"):
        labels.Roll(offset_mm=(8, 0)).check(label)


@pytest.mark.parametrize(
    ("settings", "status", "words"),
    [
        ("offset_mm = [-0.7, 0]", 1, "quiet zone"),
        ("offset_mm = [0, 3]\nrotate = 90", 1, "mm down"),
        ("across = 2\nprint_width_mm = 104", 1, "181.9 mm wide"),
        ("offset_mm = 1", 2, "list of 2 numbers"),
        ("offset_mm = [nan, 0]", 2, "list of 2 numbers"),
        ("rotate = 45", 2, "0, 90, 180 or 270"),
        ("rotate = false", 2, "rotate"),
        ("across = 0", 2, "from 1 to 10"),
        ("darkness = 31", 2, "from 0 to 30"),
        ('speed = "4^XZ"', 2, "from 1 to 14"),
    ],
)
def test_a_setting_that_does_not_fit_is_refused_before_a_serial_is_used(shell, settings, status, words):
    use_printer(shell, settings)
    assert words in shell("issue", "M270H5-LA2", "--printer", "roll", status=status).err
    assert not Path("store.db").exists() and not Path("roll.zpl").exists()


def test_the_status_warns_of_settings_that_cannot_work(shell):
    for settings, words in (
        ("offset_mm = [9, 0]", "off the label"),
        ("across = 2", "182 mm"),
        ("speed = 4", "no effect"),
    ):
        use_printer(shell, settings, "file:roll.pdf")
        assert words in shell("printer", "status").err


def test_a_job_goes_out_in_whole_rows_and_keeps_its_settings_when_it_is_resumed(shell):
    with LoopbackPrinter(drop_at=4) as printer:
        use_printer(
            shell, "offset_mm = [0.5, -1]\nrotate = 90\nacross = 3\ndarkness = 0\nspeed = 4", printer.target
        )
        rows = shell.json("issue", "V236H1-LE5", "--count", 22, "--printer", "roll", status=3)
        shell.configure("")
        shell("jobs", "resume")
    serials = [row["serial"] for row in rows]
    assert shell.json("jobs")[0]["doubtful"] == serials[9:18]
    assert list(map(printed_ids, printer.labels)) == [serials[at : at + 3] for at in (0, 3, 6, 18, 21)]
    assert all("~SD00^MD0^PR4^PW871" in label and "^BCR" in label for label in printer.labels)


def test_a_preview_shows_the_roll_of_a_printer(shell):
    use_printer(shell, "rotate = 270\nacross = 2\ndpi = 300")
    shell("template", "preview", "nameplate", "--printer", "roll")
    with Image.open("preview.png") as image:
        assert image.size == (850, 1063) and not Path("roll.zpl").exists()


def test_the_ruler_has_a_tick_at_each_millimetre_and_follows_any_offset(shell):
    def ticks(offset):
        use_printer(shell, f"offset_mm = [{offset}, 0]")
        Path("roll.zpl").unlink(missing_ok=True)
        shell("printer", "test")
        (image,) = zpl_images(Path("roll.zpl").read_bytes())
        assert barcodes(image) == ["RULER"]
        edge = "".join("1" if image.getpixel((x, 2)) < 128 else "0" for x in range(image.width))
        return [round((tick.start() + 1) * 25.4 / 203, 1) for tick in re.finditer("1+", edge)]

    assert ticks(0) == pytest.approx(list(range(1, 90)), abs=0.11)
    assert ticks(-3.5) == pytest.approx([mm - 3.5 for mm in range(4, 90)], abs=0.11)


def test_a_ruler_has_the_size_of_the_printers_labels_and_a_kind_gives_a_sample(shell):
    use_printer(shell, "", top='carton_printer = "roll"')
    shell("printer", "test", "roll")
    shell("printer", "test", "--kind", "carton")
    ruler, sample = zpl_images(Path("roll.zpl").read_bytes())
    assert ruler.size == sample.size == (799, 1199) and barcodes(sample)[0].startswith("C010101")


def test_copies_repeat_carton_and_pallet_labels_and_the_label_folder_keeps_one(shell):
    serials = shell.issue(9)
    use_printer(shell, "", top='carton_printer = "roll"\npallet_printer = "roll"\ncarton_copies = 2')
    full, *_, partial = (row["carton"] for row in shell.json("station", scans=serials))
    shell("close", "--copies", 3)
    pallet = shell.json("pallet", full, "--copies", 4)[0]["id"]
    shell("label", full, pallet, "--copies", 1)
    assert printed_ids(Path("roll.zpl").read_text("ascii")) == [full] * 2 + [partial] * 3 + [pallet] * 4 + [
        full,
        pallet,
    ]
    assert len(pdf_images(f"out/{partial}.pdf")) == 1


def test_a_nameplate_never_has_copies(shell):
    (carton,), (serial,) = shell.cartons(1), shell.issue(1, model="V236H1-LE5")
    shell.configure("[labels]\ncarton_copies = 2")
    jobs = shell.json("jobs", "--all")
    assert (
        "never has copies" in shell("label", carton, serial, "--copies", 2, "--reason", "torn", status=2).err
    )
    assert shell.json("jobs", "--all") == jobs
    shell("label", carton, serial, "--reason", "torn", "--output", "both.pdf")
    assert [barcodes(image)[0] for image in pdf_images("both.pdf")] == [carton, carton, serial]
    shell.configure("[labels]\nnameplate_copies = 2")
    assert "never has copies" in shell("issue", "V236H1-LE5", status=2).err


def test_a_job_that_goes_elsewhere_keeps_its_copies(shell):
    (carton,) = shell.cartons(1)
    shell("label", carton, "--copies", 2, "--printer", "file:unplugged/lp0", status=3)
    shell("jobs", "resume", shell.json("jobs")[0]["job"], "--output", "instead.pdf")
    assert [barcodes(image)[0] for image in pdf_images("instead.pdf")] == [carton] * 2
