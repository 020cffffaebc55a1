"""The command `result`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.files.reading.results import read_results
from cli.services.production import store_results
from cli.services.production_shapes import recorded_results_json, result_json
from cli.terminal.file_entries import show_or_refuse
from cli.terminal.options import Encoding, Ids, ModelName, NeededReason, Reason, day_or_time
from cli.terminal.reading_options import Columns, DateOrderOption, FillDown, SkipUnknown, Worksheets
from cli.text import counted
from codec import ErrorCode, SettingsError

_Test = Annotated[str, typer.Option(metavar="NAME", help="Such as hipot.")]


def list_required(context: CommandContext) -> None:
    """Record test results, and show which tests each model must pass before it is packed.

    Example: `paneltrace result required`
    """
    required = db.required_tests(context.open_to_answer(create=True))
    rows = [
        {"model": model, "test": test, "required": in_force}
        for model, tests in sorted(required.items())
        for test, in_force in sorted(tests.items())
    ]
    for row in rows:
        context.out.result(row)
    cells = ((row["model"], row["test"], "required" if row["required"] else "dropped") for row in rows)
    if not context.out.table(("Model", "Test", ""), cells):
        context.out.say(
            "No model requires a test. Set required_tests in the site file, or use 'result require'."
        )


def add(
    context: CommandContext,
    ids: Ids,
    test: _Test,
    passed: Annotated[bool, typer.Option("--pass", help="The modules passed.")] = False,
    failed: Annotated[bool, typer.Option("--fail", help="The modules failed.")] = False,
    when: Annotated[
        date | None,
        typer.Option("--time", parser=day_or_time, metavar="WHEN", help="Of the test. Default: now."),
    ] = None,
) -> None:
    """Record one test result for each module. The latest by test time counts, and all are kept.

    Example: `paneltrace result add 00C10006CM10001 --test hipot --pass`
    """
    if passed == failed:
        raise SettingsError(ErrorCode.USAGE, "Say what the result is.", "Give either --pass or --fail.")
    done = db.add_result(context.store, ids, test, passed, when)
    for one in done.results:
        context.out.result(result_json(one), f"{one.serial}  {one.test}: {one.result}")
    for warning in done.warnings:
        context.out.note(warning)


def import_results(
    context: CommandContext,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV or a workbook.")],
    test: Annotated[str | None, typer.Option(metavar="NAME", help="If the file does not say.")] = None,
    when: Annotated[
        date | None,
        typer.Option("--time", parser=day_or_time, metavar="WHEN", help="If the file does not say."),
    ] = None,
    skip_unknown: SkipUnknown = False,
    date_order: DateOrderOption = None,
    encoding: Encoding = None,
    column: Columns = None,
    worksheet: Worksheets = None,
    fill_down: FillDown = None,
) -> None:
    """Record a tester's file, with the columns serial, test, result and time. Importing it again changes nothing.

    Example: `paneltrace result import hipot.csv`
    """
    with context.reporter.progress("Reading rows") as advance:
        entries = read_results(
            file,
            catalog=context.catalog,
            test=test,
            date_order=date_order,
            encoding=encoding,
            columns=column or (),
            worksheets=worksheet or (),
            fill_down=fill_down,
            on_row=advance,
        )
    show_or_refuse(context.out, entries)
    if context.site.timezone is None and any(row.time and not row.time.tzinfo for row in entries.rows):
        context.out.say("The site file sets no timezone, so the times are read as this computer's.")
    done = store_results(context, entries, when, skip_unknown=skip_unknown)
    totals = recorded_results_json(done)
    failures = sum(not one.passed for one in done.results)
    context.out.result(
        {"ok": True, **totals, "read": entries.account.as_dict()},
        f"Recorded {counted(done.new, 'result')}; {totals['unchanged']:,} already known."
        f" The file has {counted(failures, 'failure')}.",
    )


def require(context: CommandContext, model: ModelName, test: _Test, reason: Reason = None) -> None:
    """Require a test of a model, on every computer of this store.

    Example: `paneltrace result require M270H5-LA2 --test hipot`
    """
    _set_required(context, model, test, True, reason)


def drop(context: CommandContext, model: ModelName, test: _Test, reason: NeededReason = None) -> None:
    """Stop requiring a test of a model, on every computer. A failure of that test then stops no module.

    Example: `paneltrace result drop M270H5-LA2 --test aging --reason "now done by sample"`
    """
    _set_required(context, model, test, False, reason)


def _set_required(context: CommandContext, model: str, test: str, required: bool, reason: str | None) -> None:
    model, test = db.set_required_test(context.store, model, test, required, reason)
    context.out.result(
        {"model": model, "test": test, "required": required},
        f"{model} {'now requires' if required else 'no longer requires'} the test {test}.",
    )


result = {
    "": list_required,
    "add": add,
    "import": import_results,
    "required": list_required,
    "require": require,
    "drop": drop,
}
