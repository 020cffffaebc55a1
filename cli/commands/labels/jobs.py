"""`jobs` and `printer`."""

from pathlib import Path
from typing import Annotated

import typer

import db
import labels
from cli.context import Run
from cli.services.label_fields import sample
from cli.services.label_renderer import Press, Wish, setup_of
from cli.services.print_jobs import DOUBT_ADVICE, send_jobs
from cli.site.settings import KINDS
from cli.terminal.options import Dpi, Ids, NeededReason, PrinterName
from cli.terminal.output import counted
from codec import SettingsError
from codec.errors import nearest
from labels.printers import TARGET_FORMS

_STATES = ("queued", "doubt", "sent", "confirmed", "verified", "withdrawn")
JobNumber = Annotated[int, typer.Argument(metavar="JOB", min=1, max=2**62, help="Its number in the list.")]


def list_jobs(
    run: Run, all_: Annotated[bool, typer.Option("--all", help="The last 100, finished or not.")] = False
) -> None:
    """List the print jobs that have labels unsent or in doubt.

    Example: `paneltrace jobs`
    """
    states = db.job_states(run.store, latest=100 if all_ else None)
    for state in states:
        counts = {name: state.counts.get(name, 0) for name in _STATES}
        target = state.job.destination.target
        values = {"job": state.job.id, "at": state.at, "station": state.station, "target": target}
        when = state.at.astimezone(run.site.timezone)
        tally = ", ".join(
            f"{count} {name.replace('doubt', 'in doubt')}" for name, count in counts.items() if count
        )
        lines = [f"Job {state.job.id}  {when:%Y-%m-%d %H:%M}  {state.station}  {target}", f"  {tally}"]
        run.out.result(
            values | counts | {"doubtful": state.doubtful}, *lines, *(f"  ? {id}" for id in state.doubtful)
        )
    if any(state.counts.get("queued") for state in states):
        run.out.say("Queued labels certainly did not go out. 'paneltrace jobs resume' sends them.")
    if any(state.doubtful for state in states):
        run.out.say(f"Labels in doubt (?) may have been printed. {DOUBT_ADVICE}")
    if not states:
        run.out.say("No print job is unfinished.")


def resume(
    run: Run,
    job: Annotated[
        int | None, typer.Argument(metavar="JOB", min=1, max=2**62, help="Default: all of this computer's.")
    ] = None,
    printer: PrinterName = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Into a file instead.")] = None,
) -> None:
    """Send the labels that certainly did not go out. Labels in doubt are never sent.

    Example: `paneltrace jobs resume 12`
    """
    if (printer or output) and (job is None or (printer and output)):
        raise SettingsError(
            "usage", "One job can be sent to one other place.", "Give its number, and one option."
        )
    press = Press(run)
    states = [state for state in db.job_states(run.store, job) if job or state.host == run.store.host]
    jobs = [state.job for state in states if state.counts.get("queued")]
    if printer or output:
        (elsewhere,) = press.destinations("nameplate", Wish(output, printer))
        jobs = [db.redirect_job(run.store, one.id, elsewhere) for one in jobs]
    places = send_jobs(run, press, jobs, sum(state.counts.get("queued", 0) for state in states))
    doubtful = [id for state in states for id in state.doubtful]
    run.out.result({"jobs": [one.id for one in jobs], "to": places, "doubtful": doubtful})
    run.out.say(*([] if jobs else ["No label is waiting to be sent."]))
    if doubtful:
        run.out.note(f"Not sent, because in doubt: {', '.join(doubtful)}. {DOUBT_ADVICE}")


def verify(run: Run, ids: Ids) -> None:
    """Record that labels came out of the printer. A scan at a station does the same.

    Example: `paneltrace jobs verify 00C10006CM10031`
    """
    for id in db.verify_labels(run.store, ids):
        run.out.result({"id": id, "state": "verified"}, f"The label of {id} is verified.")


def cancel(run: Run, job: JobNumber, reason: NeededReason = None) -> None:
    """Withdraw the unsent labels of a job. Their serials stay used.

    Example: `paneltrace jobs cancel 12 --reason "order stopped"`
    """
    count = db.cancel_job(run.store, job, reason)
    run.out.result({"job": job, "withdrawn": count}, f"Withdrew {counted(count, 'label')} of job {job}.")


jobs = {"": list_jobs, "resume": resume, "verify": verify, "cancel": cancel}

Named = Annotated[
    str | None, typer.Argument(metavar="PRINTER", help="A name from the site file, or a target.")
]


def list_printers(run: Run) -> None:
    """List the site's printers, ask one how it is, or send it a test label.

    Example: `paneltrace printer status tcp://printer.example.com`
    """
    for name, options in run.site.printers.items():
        run.out.result({"printer": name, **options}, f"{name}  {options['target']}")
    run.out.say(*([] if run.site.printers else ["The site file names no printer."]))


def _named(run: Run, name: str | None) -> list[str]:
    names = (
        [name]
        if name
        else list(dict.fromkeys([*run.site.printers, *filter(None, run.site.labels.printers.values())]))
    )
    if not names:
        raise SettingsError(
            "printer", "No printer was given, and the site file names none.", f"Give {TARGET_FORMS}."
        )
    return names


def status(run: Run, name: Named = None, printer: PrinterName = None) -> int:
    """Ask a printer how it is. With no name, all of the site's are asked.

    Example: `paneltrace printer status small`
    """
    failed = False
    for each in _named(run, name or printer):
        try:
            with labels.printer_for(setup_of(Press(run).printer(each))) as link:
                state = link.status()
            run.out.result({"printer": each, "ready": True, "state": state}, f"{each}: {state}")
        except labels.NotSent as error:
            run.out.result({"printer": each, "ready": False, "state": str(error)}, str(error))
            failed = True
    return 3 if failed else 0


def test(
    run: Run,
    name: Named = None,
    printer: PrinterName = None,
    kind: Annotated[
        str, typer.Option("--kind", metavar="KIND", help="nameplate, carton or pallet.")
    ] = "nameplate",
    dpi: Dpi = None,
) -> None:
    """Print one sample label. It uses up no serial, and no station accepts it.

    Example: `paneltrace printer test small --kind carton`
    """
    if kind not in KINDS:
        raise SettingsError("usage", f"There is no label '{kind}'.", nearest(kind, KINDS))
    press = Press(run)
    chosen, *others = _named(run, name or printer or run.site.labels.printers[kind])
    if others:
        raise SettingsError("printer", "The site file names several printers.", "Name the one to test.")
    setup = setup_of(press.printer(chosen, dpi))
    with labels.printer_for(setup) as link:
        link.prepare(
            [press.label(sample(kind, next(iter(run.catalog.models.values())), run.catalog), setup.dpi)]
        )
        state = link.send()
    run.out.result({"printer": chosen, "state": state}, f"{chosen}: a sample {kind} label was {state}.")


printer = {"": list_printers, "status": status, "test": test}
