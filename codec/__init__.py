"""Reading and writing IDs. This package needs only the standard library. It opens no store and reads no clock.

>>> from datetime import date
>>> decode("00C100017V10042", as_of=date(2026, 12, 21)).date
datetime.date(2021, 7, 28)
"""

from codec.buyer_fields import FieldMatch, field_match
from codec.buyer_formats import BuyerFormat, BuyerSerial, BuyerSeries
from codec.catalog import Catalog, Factory, Model, builtin_catalog
from codec.containers import ContainerId
from codec.contents import Contents
from codec.decoding import Decoded, FabId, as_dict, decode, explain
from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message, PaneltraceError, Refused, SettingsError, Unavailable
from codec.facts import Encoded, Facts, Series, encode, series
from codec.format_definitions import format_from_definition
from codec.recognition import AmbiguousFormat, buyer_serials
from codec.scans import ScanSplitter, clean
from codec.serials import CmiSerial, CustomerSerial
from codec.tables import Coded

__all__ = [
    "AmbiguousFormat",
    "BuyerFormat",
    "BuyerSerial",
    "BuyerSeries",
    "Catalog",
    "CmiSerial",
    "CodecError",
    "Coded",
    "ContainerId",
    "Contents",
    "CustomerSerial",
    "Decoded",
    "Encoded",
    "ErrorCode",
    "FabId",
    "Factory",
    "Facts",
    "FieldMatch",
    "Message",
    "Model",
    "PaneltraceError",
    "Refused",
    "ScanSplitter",
    "Series",
    "SettingsError",
    "Unavailable",
    "as_dict",
    "builtin_catalog",
    "buyer_serials",
    "clean",
    "decode",
    "encode",
    "explain",
    "field_match",
    "format_from_definition",
    "series",
]
