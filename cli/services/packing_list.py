"""The packing list of a shipment."""

from collections import Counter

import labels
from cli.services.label_fields import kilograms, weight_of
from cli.site.settings import Site
from cli.text import counted
from db import Load


def packing_list(shipment: Load, site: Site) -> list[labels.Label]:
    box, modules = shipment.container, shipment.all_modules()
    pallets = sum(load.container.kind == "pallet" for load in shipment.loads)
    totals = [*([counted(pallets, "pallet")] if pallets else []), counted(len(shipment.cartons()), "carton")]
    facts = [
        ("Customer", box.customer or ""),
        *([("Order", box.purchase_order)] if box.purchase_order else []),
        ("Date", box.date.isoformat()),
        ("Total", ", ".join([*totals, counted(len(modules), "module")])),
        ("Gross weight", _weight(shipment, site) + (", without pallets" if pallets else "")),
    ]
    kinds = Counter((module.model, module.revision, bool(module.zbd)) for module in modules)
    for number, (kind, count) in enumerate(sorted(kinds.items())):
        facts.append(("" if number else "Goods", f"{_goods(*kind)}: {count} pcs"))
    cartons = [
        labels.ListedCarton(
            f"Carton {carton.id}" + (f" on pallet {load.id}" if load is not carton else ""),
            f"{_goods(carton.container.model, carton.container.revision, carton.container.zbd)},"
            f" {len(carton.modules)} pcs, {_weight(carton, site)}",
            [
                (module.serial, module.customer_serial or "", module.date.isoformat())
                for module in carton.modules
            ],
        )
        for load in shipment.loads
        for carton in load.cartons()
    ]
    return labels.packing_list_pages(box.id, site.labels.maker, facts, cartons, site.labels.font)


def _goods(model: str | None, revision: str | None, zbd: bool | None) -> str:
    return f"{model} Rev. {revision}{' ZBD' if zbd else ''}"


def _weight(load: Load, site: Site) -> str:
    grams, weighed = weight_of(load, site.catalog)
    return "weight not known" if grams is None else f"{'' if weighed else 'about '}{kilograms(grams)}"
