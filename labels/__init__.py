"""Labels and printers. A template and its fields make a `Label`, which can be saved as a file or printed.

>>> from labels import FIELDS, Layout, load_template, to_zpl
>>> fields = dict.fromkeys(FIELDS["nameplate"], "") | {"serial": "00C10017V10042"}
>>> b"^BCN" in to_zpl([Layout(load_template("nameplate"), dpi=203).label(fields)])
True
"""

from labels.documents import Card, ListedCarton, card_pages, packing_list_pages
from labels.layout import Layout
from labels.model import DPIS, Label
from labels.pdf import to_pdf
from labels.png import to_png
from labels.printers import printer_for
from labels.printers.base import Delivery, InDoubt, NotSent, Printer, Setup
from labels.printers.windows import windows_queues
from labels.roll import Roll
from labels.ruler import ruler_label
from labels.sheets import Sheet
from labels.template import FIELDS, Template, builtin_template, load_template
from labels.zpl import to_zpl

__all__ = [
    "DPIS",
    "FIELDS",
    "Card",
    "Delivery",
    "InDoubt",
    "Label",
    "Layout",
    "ListedCarton",
    "NotSent",
    "Printer",
    "Roll",
    "Setup",
    "Sheet",
    "Template",
    "builtin_template",
    "card_pages",
    "load_template",
    "packing_list_pages",
    "printer_for",
    "ruler_label",
    "to_pdf",
    "to_png",
    "to_zpl",
    "windows_queues",
]
