"""`template` and `cards`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import labels
from cli.context import Run
from cli.files.writing import require_writable, whole
from cli.languages import translator
from cli.services.label_fields import sample
from cli.services.label_renderer import Press
from cli.site.settings import KINDS
from cli.terminal.options import Dpi, Language
from codec import Message, Refused, SettingsError
from codec.cards import CARDS, SCANNER_TEST, badge_code
from codec.errors import nearest

_WRITERS: dict[str, Callable[[list[labels.Label]], bytes]] = {
    ".png": lambda pages: labels.to_png(pages[0]),
    ".pdf": labels.to_pdf,
    ".zpl": labels.to_zpl,
}


def list_templates(run: Run) -> None:
    """List the label templates in use, export one to edit, or preview one.

    Example: `paneltrace template export nameplate --output my-plate.toml`
    """
    for kind in KINDS:
        template = Press(run).template(kind, None)
        line = f"{kind:10} {template.size[0]:g} x {template.size[1]:g} mm, {template.source}"
        run.out.result({"kind": kind, "source": template.source, "size": template.size}, line)


def export(
    run: Run,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="nameplate, carton or pallet.")],
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: KIND.toml.")] = None,
) -> None:
    """Write out a built-in template, for you to edit and name in the site file.

    Example: `paneltrace template export nameplate --output my-plate.toml`
    """
    if kind not in KINDS:
        raise SettingsError("usage", f"There is no template '{kind}'.", nearest(kind, KINDS))
    file = output or Path(f"{kind}.toml")
    if file.exists():
        raise Refused("exists", f"{file} already exists.", "Give another name with --output.")
    require_writable(file, (".toml",))
    file.write_bytes(labels.builtin_template(kind).read_bytes())
    usage = f'To use it, set {kind}_template = "{file.name}" under [labels] in the site file.'
    run.out.result({"file": file}, f"Wrote {file}", usage)


def preview(
    run: Run,
    template: Annotated[
        str, typer.Argument(metavar="KIND_OR_FILE", help="nameplate, carton, pallet, or a file.")
    ],
    output: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .png, .pdf or .zpl.")] = Path(
        "preview.png"
    ),
    model: Annotated[str | None, typer.Option(metavar="M", help="Default: M270H5-LA2.")] = None,
    dpi: Dpi = None,
) -> None:
    """Check a template, and draw it with sample data. No store is opened, and no serial is used.

    Example: `paneltrace template preview my-plate.toml --model V315B5-LE2 --output preview.png`
    """
    require_writable(output, list(_WRITERS))
    press = Press(run)
    chosen = run.catalog.model(model) if model else next(iter(run.catalog.models.values()))
    loaded = (
        press.template(template, chosen.name)
        if template in KINDS
        else labels.load_template(None, Path(template))
    )
    layout = labels.Layout(loaded, press.dpi(dpi), run.site.labels.font)
    draw = partial(sample, loaded.kind, chosen, run.catalog, run.site.cartons_per_pallet)
    layout.label(press.fields(draw(widest=True)))
    _write(run, output, [layout.label(press.fields(draw()))])


template = {"": list_templates, "export": export, "preview": preview}


def cards(
    run: Run,
    output: Annotated[Path, typer.Option(metavar="FILE", help="A PDF of A4 pages.")] = Path("cards.pdf"),
    badge: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Add an operator's badge. Repeat it.")
    ] = None,
    lang: Language = None,
    dpi: Dpi = None,
) -> None:
    """Make the sheet of command barcodes for a station, with the scanner test and operator badges.

    Example: `paneltrace cards --badge "Night shift" --output cards.pdf`
    """
    require_writable(output, (".pdf",))
    say = translator(lang or run.site.language)
    texts = {
        CARDS["undo"]: (
            Message("UNDO (F2)"),
            Message("Takes the last module out of the carton. Scan twice."),
        ),
        CARDS["close"]: (Message("CLOSE (F3)"), Message("Closes a carton that is not full. Scan twice.")),
        CARDS["reprint"]: (
            Message("REPRINT (F4)"),
            Message("Makes the label of the last closed carton again."),
        ),
        CARDS["lookup"]: (Message("LOOK UP (F5)"), Message("Shows the next scan without packing it.")),
        SCANNER_TEST: (
            Message("SCANNER TEST"),
            Message("Shows the scanner's layout, case, prefix and suffix."),
        ),
    }
    sheet = [labels.Card(say(title), say(note), code) for code, (title, note) in texts.items()]
    sheet += [
        labels.Card(name, say(Message("Operator badge. Scan it to sign in.")), badge_code(name))
        for name in badge or ()
    ]
    _write(run, output, labels.card_pages(sheet, Press(run).dpi(dpi or 300), run.site.labels.font))


def _write(run: Run, file: Path, pages: list[labels.Label]) -> None:
    with whole(file) as path:
        path.write_bytes(_WRITERS[file.suffix.lower()](pages))
    run.out.result({"file": file}, f"Wrote {file}")
