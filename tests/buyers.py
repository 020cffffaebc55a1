"""Buyers' formats for tests: the examples, and short ways to define others."""

import tomllib
from pathlib import Path

import codec

EXAMPLES = Path(__file__).parents[1] / "examples"


def example(name):
    """The [formats] section of an example site file."""
    return (EXAMPLES / f"{name}.toml").read_text("utf-8").partition("[models")[0]


def gives(model, format, **fields):
    values = ", ".join(f'{name} = "{value}"' for name, value in fields.items())
    return f'\n[models."{model}"]\nbuyer_format = "{format}"\nbuyer_fields = {{ {values} }}\n'


def dell(model="M270H5-LA2", **fields):
    usual = {"country": "CN", "part": "0ABC12", "maker": "XY123", "revision": "A00"}
    return gives(model, "dell-ppid", **usual | fields)


def ppid(sequence, revision="A00"):
    """The ID that `dell()` gives on the usual day of the tests."""
    return f"CN0ABC12XY12317S{sequence:0>4}{revision}"


def defined(name, *fields, rest=""):
    return f"\n[formats.{name}]\nfields = [{', '.join(f'{{ {field} }}' for field in fields)}]\n{rest}\n"


def catalog_of(text):
    return codec.builtin_catalog().extended(tomllib.loads(text))


DELL, HP, LG = example("dell-ppid"), example("hp"), example("lg-display")
YEAR, WEEK = 'name = "year", width = 1', 'name = "week", width = 2'
MONTH, DAY = 'name = "month", symbols = "1-9A-C"', 'name = "day", symbols = "1-9A-V"'
SEQUENCE = 'name = "sequence", width = 4'
