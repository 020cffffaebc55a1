"""The one table of the formats that labels can be written in."""

from collections.abc import Callable, Iterable

from labels.model import Label
from labels.pdf import to_pdf
from labels.png import to_png
from labels.sheets import Sheet
from labels.zpl import to_zpl

# Only PDF can put labels on a sheet. A PNG holds one label, the first.
OUTPUT_FORMATS: dict[str, Callable[[Iterable[Label], Sheet | None], bytes]] = {
    "pdf": to_pdf,
    "zpl": lambda labels, _: to_zpl(labels),
    "png": lambda labels, _: to_png(next(iter(labels))),
}
SUFFIXES = tuple(f".{name}" for name in OUTPUT_FORMATS)
