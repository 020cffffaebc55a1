"""What happened: the store, and one function for each operation, which takes the Store first.

>>> import tempfile, datetime, codec
>>> facts = codec.Facts(revision="C1", line=1, fab="GEMN", date=datetime.date(2021, 7, 28))
>>> series = codec.series(codec.builtin_catalog().model("V236H1-LE5"), facts)
>>> with tempfile.TemporaryDirectory() as folder, Store(f"{folder}/a.db", remember=False) as store:
...     serial = issue(store, series, 2).modules[-1].serial
...     print(serial, trace(store, serial).state)
00C10017V10002 loose
"""

from db.access.keys import Key, KeyRole, NewKey, add_key, find_key, list_keys, revoke_key
from db.access.retries import Answer, run_once
from db.access.rights import missing_server_grants
from db.access.sign_ins import SignIn, first_sign_in_link, sign_in, sign_in_with_link, sign_out, signed_in_key
from db.guards.clock import ClockReading
from db.maintenance.backup import Restored, backup, restore
from db.maintenance.check import check
from db.maintenance.clock import accept_clock, clock_jumps, clock_reading
from db.maintenance.copy_to_server import copy_to
from db.maintenance.faults import Fault
from db.maintenance.settle import mark_recovered, mark_restored, settle, start_again
from db.maintenance.status import StoreStatus, has_modules, store_problems, store_status
from db.operations.cartons import Labelled, close, reopen, unpack
from db.operations.corrections import Correction, correct
from db.operations.gate import record_required_tests, set_required_test
from db.operations.holds import hold, release
from db.operations.import_rows import ImportRow
from db.operations.imports import BadRow, Imported, import_modules
from db.operations.lot_holds import HeldLot, hold_lot, release_lot
from db.operations.lots import LotChange, LotEntry, RecordedLots, add_lot_entries, add_lots, remove_lots
from db.operations.pallets import stack, unstack
from db.operations.print_jobs import (
    JobState,
    cancel_job,
    claim_labels,
    job_states,
    queued_labels,
    redirect_job,
    reprint,
    settle_labels,
    verify_labels,
)
from db.operations.recall import Recall, Recalled, recall
from db.operations.relabel import relabel
from db.operations.results import RecordedResults, ResultEntry, add_result, add_results
from db.operations.serials import Issued, first_of, issue, serials_in_range, void, void_job, void_range
from db.operations.shipments import cancel, ship, take_back
from db.operations.work_orders import change_work_order, create_work_order
from db.queries.differences import Difference, formats_in_store, site_differences
from db.queries.events import all_events, shipment, shipment_events
from db.queries.feed import FeedPage, event_feed
from db.queries.filters.criteria import UnknownCause
from db.queries.filters.search import Filters
from db.queries.held import Hold, HoldGroup, hold_groups, list_holds
from db.queries.lists import Listed, list_containers, list_modules
from db.queries.lots import (
    ListedLot,
    Lot,
    find_lots,
    held_lots,
    list_lots,
    lot_holds,
    parse_lot,
    parse_lots,
    plain_name,
)
from db.queries.replay import History
from db.queries.report import Report, report, shift_at
from db.queries.result_pages import page_of_results
from db.queries.results import Obstacles, Yield, list_results, module_results, required_tests
from db.queries.shipments import ShipmentHistory, histories_after, shipment_history, shipments_of_order
from db.queries.text_search import PartMatches, search_part
from db.queries.trace import Trace, trace
from db.queries.work_orders import OrderProgress, list_work_orders, work_order, work_order_progress
from db.records import (
    Container,
    Destination,
    Event,
    Job,
    Load,
    Located,
    LotHold,
    Module,
    ModuleResult,
    WorkOrder,
)
from db.states import EventKind, Kind, LabelState, Source, State
from db.station.session import Station
from db.station.verdicts import Purpose, Result, StationRules, Verdict, VerdictCode
from db.station.work_orders import ANY_ORDER_CARD, work_order_card
from db.store import Store

__all__ = [
    "ANY_ORDER_CARD",
    "Answer",
    "BadRow",
    "ClockReading",
    "Container",
    "Correction",
    "Destination",
    "Difference",
    "Event",
    "EventKind",
    "Fault",
    "FeedPage",
    "Filters",
    "HeldLot",
    "History",
    "Hold",
    "HoldGroup",
    "ImportRow",
    "Imported",
    "Issued",
    "Job",
    "JobState",
    "Key",
    "KeyRole",
    "Kind",
    "LabelState",
    "Labelled",
    "Listed",
    "ListedLot",
    "Load",
    "Located",
    "Lot",
    "LotChange",
    "LotEntry",
    "LotHold",
    "Module",
    "ModuleResult",
    "NewKey",
    "Obstacles",
    "OrderProgress",
    "PartMatches",
    "Purpose",
    "Recall",
    "Recalled",
    "RecordedLots",
    "RecordedResults",
    "Report",
    "Restored",
    "Result",
    "ResultEntry",
    "ShipmentHistory",
    "SignIn",
    "Source",
    "State",
    "Station",
    "StationRules",
    "Store",
    "StoreStatus",
    "Trace",
    "UnknownCause",
    "Verdict",
    "VerdictCode",
    "WorkOrder",
    "Yield",
    "accept_clock",
    "add_key",
    "add_lot_entries",
    "add_lots",
    "add_result",
    "add_results",
    "all_events",
    "backup",
    "cancel",
    "cancel_job",
    "change_work_order",
    "check",
    "claim_labels",
    "clock_jumps",
    "clock_reading",
    "close",
    "copy_to",
    "correct",
    "create_work_order",
    "event_feed",
    "find_key",
    "find_lots",
    "first_of",
    "first_sign_in_link",
    "formats_in_store",
    "has_modules",
    "held_lots",
    "histories_after",
    "hold",
    "hold_groups",
    "hold_lot",
    "import_modules",
    "issue",
    "job_states",
    "list_containers",
    "list_holds",
    "list_keys",
    "list_lots",
    "list_modules",
    "list_results",
    "list_work_orders",
    "lot_holds",
    "mark_recovered",
    "mark_restored",
    "missing_server_grants",
    "module_results",
    "page_of_results",
    "parse_lot",
    "parse_lots",
    "plain_name",
    "queued_labels",
    "recall",
    "record_required_tests",
    "redirect_job",
    "relabel",
    "release",
    "release_lot",
    "remove_lots",
    "reopen",
    "report",
    "reprint",
    "required_tests",
    "restore",
    "revoke_key",
    "run_once",
    "search_part",
    "serials_in_range",
    "set_required_test",
    "settle",
    "settle_labels",
    "shift_at",
    "ship",
    "shipment",
    "shipment_events",
    "shipment_history",
    "shipments_of_order",
    "sign_in",
    "sign_in_with_link",
    "sign_out",
    "signed_in_key",
    "site_differences",
    "stack",
    "start_again",
    "store_problems",
    "store_status",
    "take_back",
    "trace",
    "unpack",
    "unstack",
    "verify_labels",
    "void",
    "void_job",
    "void_range",
    "work_order",
    "work_order_card",
    "work_order_progress",
]
