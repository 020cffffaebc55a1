"""One search for any text: an ID, a part of one, a lot or an order."""

from contextlib import suppress
from dataclasses import dataclass, field

import codec
import db
from cli.services.tracing import trace_text
from cli.services.workspace import Workspace
from codec import Refused, SettingsError
from db.queries.lots import same_lot


@dataclass
class SearchResult:
    """`traces`, `work_order` and `lots` are what the text names exactly. `partial` are things that contain it.

    If no stored thing has the text as its ID, `problem` says why, and `decoded` is what the text means as an ID.
    """

    traces: list[db.Trace] = field(default_factory=list)
    work_order: db.WorkOrder | None = None
    lots: list[db.ListedLot] = field(default_factory=list)
    partial: db.PartMatches = field(default_factory=db.PartMatches)
    decoded: codec.Decoded | None = None
    problem: Refused | None = None

    @property
    def exact(self) -> int:
        return len(self.traces) + len(self.lots) + (self.work_order is not None)

    @property
    def found_any(self) -> bool:
        return bool(self.exact) or any(self.partial)


def search(workspace: Workspace, text: str) -> SearchResult:
    """Find all that `text` may mean. An ID that is not in the store is still decoded."""
    store, found = workspace.open_to_answer(), SearchResult()
    try:
        found.traces = trace_text(workspace, text)
    except Refused as error:
        found.problem = error
        with suppress(Refused):
            found.decoded = codec.decode(text, as_of=workspace.today(), catalog=workspace.catalog)
    with suppress(Refused):
        found.work_order = db.work_order(store, text)
    with suppress(SettingsError):
        found.lots = db.find_lots(store, text)
    # A lot of nearly this name, such as 1 for 0001, must not hide the modules that contain the text.
    if not (found.traces or found.work_order or any(same_lot(one.lot, text) for one in found.lots)):
        found.partial = db.search_part(store, text)
    return found
