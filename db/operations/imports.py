"""Registering modules labelled elsewhere: all rows or none, and nothing twice.

`import_rows` reads one row, `import_entries` checks the rows against each other, `import_plan` and
`import_cartons` compare them with the store, and `import_writing` stores them. `import_relabels` and
`import_production` do both for what only an export has, and `import_buyer_ids` for buyers' IDs.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from codec import Model
from db.operations.import_cartons import ListedCartons
from db.operations.import_entries import BadRow, BadRows, collect_entries, with_stored_models
from db.operations.import_plan import Plan
from db.operations.import_rows import Identifier, ImportRow
from db.operations.import_writing import store_plan
from db.states import State
from db.store import Store
from db.transaction import Transaction

__all__ = ["BadRow", "Imported", "import_modules"]


@dataclass(frozen=True, slots=True)
class Imported:
    """What an import did. With any `bad` row, nothing was stored.

    Of the modules that were already stored, `linked` gained a customer ID, `buyer_linked` a buyer's ID,
    `corrected` a date or a factory, `held` a hold, `voided` a void mark, `lots_added` a lot, `ordered` a work
    order, `relabelled` a link to an older or newer ID, and `joined` went into a carton of an earlier import.
    `new_held` and `new_void` count the new modules that arrive with a hold or a void mark.
    `implied` are the old or new IDs of relabelled modules that had no row, and were stored too.
    `missing_orders` counts the rows of each work order that was left out because the store lacks it.
    `carton_sizes` counts the cartons that gained modules, by how many they now have. `short_cartons` names
    those that are closed and less than half full. `bad_counts` counts all bad rows by error code.
    """

    new: int = 0
    linked: int = 0
    unchanged: int = 0
    cartons: int = 0
    bad: tuple[BadRow, ...] = ()
    corrected: int = 0
    held: int = 0
    voided: int = 0
    joined: int = 0
    lots_added: int = 0
    ordered: int = 0
    relabelled: int = 0
    buyer_linked: int = 0
    implied: tuple[str, ...] = ()
    new_held: int = field(default=0, compare=False)
    new_void: int = field(default=0, compare=False)
    missing_orders: Mapping[str, int] = field(default_factory=dict, compare=False)
    carton_sizes: Mapping[int, int] = field(default_factory=dict, compare=False)
    short_cartons: tuple[str, ...] = field(default=(), compare=False)
    bad_counts: Mapping[str, int] = field(default_factory=dict, compare=False)


def import_modules(
    store: Store,
    rows: Iterable[ImportRow | BadRow],
    *,
    model: Model | None = None,
    as_of: date | None = None,
    dry_run: bool = False,
    source: str | None = None,
    bad_per_code: int | None = None,
    on_stored: Callable[[int], None] = lambda count: None,
) -> Imported:
    """Store the modules of `rows` and all that is said of them, or nothing if any row is bad.

    The rows are read and checked before the store is locked. `source` names the file in the events.
    `bad_per_code` limits how many bad rows of each error code are returned. `on_stored` is told of progress.
    """
    cartons, bad = ListedCartons(), BadRows(bad_per_code)
    rows = rows if model else with_stored_models(store, rows)
    entries = collect_entries(rows, Identifier(store.catalog, model, as_of or store.today()), cartons, bad)
    # Rows that are already known to be bad only need to be compared, which holds up no station.
    write = not dry_run and not bad.counts

    def work(tx: Transaction) -> Imported:
        plan = Plan(tx, entries, cartons.all.values(), bad.copy(), lock=write)
        if write and not plan.bad.counts:
            store_plan(plan, source, on_stored)
        return _result(plan)

    return store.run(work, write=write)


def _result(plan: Plan) -> Imported:
    fillings, counts = plan.cartons.fillings.values(), plan.counts
    implied = tuple(entry.serial for entry in plan.new if entry.is_implied)
    return Imported(
        new=len(plan.new) - len(implied),
        linked=counts["linked"],
        unchanged=counts["unchanged"],
        cartons=sum(filling.is_new for filling in fillings),
        bad=tuple(plan.bad.kept),
        corrected=counts["corrected"],
        held=counts["held"],
        voided=counts["voided"],
        joined=counts["joined"],
        lots_added=counts["lots_added"],
        ordered=counts["ordered"],
        relabelled=counts["relabelled"],
        buyer_linked=counts["buyer_linked"],
        implied=implied,
        new_held=sum(bool(entry.holds) for entry in plan.new),
        new_void=sum(entry.pattern.void for entry in plan.new if not entry.is_implied),
        missing_orders=plan.orders.missing,
        carton_sizes=dict(sorted(Counter(filling.size for filling in fillings).items(), reverse=True)),
        short_cartons=tuple(
            filling.name
            for filling in fillings
            if filling.carton.state == State.CLOSED and filling.size * 2 < (filling.carton.capacity or 0)
        ),
        bad_counts=plan.bad.counts,
    )
