"""The fields of a packing list."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial

from cli.files.reading.buyer_ids import buyer_field
from cli.files.reading.dates import readings
from cli.files.reading.fields import NUMBERED, NUMBERED_CHINESE, Field, FileKind
from cli.files.reading.ids import BUYER_SERIAL, is_carton_id
from cli.files.reading.states import NOT_GOOD, may_not_be_good
from cli.files.reading.values import damaged_name
from cli.files.rows import MODULE_COLUMNS, RECALL_COLUMNS, SHIPMENT_COLUMNS
from codec import Catalog, CodecError, clean
from codec.dates import ANY_DECADE
from codec.formats import CMI_LAYOUTS
from codec.scans import unwrap
from codec.serials import parse_cmi

# The columns of our own exports, and those by which such a file is known.
OWN_COLUMNS = (*MODULE_COLUMNS, *RECALL_COLUMNS, *SHIPMENT_COLUMNS)
OWN_MARKS = ("serial", "carton_state", "sequence")
_MADE = "(mfg|mfd|mfr|manufacture|manufacturing|production|prod|build)"


def packing_list(catalog: Catalog) -> FileKind:
    def is_model(cell: str) -> bool:
        return unwrap(cell).upper() in catalog.models

    def is_factory(cell: str) -> bool:
        word = unwrap(cell).upper()
        return word in catalog.by_fab or any(word == factory.region for factory in catalog.by_fab.values())

    fields = (
        buyer_field(catalog),
        Field(
            "model",
            "(product|module|panel|)model(name|no|number)?|(產品|产品|模組|模组|)(型[號号]|機種|机种|機型|机型)(名[稱称])?",
            recognizes=is_model,
            shared=True,
        ),
        Field(
            "date",
            f"{_MADE}date|made|madeon|manufactured|dateof{_MADE}|(生產|生产|製造|制造)日期?",
            vague_header="date|日期",
            recognizes=_is_date,
            fits=_date_fits,
            shared=True,
        ),
        Field("fab", "fab|fabid|factory|廠別|厂别", recognizes=is_factory, shared=True),
        Field("region", "region"),
        Field(
            "carton",
            f"(outer|master|)(carton|ctn|box|case)({NUMBERED}|sn|serial(no|number)?|label|name)|cno|[紙纸外]箱"
            f"|(外|[紙纸]|包?[裝装]|卡通|)箱子?({NUMBERED_CHINESE}|id|no|[別别次])",
            vague_header="(package|pkg)(no|nr|number|id)|包[裝装](編?號|编?号)",
            recognizes=is_carton_id,
            check=partial(damaged_name, "carton name"),
            shared=True,
            groups=True,
        ),
        Field("carton_state", "cartonstate"),
        Field("state", "(module|)(state|status)|(模組|模组|產品|产品|)(狀態|状态)"),
        Field("void", "void|voided|scrap|scrapped|報廢|报废|作廢|作废"),
        Field("holds", "holds?|held|onhold|holdreasons?|(扣留|暫扣|暂扣|凍結|冻结)(原因)?"),
        Field("date_guessed", "dateguessed"),
        # In another plant's list these words can mean other things, such as a module sent in exchange.
        *(Field(name, "") for name in ("work_order", "lots", "replaces", "replaced_by")),
    )
    return FileKind(
        fields,
        own_columns=OWN_COLUMNS,
        own_marks=OWN_MARKS,
        joins_scans=True,
        never_left_out=NOT_GOOD,
        doubtful=may_not_be_good,
        own_left_out=("pallet", "shipment", "customer", "order"),
    )


def id_list(catalog: Catalog) -> FileKind:
    """Return the kind for reading only the IDs of the same files."""
    kind = packing_list(catalog)
    # With no format, a buyer's ID cannot be decoded. Nothing is stored, so its column can be left out.
    fields = tuple(
        field if catalog.formats or field.name != BUYER_SERIAL else replace(field, header="buyerserial")
        for field in kind.fields
    )
    return replace(
        kind,
        fields=fields,
        every_scan=True,
        joins_scans=False,
        never_left_out=(),
        doubtful=None,
        own_left_out=(),
    )


def _is_date(cell: str) -> bool:
    return not cell.isdigit() and len(cell) < 30 and bool(readings(cell))


def day_in_id(serial: str) -> date | None:
    """Return the day that a CMI serial ID spells, in some decade, or None if it is not valid."""
    if len(serial := clean(serial)) in CMI_LAYOUTS:
        with suppress(CodecError):
            return parse_cmi(serial, ANY_DECADE, None).date
    return None


def _date_fits(cell: str, serial: str) -> bool:
    made = day_in_id(serial)
    return made is not None and any(
        (day.year % 10, day.month, day.day) == (made.year % 10, made.month, made.day)
        for day in readings(cell)
    )
