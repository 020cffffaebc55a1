"""Mistakes in a site file get advice that fits them."""

from pathlib import Path

import pytest
from platformdirs import user_config_path

from cli.site.settings import default_site_file, load_site
from codec import SettingsError


def load(text):
    Path("site.toml").write_text(text, encoding="utf-8")
    return load_site(Path("site.toml"))


PATH_KEYS = [
    "db = {}",
    "label_folder = {}",
    "[labels]\nfont = {}",
    "[labels]\ncarton_template = {}",
    "[labels]\ncarton_printer = {}",
    "[printers.big]\ntarget = {}",
    '[models."M270H5-LA2".labels]\nnameplate_template = {}',
]


@pytest.mark.parametrize("key", PATH_KEYS)
@pytest.mark.parametrize(
    "path", [r"D:\trace\factory.db", r"D:\backup", r"D:\Data", r"\\server/labels", r"D:\u0041"]
)
def test_a_windows_path_in_double_quotes_never_becomes_another_path(key, path):
    with pytest.raises(SettingsError, match="single quotes"):
        load(key.format(f'"{path}"'))


def test_a_windows_path_that_is_written_rightly_is_kept():
    for written in (r"'D:\trace'", r'"D:\\trace"'):
        assert str(load(f"label_folder = {written}").label_folder).endswith(r"D:\trace")
    assert (
        load('[printers.a]\ntarget = "file:\\\\\\\\pc\\\\zebra"').printers["a"]["target"]
        == r"file:\\pc\zebra"
    )
    assert load('[labels]\nmaker = "A\\nB"').labels.maker == "A\nB"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("[station]\nweight_check = True", "lower case"),
        ('[station]\nshifts = ["08:00"，"20:00"]', "Replace ，"),
        ('language ＝ "en"', "Replace ＝"),
        ("language = “en”", "straight quotes"),
        ("[station]\n[labels]\n[station]", "section is already in the file"),
        ('language = "en"\nlanguage = "zh_TW"\n', "key is already set"),
        ("language = en", "Put text in straight quotes"),
        ('language = "en\n', "same quotation mark"),
        ("language =\n", "Give the key a value"),
        ("[station\n", "with ]"),
        ('[station]\nshifts = ["08:00" "20:00"]', "comma between"),
        ("[defaults]\ndate = 2026/12/21", "2026-12-21"),
        ("; a comment", "starts with #"),
        ('timezone = "Asia/Beijing"', "Did you mean 'Asia/Shanghai'"),
        ('timezone = "Asia/Tainan"', "Did you mean 'Asia/Taipei'"),
    ],
)
def test_the_advice_fits_the_mistake(text, advice):
    with pytest.raises(SettingsError) as raised:
        load(text)
    assert advice in raised.value.remedy and "Windows" not in raised.value.remedy


@pytest.mark.parametrize("folder", [None, "", "/etc/plant", "/etc/plant ", "relative"])
def test_the_default_site_file_is_where_platformdirs_puts_it(monkeypatch, folder):
    monkeypatch.delenv("XDG_CONFIG_HOME")
    if folder is not None:
        monkeypatch.setenv("XDG_CONFIG_HOME", folder)
    assert default_site_file() == user_config_path("paneltrace", appauthor=False) / "site.toml"
