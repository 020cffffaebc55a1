"""Creating a work order, and the facts with which its modules are issued."""

from collections.abc import Callable
from dataclasses import replace

import codec
import db
from cli.services.workspace import Workspace
from codec import ErrorCode, Facts, Model, SettingsError
from codec.facts import FACT_NAMES

# Each computer's site file says where that computer stands, so these need not wait for the order.
_PLACE_FACTS = ("fab", "line", "module_line")
# One order may run for days, and on several lines.
_FREE_FACTS = ("date", "line", "module_line")


def create_work_order(workspace: Workspace, order: db.WorkOrder) -> db.OrderProgress:
    """Record an order with the site's defaults, so that every computer issues it with the same facts.

    Raises `SettingsError` if a fact is wrong or missing, and `Refused` if the ID is in use.
    """
    model = workspace.catalog.model(order.model)
    defaults = replace(workspace.site.facts(model, Facts(), workspace.today()), date=None)
    order = order._replace(model=model.name, default_facts=defaults)
    _series(workspace, model, facts_for(workspace, order, Facts()))
    progress = db.create_work_order(workspace.store, order)
    warn_of_held_lots(workspace, progress.order)
    return progress


def warn_of_held_lots(workspace: Workspace, order: db.WorkOrder) -> None:
    for part, lot in order.lots.items():
        for listed in db.find_lots(workspace.store, f"{part}={lot}"):
            if listed.holds:
                workspace.reporter.note(
                    f"{part}={lot} is on hold, and 'issue' will refuse it: {'; '.join(listed.holds)}."
                )


def facts_for(workspace: Workspace, order: db.WorkOrder, given: Facts) -> Facts:
    """Return the facts of an order's next modules. Raises `SettingsError` if `given` contradicts the order."""
    model = workspace.catalog.model(order.model)
    local = workspace.site.facts(model, Facts(), workspace.today())
    here = Facts(**{name: getattr(local, name) for name in _PLACE_FACTS})
    planned = order.facts.over(here).over(order.default_facts).over(local)
    facts = given.over(planned)
    _require_same(
        order,
        given,
        lambda name: (
            _series(workspace, model, replace(facts, **{name: getattr(planned, name)}))
            == _series(workspace, model, facts)
        ),
    )
    return facts


def _require_same(order: db.WorkOrder, given: Facts, means_the_same: Callable[[str], bool]) -> None:
    """A fact has several spellings, so two are the same if they give the same IDs."""
    for name in FACT_NAMES:
        planned, other = getattr(order.facts, name), getattr(given, name)
        if name not in _FREE_FACTS and planned is not None and other is not None and not means_the_same(name):
            option = "--" + name.replace("_", "-")
            cause = f"The work order {order.id} has {option} {planned}, not {other}."
            raise SettingsError(
                ErrorCode.CONFLICT, cause, f"Leave out {option}, or create another work order."
            )


def _series(workspace: Workspace, model: Model, facts: Facts) -> codec.Series:
    return codec.series(model, facts, workspace.catalog, need_fab=True)
