"""`reopen`, `unpack`, `void`, `hold` and `release`. Each takes all of its IDs or none."""

from typing import Annotated

import typer

import db
from cli.context import Run
from cli.terminal.options import Ids, NeededReason, Reason
from codec import SettingsError


def reopen(run: Run, ids: Ids, reason: NeededReason = None) -> None:
    """Open a closed carton again. It goes back to its station, or to the one named with --station.

    Example: `paneltrace reopen C2612210001K --reason "scratched panel"`
    """
    for carton in db.reopen(run.store, ids, reason, run.station):
        station = carton.container.station
        where = f"at station {station}" if station else "at no station, because its own is filling another"
        line = f"{carton.id} is open, {where}. Destroy its label."
        run.out.result({"id": carton.id, "state": "open", "station": station}, line)


def unpack(run: Run, ids: Ids, reason: Reason = None) -> None:
    """Take modules out of an open carton. A carton's ID takes out all.

    Example: `paneltrace unpack 00C10006CM10003 --reason "scratched panel"`
    """
    for serial, carton in db.unpack(run.store, ids, reason).items():
        run.out.result({"id": serial, "state": "loose", "from": carton}, f"{serial} is out of {carton}.")


def void(run: Run, ids: Ids, reason: NeededReason = None) -> None:
    """Strike out modules for good. Their serials are never packed, printed or issued again.

    Example: `paneltrace void 00C10006CM10003 --reason "scrapped"`
    """
    for serial in db.void(run.store, ids, reason):
        run.out.result({"id": serial, "state": "void"}, f"{serial} is void.")


def hold(run: Run, ids: Ids, reason: NeededReason = None) -> None:
    """Stop modules, cartons or pallets from being packed, put on a pallet or shipped.

    Example: `paneltrace hold C2612210001K --reason "dropped"`
    """
    for id in db.hold(run.store, ids, reason):
        run.out.result({"id": id, "held": reason}, f"{id} is on hold: {reason}")


def release(
    run: Run,
    ids: Annotated[list[str] | None, typer.Argument(metavar="ID...", help="Typed or scanned.")] = None,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The hold's reason, or why it is released.")
    ] = None,
    which: Annotated[
        str | None, typer.Option("--hold", metavar="TEXT", help="The hold to release, by its reason.")
    ] = None,
    all_: Annotated[bool, typer.Option("--all", help="From everything that has this hold.")] = False,
) -> None:
    """Release one hold. Holds for other reasons stay.

    Example: `paneltrace release C2612210001K --hold "dropped" --reason "inspected, no damage"`
    """
    if bool(ids) == all_:
        raise SettingsError("usage", "Say what to release.", "Give either IDs, or --all with --hold.")
    released, left = db.release(run.store, None if all_ else ids, reason, which)
    for id, others in left.items():
        rest = f" It is still held for: {'; '.join(others)}" if others else ""
        run.out.result(
            {"id": id, "released": released, "holds": others}, f"{id} is released from '{released}'.{rest}"
        )
