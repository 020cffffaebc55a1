"""What a label says about a stored module, carton or pallet."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date

from codec import Catalog, Contents, Model
from codec.containers import container_id, container_prefix
from db import Container, Load, Module, WorkOrder
from labels.template import ORDER_FIELDS

_COUNTRY_CODES = {"TAIWAN": "TW", "CHINA": "CN"}
# No real order has this ID, because an ID is stored without double spaces.
SAMPLE_ORDER = WorkOrder(
    id="WO  SAMPLE",
    model="",
    quantity=1,
    customer="Sample Customer",
    purchase_order="PO-SAMPLE",
    customer_part="PN-SAMPLE",
)


def kind_of(thing: Module | Load) -> str:
    return "nameplate" if isinstance(thing, Module) else thing.container.kind


def model_of(thing: Module | Load) -> str | None:
    """Return the name of the model, or None for a pallet of several models."""
    return thing.model if isinstance(thing, Module) else _only(module.model for module in thing.all_modules())


def _only(values: Iterable[str | None]) -> str | None:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None


def kilograms(grams: float) -> str:
    return f"{grams / 1000:,.2f} kg"


def weight_of(load: Load, catalog: Catalog) -> tuple[int | None, bool]:
    """Return the weight in grams, or None if it is not known, and whether every carton was weighed."""
    total, weighed = 0, True
    for carton in load.cartons():
        grams = carton.container.weight_g
        if grams is None:
            model = catalog.models.get(carton.container.model or "")
            grams, weighed = model.expected_grams(len(carton.modules)) if model else None, False
        if grams is None:
            return None, False
        total += grams
    return total, weighed


def order_fields(thing: Module | Load, find_order: Callable[[str], WorkOrder]) -> dict[str, str]:
    """Return the fields of the work order. A carton or pallet shows only what all of its modules share."""
    ids = {module.work_order for module in ([thing] if isinstance(thing, Module) else thing.all_modules())}
    orders = [find_order(id) for id in ids if id]
    mixed = {"work_order": "MIXED"} if len(ids) > 1 else {}
    if None in ids or not orders:
        return dict.fromkeys(ORDER_FIELDS, "") | mixed
    return {
        "work_order": " ".join(orders[0].id.split()),
        "customer": _only(order.customer for order in orders) or "",
        "customer_order": _only(order.purchase_order for order in orders) or "",
        "customer_part": _only(order.customer_part for order in orders) or "",
    } | mixed


def fields_of(thing: Module | Load, catalog: Catalog, maker: str) -> dict[str, str]:
    name = model_of(thing)
    model = catalog.models.get(name or "")
    fields = {
        "maker": maker,
        "model": name or "MIXED",
        "rohs": "RoHS" if model and model.rohs else "",
        "panel": (model.panel if model else None) or "",
    }
    if isinstance(thing, Load):
        return fields | _load_fields(thing, model, catalog)
    return fields | {
        "serial": thing.serial,
        "customer_serial": thing.customer_serial or "",
        "buyer_serial": thing.buyer_serial or "",
        "buyer_printed": _buyer_printed(thing, catalog),
        "revision": thing.revision,
        "grade": "ZBD" if thing.zbd else "",
        "date": thing.date.isoformat(),
        "line": str(thing.line),
        "fab": thing.fab or "",
        "origin": (thing.origin or "").upper(),
    }


def _buyer_printed(module: Module, catalog: Catalog) -> str:
    """Hyphens have no meaning, so they follow today's site file, as the rest of the label's look does."""
    id = module.buyer_serial or ""
    format = catalog.formats.get((module.buyer_format or "").rpartition(":")[0])
    return format.printed(id) if format and len(id) in format.lengths else id


def _load_fields(load: Load, model: Model | None, catalog: Catalog) -> dict[str, str]:
    box, modules = load.container, load.all_modules()
    is_carton = box.kind == "carton"
    revision = _only(module.revision for module in modules)
    origins = {(module.origin or "").upper() for module in modules}
    # One module of unknown origin makes the whole claim unknown.
    origin = "" if "" in origins else ", ".join(sorted(origins))
    grams, weighed = weight_of(load, catalog)
    weight = "" if grams is None else kilograms(grams)
    # A carton label says in its heading whether it was weighed. A pallet label has no such heading.
    if weight and not (weighed or is_carton):
        weight = f"about {weight}"
    summary = Contents(
        "carton" if is_carton else "pallet",
        box.id,
        model_of(load),
        revision,
        len(modules),
        _COUNTRY_CODES.get(origin),
    )
    serials, cartons = (
        tuple(module.serial for module in load.modules),
        tuple(carton.id for carton in load.loads),
    )
    return {
        "id": box.id,
        "revision": revision or "MIXED",
        "grade": "ZBD" if all(module.zbd for module in modules) else "",
        "date": box.date.isoformat(),
        "origin": origin,
        "quantity": str(len(modules)),
        "capacity": str(box.capacity or ""),
        "partial": "PARTIAL" if is_carton and not load.full else "",
        "size": " x ".join(f"{side:g}" for side in model.carton_mm) + " mm"
        if model and model.carton_mm
        else "",
        "weight": weight,
        "weight_kind": "" if grams is None else "(WEIGHED)" if weighed else "(APPROX.)",
        "storage": (model.storage if model else None) or "",
        "station": box.station or "",
        "modules": "\n".join(serials),
        "cartons": "\n".join(cartons),
        "carton_count": str(len(cartons)),
        "summary": summary.spell(),
        "contents": replace(summary, serials=serials, cartons=cartons).spell(),
    }


def sample(
    kind: str, model: Model, catalog: Catalog, cartons_per_pallet: int | None = None, *, widest: bool = False
) -> Module | Load:
    """Return made-up data for a preview. Its serial IDs are not valid, so no station can take one for a real module."""
    day = date(2001, 1, 1)
    factory = next(factory for factory in catalog.factories.values() if factory.fab)
    serial = "W" * (model.serial_length - 4) if widest else "00A0SAMPLE"[: model.serial_length - 7] + "000"
    customer = model.customer_code and f"CM{model.customer_code}SAMPLE0000000000"
    module = Module(
        serial + "0000", customer, 0, 0, model.name, day, "A0", "", 1, None, factory.fab, factory.origin
    )._replace(work_order=SAMPLE_ORDER.id)
    if kind == "nameplate":
        return _with_sample_buyer_id(module, model)
    capacity = model.modules_per_carton or 10
    modules = tuple(module._replace(serial=f"{serial}{number:04}") for number in range(1, capacity + 1))
    ids = [
        container_id(container_prefix("carton", day), n)
        for n in range(model.cartons_per_pallet or cartons_per_pallet or 12)
    ]
    cartons = [
        Load(Container(id, "carton", "closed", day, None, model.name, "A0", False, capacity), modules)
        for id in ids
    ]
    pallet = Container(container_id(container_prefix("pallet", day), 0), "pallet", "closed", day)
    return cartons[0] if kind == "carton" else Load(pallet, loads=tuple(cartons))


def _with_sample_buyer_id(module: Module, model: Model) -> Module:
    format = model.buyer_format
    if format is None:
        return module
    length = max(
        [format.lengths[0]]
        + [format.position(one) + one.width - 1 for one in format.fields if one.name in model.buyer_fields]
    )
    # No format has a full stop, so this is never the ID of a real module.
    id = ("SAMPLE" * length)[: length - 1] + "."
    return module._replace(buyer_serial=id, buyer_format=f"{format.name}:sample")
