"""The command `init`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.context import CommandContext
from cli.site.settings import default_site_file, new_site_text
from codec import ErrorCode, Facts, Refused, SettingsError, builtin_catalog


def init(
    context: CommandContext,
    facts: Facts,
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="Default: the one in use.")] = None,
) -> None:
    """Write a commented site file, for you to edit. The facts that you give become its defaults.

    Example: `paneltrace init --fab GEMN --line 1`
    """
    target = file or context.config or default_site_file()
    if facts.fab is not None:
        builtin_catalog().factory(facts.fab)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as stream:
            stream.write(new_site_text(facts).encode(errors="replace"))
    except OSError as error:
        if target.is_file():
            raise Refused(
                ErrorCode.EXISTS, f"{target} already exists.", "Edit it, or give another name."
            ) from error
        raise SettingsError(
            ErrorCode.OUTPUT, f"Cannot write {target}: {error.strerror}.", "Check the folder."
        ) from error
    usage = (
        "Every command reads it."
        if target == default_site_file()
        else "Name it with --config or PANELTRACE_CONFIG."
    )
    context.out.result({"file": target}, f"Wrote {target}", usage)
