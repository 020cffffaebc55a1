"""The `[customers]` section: the serial list that each customer wants with a shipment."""

from dataclasses import dataclass
from typing import NamedTuple

from codec.errors import nearest
from codec.settings import Section
from codec.tables import normal_name

LOT_PREFIX = "lot."
SERIAL_LIST_FIELDS = (
    *("row", "serial", "customer_serial", "buyer_serial", "model", "revision", "date", "carton", "pallet"),
    *("shipment", "ship_date", "customer", "order", "work_order", "customer_part", "lots", "fab", "origin"),
    *("line", "customer_revision", "source_ic", "gate_ic", "cell_location", "module_location", "state"),
)
_MOST_COLUMNS = 100


class ListColumn(NamedTuple):
    """A column shows a `field` of each module, or else the same `text` in every row."""

    header: str
    field: str | None = None
    text: str | None = None


@dataclass(frozen=True)
class SerialList:
    customer: str
    format: str
    columns: tuple[ListColumn, ...]


def read_customers(customers: Section) -> dict[str, SerialList]:
    """Return the lists by `customer_key`."""
    lists: dict[str, SerialList] = {}
    for name in customers:
        section = customers.section(name).only("format", "columns").require("columns")
        columns = section.section("columns")
        if not 1 <= len(columns.values) <= _MOST_COLUMNS:
            raise section.wrong("columns", f'1 to {_MOST_COLUMNS} lines such as "Serial No." = "serial"')
        if other := lists.get(customer_key(name)):
            raise customers.error(f"'{name}' and '{other.customer}' are one customer.", "Remove one of them.")
        lists[customer_key(name)] = SerialList(
            customer=name,
            format=section.text("format", ("xlsx", "csv")) or "xlsx",
            columns=tuple(_column(columns, header) for header in columns),
        )
    return lists


def customer_key(name: str) -> str:
    """Letter case, spaces and punctuation do not matter: 'ACME Co., Ltd.' is 'Acme Co Ltd'."""
    return "".join(filter(str.isalnum, normal_name(name)))


def _column(columns: Section, header: str) -> ListColumn:
    if isinstance(columns.values[header], dict):
        fixed = columns.section(header)
        if "text" not in fixed:
            raise columns.error(
                f"The header '{header}' has no field.",
                'Put a header that has a dot in quotes: "No." = "row". Write a fixed value as { text = "..." }.',
            )
        return ListColumn(header, text=fixed.only("text").text("text") or "")
    field = (columns.text(header) or "").strip().lower()
    if field not in SERIAL_LIST_FIELDS and not (field.startswith(LOT_PREFIX) and field != LOT_PREFIX):
        advice = nearest(field, (*SERIAL_LIST_FIELDS, f"{LOT_PREFIX}PART"))
        raise columns.error(f"'{field}' is not a field. Write the header first, and then the field.", advice)
    return ListColumn(header, field=field)
