"""The command `jobs`."""

from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.services.label_renderer import LabelOptions
from cli.services.print_jobs import DOUBT_ADVICE, job_json, left_in_doubt, resume_jobs
from cli.services.printing_mark import is_being_printed
from cli.terminal.labels import send_and_show
from cli.terminal.options import Ids, NeededReason, PrinterName
from cli.text import counted
from codec import ErrorCode, SettingsError
from db.operations.print_jobs import verify_and_report

JobNumber = Annotated[int, typer.Argument(metavar="JOB", min=1, max=2**62, help="Its number in the list.")]


def list_jobs(
    context: CommandContext,
    all_: Annotated[
        bool, typer.Option("--all", help="Show the last 100 jobs, also the finished ones.")
    ] = False,
) -> None:
    """List the print jobs that have labels unsent or in doubt.

    Example: `paneltrace jobs`
    """
    states = db.job_states(context.store, latest=100 if all_ else None)
    idle = [state for state in states if not is_being_printed(context.store, state.job)]
    for state in states:
        target = state.job.destination.target
        when = state.at.astimezone(context.site.timezone)
        tally = ", ".join(
            f"{count} {name.replace('doubt', 'in doubt')}"
            for name in db.LabelState
            if (count := state.counts.get(name))
        )
        lines = [f"Job {state.job.id}  {when:%Y-%m-%d %H:%M}  {state.station}  {target}", f"  {tally}"]
        if state.first_queued:
            more = state.counts["queued"] - len(state.first_queued)
            lines.append(f"  Queued: {', '.join(state.first_queued)}{f' and {more} more' if more else ''}")
        lines += [f"  ? {id}" for id in state.doubtful] if state in idle else ["  It is being printed now."]
        context.out.result(job_json(state), *lines)
    if any(state.counts.get("queued") for state in idle):
        context.out.say("Queued labels certainly did not go out. 'paneltrace jobs resume' sends them.")
    if any(state.doubtful for state in idle):
        context.out.say(f"Labels in doubt (?) may have been printed. {DOUBT_ADVICE}")
    if not states:
        context.out.say("No print job is unfinished.")


def resume(
    context: CommandContext,
    job: Annotated[
        int | None,
        typer.Argument(metavar="JOB", min=1, max=2**62, help="Default: all jobs of this computer."),
    ] = None,
    printer: PrinterName = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the labels to a file instead.")
    ] = None,
    dpi: Annotated[
        int | None, typer.Option(metavar="N", help="Draw them again at 203, 300 or 600 dpi.")
    ] = None,
) -> None:
    """Send the labels that certainly did not go out. Labels in doubt are never sent.

    Example: `paneltrace jobs resume 12`
    """
    if dpi and job is None:
        raise SettingsError(ErrorCode.USAGE, "--dpi changes one job.", "Give the number of the job.")
    if printer and output:
        raise SettingsError(ErrorCode.USAGE, "A job goes to one place.", "Give either --printer or --output.")
    if (printer or output) and job is None:
        cause = f"{'--printer' if printer else '--output'} needs the number of a job."
        raise SettingsError(ErrorCode.USAGE, cause, "'paneltrace jobs' lists the numbers.")
    pending = resume_jobs(context, job, LabelOptions(output=output, printer=printer, dpi=dpi))
    places = send_and_show(context.out, pending)
    doubtful = left_in_doubt(context.store, job)
    context.out.result({"jobs": [one.id for one in pending.jobs], "to": places, "doubtful": doubtful})
    if not pending.jobs:
        context.out.say("No label is waiting to be sent.")
        if job and (count := db.job_states(context.store, job)[0].counts.get("withdrawn")):
            context.out.say(
                f"Job {job} has {counted(count, 'withdrawn label')}: cancelled, made again, or no longer needed."
            )
    if doubtful:
        context.out.note(f"Not sent, because in doubt: {', '.join(doubtful)}. {DOUBT_ADVICE}")


def verify(context: CommandContext, ids: Ids) -> None:
    """Record that labels came out of the printer. A scan at a station does the same.

    Example: `paneltrace jobs verify 00C10006CM10031`
    """
    for one in verify_and_report(context.store, ids):
        verb = "was already" if one.was_verified else "is"
        context.out.result({"id": one.id, "state": "verified"}, f"The label of {one.id} {verb} verified.")
        if one.made_again_in:
            context.out.note(
                f"The nameplate of {one.id} was made again in job {one.made_again_in}. If you have two, destroy one."
            )
        for job in one.withdrawn_from:
            context.out.note(
                f"Another nameplate of {one.id} was queued in job {job}, and is now withdrawn."
                f" If the module needs a new one, use 'label {one.id} --reason R'."
            )


def cancel(context: CommandContext, job: JobNumber, reason: NeededReason = None) -> None:
    """Cancel the labels of a job that were not sent. Their serial IDs are not used again.

    Example: `paneltrace jobs cancel 12 --reason "order stopped"`
    """
    count = db.cancel_job(context.store, job, reason)
    context.out.result({"job": job, "withdrawn": count}, f"Withdrew {counted(count, 'label')} of job {job}.")


jobs = {"": list_jobs, "resume": resume, "verify": verify, "cancel": cancel}
