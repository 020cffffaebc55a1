"""The command `init`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.context import CommandContext
from cli.site.settings import default_site_file
from codec import ErrorCode, Refused, SettingsError


def init(
    context: CommandContext,
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="Default: the one in use.")] = None,
) -> None:
    """Write a commented site file, for you to edit.

    Example: `paneltrace init`
    """
    target = file or context.config or default_site_file()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as stream:
            stream.write((Path(__file__).parents[2] / "site" / "site.toml").read_bytes())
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
