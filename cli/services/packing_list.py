"""The packing list of a shipment."""

from collections import Counter
from datetime import date

import labels
from cli.services.label_fields import kilograms, weight_of
from cli.site.settings import Site
from cli.text import counted
from db import Kind, Load, ShipmentHistory


def packing_list(shipment: Load, site: Site, history: ShipmentHistory | None = None) -> list[labels.Label]:
    """Draw the list of what left. `history` marks the modules that came back, and a cancellation."""
    box, modules = shipment.container, shipment.all_modules()
    returned = (
        {serial: at.astimezone(site.timezone).date() for serial, at in history.returned.items()}
        if history
        else {}
    )
    # A carton can be empty if all its modules came back from an earlier shipment.
    filled = [(load, carton) for load in shipment.loads for carton in load.cartons() if carton.modules]
    pallets = sum(load.container.kind == Kind.PALLET for load in shipment.loads)
    totals = [counted(pallets, "pallet")] if pallets else []
    facts = [("Customer", box.customer or "")]
    if box.purchase_order:
        facts.append(("Order", box.purchase_order))
    facts += [
        ("Date", box.date.isoformat()),
        ("Total", ", ".join([*totals, counted(len(filled), "carton"), counted(len(modules), "module")])),
        ("Gross weight", _weight(shipment, site) + (", without pallets" if pallets else "")),
    ]
    if history and history.cancelled:
        facts.append(("Status", f"CANCELLED on {history.cancelled.astimezone(site.timezone).date()}"))
    if returned:
        facts.append(("Returned later", f"{counted(len(returned), 'module')}, marked below"))
    kinds = Counter((module.model, module.revision, bool(module.zbd)) for module in modules)
    for number, (kind, count) in enumerate(sorted(kinds.items())):
        facts.append(("" if number else "Goods", f"{_goods(*kind)}: {count} pcs"))
    cartons = [
        labels.ListedCarton(
            f"Carton {carton.id}" + (f" on pallet {load.id}" if load is not carton else ""),
            f"{_goods(carton.container.model, carton.container.revision, carton.container.zbd)},"
            f" {len(carton.modules)} pcs, {_weight(carton, site)}",
            [
                (
                    module.serial,
                    module.customer_serial or "",
                    f"{module.date}{_return_mark(returned.get(module.serial))}",
                )
                for module in carton.modules
            ],
            {module.serial: module.buyer_serial for module in carton.modules if module.buyer_serial},
        )
        for load, carton in filled
    ]
    return labels.packing_list_pages(box.id, site.labels.maker, facts, cartons, site.labels.font)


def _goods(model: str | None, revision: str | None, zbd: bool | None) -> str:
    return f"{model} Rev. {revision}{' ZBD' if zbd else ''}"


def _weight(load: Load, site: Site) -> str:
    grams, weighed = weight_of(load, site.catalog)
    return "weight not known" if grams is None else f"{'' if weighed else 'about '}{kilograms(grams)}"


def _return_mark(day: date | None) -> str:
    return f"  RETURNED {day}" if day else ""
