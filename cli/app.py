"""The Typer application. A command's module is imported only when it runs, so each loads only what it uses."""

import inspect
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from cli.context import CommandContext
from cli.terminal.help import Command, Group
from cli.terminal.options import FACT_OPTIONS, Json
from cli.terminal.repeated_options import FilterCommand
from codec import ErrorCode, Facts, SettingsError

# For each group in --help: its folder in cli/commands, and its commands.
GROUPS = {
    "Getting started": ("start", "demo init"),
    "Serial IDs": ("serial_ids", "decode encode formats models codes"),
    "Labels": ("labels", "issue label jobs printer template cards"),
    "Production": ("production", "work-order lot result relabel"),
    "Packing": ("packing", "station close reopen unpack"),
    "Quality": ("quality", "hold release void correct"),
    "Shipping": ("shipping", "pallet ship cancel return"),
    "Tracing": ("tracing", "trace recall list report"),
    "Files": ("files", "import export"),
    "Browser and API": ("server", "serve key"),
    "Maintenance": ("maintenance", "doctor check backup restore copy-to clock"),
}
COMMANDS = {name: (title, folder) for title, (folder, names) in GROUPS.items() for name in names.split()}
# Python has its own use for these names, so their files and functions end in an underscore.
_RESERVED_NAMES = ("import", "list", "return")
# The options of these commands choose modules.
_WITH_FILTERS = ("recall", "list", "export", "report", "void", "correct")


def _adapt(function: Callable[..., int | None]) -> Callable[..., None]:
    """Wrap a command for Typer. It gets --json, and a parameter `facts` becomes one option for each fact."""

    def command(typer_context: typer.Context, as_json: bool, **options: Any) -> None:
        context: CommandContext = typer_context.find_root().obj
        context.out.json = as_json
        if "facts" in own:
            options["facts"] = Facts(**{name: options.pop(name) for name in FACT_OPTIONS})
        raise typer.Exit(function(context, **options) or 0)

    def keyword(name: str, annotation: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

    own = inspect.signature(function).parameters
    parameters = [
        keyword(p.name, p.annotation, p.default) for p in own.values() if p.name not in ("context", "facts")
    ]
    parameters += [keyword(name, option, None) for name, option in FACT_OPTIONS.items() if "facts" in own]
    parameters += [keyword("as_json", Json, False), keyword("typer_context", typer.Context)]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__doc__ = function.__doc__
    return command


class _Commands(Group):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            from codec.errors import nearest

            raise SettingsError(
                ErrorCode.USAGE, f"There is no command '{cmd_name}'.", nearest(cmd_name, COMMANDS)
            )
        panel, folder = COMMANDS[cmd_name]
        name = f"{cmd_name}_" if cmd_name in _RESERVED_NAMES else cmd_name.replace("-", "_")
        found = getattr(import_module(f"cli.commands.{folder}.{name}"), name)
        app = typer.Typer(cls=Group, add_completion=False, rich_markup_mode="markdown", name=cmd_name)
        if isinstance(found, dict):
            # A command with subcommands. The one named "" runs when none is given.
            app.callback(invoke_without_command=True)(_default(found[""]))
            for subcommand in list(found)[1:]:
                app.command(subcommand, cls=Command)(_adapt(found[subcommand]))
        else:
            app.command(cmd_name, cls=FilterCommand if cmd_name in _WITH_FILTERS else Command)(_adapt(found))
        command: Any = typer.main.get_command(app)
        command.rich_help_panel = panel
        return command


def _default(function: Callable[..., int | None]) -> Callable[..., None]:
    adapted = _adapt(function)

    @wraps(adapted)
    def command(typer_context: typer.Context, **options: Any) -> None:
        if typer_context.invoked_subcommand is None:
            adapted(typer_context, **options)

    return command


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"paneltrace {version('paneltrace')}")
        raise typer.Exit()


_app = typer.Typer(cls=_Commands, rich_markup_mode="markdown")


@_app.callback(invoke_without_command=True)
def _root(
    typer_context: typer.Context,
    db: Annotated[
        str | None,
        typer.Option(envvar="PANELTRACE_DB", metavar="PATH_OR_URL", help="SQLite file or postgresql:// URL."),
    ] = None,
    config: Annotated[
        Path | None, typer.Option(envvar="PANELTRACE_CONFIG", metavar="FILE", help="Site file.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: this computer's name.")
    ] = None,
    operator: Annotated[str | None, typer.Option(metavar="NAME", help="Recorded with each event.")] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Serial IDs, nameplates, cartons and traceability for Chi Mei (CMI) TFT-LCD modules.

    Example: `paneltrace demo`
    """
    if typer_context.invoked_subcommand is None:
        typer_context.fail("Give a command. A good first one is 'paneltrace demo'.")
    context: CommandContext = typer_context.obj
    context.db, context.config, context.station, context.operator = db, config, station, operator


def command_tree() -> Any:
    return typer.main.get_command(_app)


def run_command(context: CommandContext, words: list[str]) -> int:
    try:
        status = command_tree().main(words or ["--help"], "paneltrace", standalone_mode=False, obj=context)
    except typer.TyperException as error:
        path = getattr(getattr(error, "ctx", None), "command_path", "paneltrace")
        misplaced = getattr(error, "option_name", None) in ("--db", "--config", "--station", "--operator")
        remedy = "It goes before the command." if misplaced else f"See '{path} --help'."
        raise SettingsError(ErrorCode.USAGE, error.format_message().rstrip(".") + ".", remedy) from error
    return int(status or 0)
