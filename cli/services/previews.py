"""Labels that need no store: template previews, and the sheet of command barcodes."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import labels
from cli.files.writing import atomic_output, require_writable
from cli.languages import Translate, translator
from cli.services.label_fields import sample
from cli.services.label_renderer import LabelRenderer, setup_of
from cli.services.workspace import Workspace
from cli.site.labels import KINDS
from codec import Message
from codec.cards import CARDS, SCANNER_TEST, badge_code
from labels.output_formats import OUTPUT_FORMATS, SUFFIXES
from labels.template import BUYER_FIELDS


def write_preview(
    workspace: Workspace,
    template: str,
    model: str | None,
    dpi: int | None,
    output: Path,
    printer: str | None = None,
) -> None:
    """Check a template with the longest IDs, and draw it with sample data. `template` is a kind or a file.

    With `printer`, one row is drawn as it lies on that printer's roll.
    """
    require_writable(output, SUFFIXES)
    renderer, catalog = LabelRenderer(workspace), workspace.catalog
    chosen = catalog.model(model) if model else next(iter(catalog.models.values()))
    loaded = (
        renderer.template(template, chosen.name)
        if template in KINDS
        else labels.load_template(None, Path(template))
    )
    if not model and loaded.uses(*BUYER_FIELDS):
        chosen = next((one for one in catalog.models.values() if one.buyer_format), chosen)
    roll, resolution = labels.Roll(), renderer.dpi(dpi)
    if printer:
        setup = setup_of(renderer.printer(printer, dpi))
        roll, resolution = setup.roll, setup.dpi
    layout = labels.Layout(loaded, resolution, workspace.site.labels.font, buyer_id=True)
    make_sample = partial(sample, loaded.kind, chosen, catalog, workspace.site.cartons_per_pallet)
    roll.check(layout.label(renderer.fields(make_sample(widest=True))))
    _write(output, list(roll.rows([layout.label(renderer.fields(make_sample()))] * roll.across)))


def write_cards(
    workspace: Workspace,
    badges: Sequence[str],
    language: str | None,
    dpi: int | None,
    output: Path,
    work_orders: Sequence[str] = (),
) -> None:
    """Write the station's command barcodes as a PDF, with a badge for each name and a card for each work order."""
    require_writable(output, (".pdf",))
    say = translator(language or workspace.site.language)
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
        for name in badges
    ]
    if work_orders:
        sheet += _work_order_cards(workspace, work_orders, say)
    _write(
        output, labels.card_pages(sheet, LabelRenderer(workspace).dpi(dpi or 300), workspace.site.labels.font)
    )


def _work_order_cards(workspace: Workspace, ids: Sequence[str], say: Translate) -> list[labels.Card]:
    # Imported here, because the other cards need no store.
    import db

    store = workspace.open_store(create=False)
    orders = [db.work_order(store, id) for id in ids]
    only = say(Message("The station packs only this work order."))
    every = say(Message("The station packs modules of any work order."))
    return [
        *(labels.Card(f"{order.id}  {order.model}", only, db.work_order_card(order.id)) for order in orders),
        labels.Card(say(Message("ANY WORK ORDER")), every, db.ANY_ORDER_CARD),
    ]


def _write(file: Path, pages: list[labels.Label]) -> None:
    with atomic_output(file) as temporary:
        temporary.write_bytes(OUTPUT_FORMATS[file.suffix.lower().lstrip(".")](pages, None))
