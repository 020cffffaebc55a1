"""Where a site file and the store disagree about a model, a factory, a code or a buyer's format."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

from codec import BuyerFormat, Catalog
from db.meanings import Meaning, earlier_codes, meaning_in, recorded_meanings
from db.queries.buyer_ids import stored_formats
from db.states import MeaningField
from db.store import reading
from db.transaction import Transaction

_FACTORY_FIELDS = (MeaningField.FAB, MeaningField.ORIGIN)


class Difference(NamedTuple):
    """`missing` is true if the site file only lacks something, and false if it says something else."""

    text: str
    missing: bool = False


@reading
def site_differences(tx: Transaction) -> list[Difference]:
    """Compare the store's catalog with what was recorded. Stored modules always keep their recorded meaning."""
    recorded = sorted(recorded_meanings(tx))
    found = [difference for meaning in recorded for difference in _compare(meaning, tx.store.catalog)]
    found += [
        Difference(
            f"The meaning of {row.field} {row.code} of {row.model} is not known."
            " Run any command once with the site file that has it.",
            missing=True,
        )
        for row in earlier_codes(tx)
        if row.meaning is None
    ]
    for format in stored_formats(tx).values():
        found += _compare_format(format, tx.store.catalog)
    return list(dict.fromkeys(found))


@reading
def formats_in_store(tx: Transaction) -> list[BuyerFormat]:
    """Return each definition that a buyer's ID in the store was issued or imported under."""
    return list(stored_formats(tx).values())


def _compare(recorded: Meaning, catalog: Catalog) -> Iterator[Difference]:
    if recorded.field in _FACTORY_FIELDS:
        yield from _compare_factory(recorded, catalog)
    elif recorded.field != MeaningField.FAB_ALIAS:
        yield from _compare_model(recorded, catalog)


def _compare_model(recorded: Meaning, catalog: Catalog) -> Iterator[Difference]:
    model = catalog.models.get(recorded.model)
    if recorded.field == MeaningField.CUSTOMER_CODE:
        owner = catalog.by_customer_code.get(recorded.meaning)
        if owner and owner is not model:
            yield _contradiction(f"The model with the code {recorded.meaning}", recorded.model, owner.name)
    if model is None:
        yield Difference(
            f"The store has the model {recorded.model}, and the site file does not.", missing=True
        )
        return
    if recorded.field == MeaningField.BUYER_FORMAT and model.without_buyer_id:
        return
    subject = f"{recorded.field} {recorded.code}".strip() + f" of {recorded.model}"
    now = meaning_in(model, recorded.field, recorded.code)
    if now is None:
        yield Difference(
            f"The store has {subject} as '{recorded.meaning}', and the site file lacks it.", missing=True
        )
    elif now != recorded.meaning:
        yield _contradiction(subject, recorded.meaning, now)


def _compare_factory(recorded: Meaning, catalog: Catalog) -> Iterator[Difference]:
    factory = catalog.factories.get(recorded.code)
    if factory and (now := getattr(factory, recorded.field)) != recorded.meaning:
        yield _contradiction(f"{recorded.field} of the factory {recorded.code}", recorded.meaning, now)
    if recorded.field == MeaningField.FAB:
        owner = catalog.by_fab.get(recorded.meaning)
        if owner and owner is not factory:
            yield _contradiction(
                f"The factory with the FAB ID {recorded.meaning}", recorded.code, owner.region
            )
        elif factory is None:
            yield Difference(
                f"The store has the factory {recorded.code}, and the site file does not.", missing=True
            )


def _compare_format(stored: BuyerFormat, catalog: Catalog) -> Iterator[Difference]:
    own = catalog.formats.get(stored.name)
    if own is None:
        text = f"The store has the format {stored.name}, and the site file does not."
        yield Difference(text, missing=True)
    elif changed := ", ".join(_changes(stored, own)):
        yield Difference(
            f"The site file defines the format {stored.name} differently from the store: {changed}."
        )


def _changes(stored: BuyerFormat, own: BuyerFormat) -> Iterator[str]:
    """Name what would be read differently. Other hyphens, and more codes in a table, change no meaning."""
    old, new = stored.definition(), own.definition()
    if old.get("week_numbering") != new.get("week_numbering"):
        yield "week_numbering"
    nothing: dict[str, Any] = {}
    for number, (before, after) in enumerate(zip_longest(old["fields"], new["fields"], fillvalue=nothing), 1):
        has_all_codes = "table" in before and before["table"].items() <= after.get("table", {}).items()
        if before != (after | {"table": before["table"]} if has_all_codes else after):
            name = before.get("name") or after.get("name")
            yield f"field {number} ({name})" if name else f"field {number}"


def _contradiction(subject: str, stored: str, now: str) -> Difference:
    return Difference(f"{subject} is '{stored}' in the store, and '{now}' in the site file.")
