"""Label layouts as TOML data, in millimetres. A placeholder is a plain field name and never code.

>>> load_template("nameplate").size
(90, 35)
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from codec.errors import nearest
from codec.settings import Section

ORDER_FIELDS = ("work_order", "customer", "customer_order", "customer_part")
BUYER_FIELDS = ("buyer_serial", "buyer_printed")
_SHARED = ("maker", "model", "revision", "grade", "date", "origin", *ORDER_FIELDS)
_LOAD = (*_SHARED, "id", "quantity", "weight", "contents", "summary")
# The fields that each kind of template can show.
FIELDS = {
    "nameplate": (*_SHARED, "serial", "customer_serial", *BUYER_FIELDS, "fab", "rohs", "panel", "line"),
    "carton": (
        *_LOAD,
        "capacity",
        "partial",
        "size",
        "weight_kind",
        "storage",
        "rohs",
        "panel",
        "station",
        "modules",
    ),
    "pallet": (*_LOAD, "carton_count", "cartons"),
}
PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|[{}]")
MAX_ELEMENTS = 200

# For each type: the keys that it needs besides x and y, and those that it may have.
_TYPES = {
    "text": (("text", "size"), ("width", "align", "bold", "font")),
    "list": (("text", "size", "width", "height"), ("bold", "font")),
    "barcode": (("value", "height"), ("bar", "size", "bold", "font")),
    "datamatrix": (("value", "width"), ()),
    "line": ((), ("width", "height", "thickness")),
    "box": (("width", "height"), ("thickness",)),
    "image": (("file", "width", "height"), ()),
}
_LIMITS = {
    "x": (-1000, 1000),
    "y": (-1000, 1000),
    "width": (0.1, 1000),
    "height": (0.1, 1000),
    "size": (1.5, 100),
    "bar": (0.25, 1.25),
    "thickness": (0.1, 100),
}


@dataclass(frozen=True, slots=True)
class Element:
    """One part of a template. `text` is what it shows.

    It is left out if the field `when` is empty, if the field `unless` is not, or if all its `fields` are empty.
    """

    name: str
    type: str
    x: float
    y: float
    text: str = ""
    fields: tuple[str, ...] = ()
    width: float = 0
    height: float = 0
    size: float = 3
    bar: float = 0.25
    thickness: float = 0.25
    align: str = "left"
    bold: bool = False
    font: Path | None = None
    file: Path | None = None
    when: str | None = None
    unless: str | None = None


@dataclass(frozen=True, slots=True)
class Template:
    """The layout of one kind of label. `size` is in millimetres, and `source` names it in messages."""

    kind: str
    source: str
    size: tuple[float, ...]
    elements: tuple[Element, ...]

    def uses(self, *names: str) -> bool:
        """Return whether an element shows one of these fields, or depends on one."""
        return any(name in (*e.fields, e.when, e.unless) for e in self.elements for name in names)

    def resized(self, size: tuple[float, ...]) -> "Template":
        """Return the template stretched to another size. A barcode keeps its bar width and its left quiet zone."""
        across, down = size[0] / self.size[0], size[1] / self.size[1]
        both = min(across, down)

        def stretched(e: Element) -> Element:
            x = max(e.x, e.x * across) if e.type == "barcode" else e.x * across
            width = e.width * (both if e.type == "datamatrix" else across)
            return replace(e, x=x, y=e.y * down, width=width, height=e.height * down, size=e.size * both)

        return replace(self, size=size, elements=tuple(map(stretched, self.elements)))


def builtin_template(kind: str, *, buyer_id: bool = False) -> Path:
    """Return the file of the built-in template for `kind`: nameplate, carton or pallet.

    With `buyer_id`, a nameplate also has a barcode of the buyer's ID.
    """
    name = "buyer-nameplate" if buyer_id and kind == "nameplate" else kind
    return Path(__file__).with_name("templates") / f"{name}.toml"


def load_template(kind: str | None, file: Path | None = None, *, buyer_id: bool = False) -> Template:
    """Read the template in `file`, or else the one that `builtin_template` names.

    Raises `SettingsError` if the file cannot be read, has a mistake, or is of another kind than `kind`.
    """
    top = Section.load(file or builtin_template(kind or "nameplate", buyer_id=buyer_id))
    top.only("kind", "size", "font", "elements").require("kind", "size", "elements")
    found = top.text("kind", FIELDS) or ""
    if kind not in (None, found):
        raise top.error(f"this is a {found} template.", f"A {kind} template is needed here.")
    listed = top.section("elements")
    if len(listed.values) > MAX_ELEMENTS:
        raise top.error(f"there are over {MAX_ELEMENTS} elements.", "Remove some of them.")
    elements = tuple(_element(name, listed.section(name), found, top.file("font")) for name in listed)
    source = top.source if file else f"the built-in {found} template"
    return Template(kind=found, source=source, size=top.numbers("size", 2, 10, 320) or (), elements=elements)


def _element(name: str, section: Section, kind: str, font: Path | None) -> Element:
    type = section.require("type").text("type", _TYPES) or ""
    needed, optional = _TYPES[type]
    section.only("type", "x", "y", *needed, *optional, "when", "unless").require("x", "y", *needed)
    if type == "line" and ("width" in section) == ("height" in section):
        raise section.error("a line runs across or down.", "Give either width or height.")
    text = section.text("text") or section.text("value") or ""
    fields = []
    for match in PLACEHOLDER.finditer(text):
        if match[0] not in ("{{", "}}"):
            if match[1] not in FIELDS[kind]:
                remedy = nearest(match[1] or "", FIELDS[kind]) + " Write {{ or }} for a brace."
                raise section.error(f"{match[0]} is not a field of a {kind} label.", remedy)
            fields.append(match[1])
    numbers: dict[str, Any] = {key: section.number(key, *_LIMITS[key]) for key in _LIMITS if key in section}
    return Element(
        name,
        type,
        text=text,
        fields=tuple(fields),
        align=section.text("align", ("left", "center", "right")) or "left",
        bold=section.flag("bold"),
        font=section.file("font") or font,
        file=section.file("file"),
        when=section.text("when", FIELDS[kind]),
        unless=section.text("unless", FIELDS[kind]),
        **numbers,
    )
