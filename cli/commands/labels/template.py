"""The command `template`."""

from pathlib import Path
from typing import Annotated

import typer

import labels
from cli.context import CommandContext
from cli.files.writing import atomic_output, require_writable
from cli.services.label_renderer import LabelRenderer
from cli.services.previews import write_preview
from cli.site.labels import KINDS
from cli.terminal.options import Dpi
from codec import ErrorCode, Refused, SettingsError
from codec.errors import nearest


def list_templates(context: CommandContext) -> None:
    """List the label templates in use, export one to edit, or preview one.

    Example: `paneltrace template export nameplate --output my-plate.toml`
    """
    for kind in KINDS:
        template = LabelRenderer(context).template(kind, None)
        line = f"{kind:10} {template.size[0]:g} x {template.size[1]:g} mm, {template.source}"
        context.out.result({"kind": kind, "source": template.source, "size": template.size}, line)


def export(
    context: CommandContext,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="nameplate, carton or pallet.")],
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: KIND.toml.")] = None,
    model: Annotated[
        str | None, typer.Option(metavar="M", help="If it has a buyer's ID, the nameplate has that too.")
    ] = None,
) -> None:
    """Save a built-in template as a file, which you can edit and name in the site file.

    Example: `paneltrace template export nameplate --output my-plate.toml`
    """
    if kind not in KINDS:
        raise SettingsError(ErrorCode.USAGE, f"There is no template '{kind}'.", nearest(kind, KINDS))
    chosen = context.catalog.model(model) if model else None
    file = output or Path(f"{kind}.toml")
    if file.exists():
        raise Refused(ErrorCode.EXISTS, f"{file} already exists.", "Give another name with --output.")
    require_writable(file, (".toml",))
    with atomic_output(file) as temporary:
        temporary.write_bytes(
            labels.builtin_template(kind, buyer_id=bool(chosen and chosen.buyer_format)).read_bytes()
        )
    section = f'models."{chosen.name}".labels' if chosen else "labels"
    usage = f'To use it, set {kind}_template = "{file.name}" under [{section}] in the site file.'
    context.out.result({"file": file}, f"Wrote {file}", usage)


def preview(
    context: CommandContext,
    template: Annotated[
        str, typer.Argument(metavar="KIND_OR_FILE", help="nameplate, carton, pallet, or a file.")
    ],
    output: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .png, .pdf or .zpl.")] = Path(
        "preview.png"
    ),
    model: Annotated[str | None, typer.Option(metavar="M", help="Default: M270H5-LA2.")] = None,
    dpi: Dpi = None,
    printer: Annotated[
        str | None,
        typer.Option(metavar="P", help="Draw it as it lies on the roll of this printer. Nothing is printed."),
    ] = None,
) -> None:
    """Check a template, and draw it with sample data. No store is opened, and no serial is used.

    Example: `paneltrace template preview my-plate.toml --model V315B5-LE2 --output preview.png`
    """
    write_preview(context, template, model, dpi, output, printer)
    context.out.result({"file": output}, f"Wrote {output}")


template = {"": list_templates, "export": export, "preview": preview}
