"""The command `demo`."""

import io
import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from codec import ErrorCode, Refused, SettingsError, builtin_catalog

_SITE = """\
db = "{name}.db"
label_folder = "."
cartons_per_pallet = 4

[defaults]
fab = "GEMN"
line = 1
revision = "C1"

[models."M270H5-LA2".defaults]
customer_revision = "1"
gate_ic = "Novatec"
cell_location = "TN"
cell_line = 1
module_location = "TN"
"""
_MAIN = "M270H5-LA2"
_ORDER = "WO-1001"
_OTHERS = {
    "M170E5-L08": ("--date", "2008-06-18"),
    "V236H1-LE5": (),
    "V420H2-PE5": (),
    "V315B5-LE2": ("--fab", "LEOO"),
}


def demo(
    context: CommandContext,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="For its store and PDFs.")] = Path(
        "paneltrace-demo"
    ),
) -> None:
    """Play a short shift, from nameplates to a recall, in a store of its own.

    Example: `paneltrace demo`
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        names = (f"demo-{number}" if number > 1 else "demo" for number in count(1))
        name = next(name for name in names if not any(folder.glob(f"{name}.*")))
        (folder / f"{name}.toml").write_text(_SITE.format(name=name), encoding="utf-8")
    except OSError as error:
        raise SettingsError(
            ErrorCode.OUTPUT, f"Cannot write in {folder}: {error.strerror}.", "Name another folder."
        ) from error
    with chdir(folder), _without_memory(), db.Store(f"{name}.db", remember=False) as store:
        serial = _Shift(context, name, store).play()
    look = shlex.join(["paneltrace", "--db", str(folder / f"{name}.db"), "trace", serial])
    context.out.result(
        {"folder": folder, "store": folder / f"{name}.db"}, "", f"The PDFs are in {folder}. Try:  {look}"
    )


@contextmanager
def _without_memory() -> Iterator[None]:
    """The demo leaves nothing outside its folder."""
    before = os.environ.get("PANELTRACE_MEMORY", "")
    os.environ["PANELTRACE_MEMORY"] = "off"
    try:
        yield
    finally:
        os.environ["PANELTRACE_MEMORY"] = before


class _Shift:
    def __init__(self, context: CommandContext, name: str, store: db.Store) -> None:
        self.context = context
        self.store = store
        # Named outright, so that neither PANELTRACE_DB nor the user's site file has any say.
        self.options = [
            "--db",
            f"{name}.db",
            "--config",
            f"{name}.toml",
            "--station",
            "demo",
            "--operator",
            "demo",
        ]

    def play(self) -> str:
        self.heading("Plan a work order, and issue its serial IDs and nameplates")
        facts = ("--source-ic", "Himax", "--lot", "backlight=BL7")
        self.command("work-order", "create", _ORDER, "--model", _MAIN, "--quantity", "18", *facts)
        first = self.issue(7, "--work-order", _ORDER, "--output", f"{_MAIN}.pdf")
        second = self.issue(11, "--work-order", _ORDER, "--output", f"{_MAIN}-more.pdf", tail=2)
        self.command("decode", first[0].serial, first[0].customer_serial or "")

        self.heading("Pack a carton, with a repeat and a mistyped ID on the way")
        serials = [module.serial for module in first]
        slips = [first[0].customer_serial or "", serials[1][:-3] + "O02"]
        self.command("station", scans=[serials[0], *slips, *serials[1:]], status=1)
        self.command("station", scans=[module.serial for module in second[:10]], tail=1)
        self.command("close", "--reason", "end of the order")

        self.heading("The other models")
        for model, options in _OTHERS.items():
            capacity = builtin_catalog().model(model).modules_per_carton or 1
            modules = self.issue(
                capacity, model, *options, "--lot", "backlight=BL8", "--output", f"{model}.pdf", tail=2
            )
            self.command("station", scans=[module.serial for module in modules], tail=1)

        self.heading("Build a pallet, ship it, and trace a module")
        cartons = self.ids("carton")
        self.command("pallet", cartons[0], cartons[3])
        self.command("ship", *self.ids("pallet"), "--customer", "Example Displays", "--order", "PO-1001")
        self.command("trace", serials[0])

        self.heading(
            "The supplier says that backlight lot BL7 is bad: find it, hold it, and see that it cannot ship"
        )
        self.command("recall", "--lot", "backlight=BL7")
        self.command("hold", "--lot", "backlight=BL7", "--reason", "supplier notice 47")
        self.command("ship", cartons[2], "--customer", "Example Displays", status=1)
        return serials[0]

    def heading(self, text: str) -> None:
        self.context.out.say("", f"== {text}", bold=True)

    def ids(self, kind: str) -> list[str]:
        return [listed.container.id for listed in db.list_containers(self.store, kind)]

    def issue(self, count: int, *options: str, tail: int = 0) -> list[db.Module]:
        self.command("issue", *options, "--count", str(count), tail=tail)
        return [one.module for one in db.list_modules(self.store)][-count:]

    def command(self, *words: str, scans: Sequence[str] = (), status: int = 0, tail: int = 0) -> None:
        """Run a command, and show its output, or only the `tail` of it."""
        self.context.out.say(
            f"$ paneltrace {shlex.join(words)}" + (f"  < {len(scans)} scans" if scans else ""), colour="cyan"
        )
        keyboard, output = sys.stdin, io.StringIO()
        sys.stdin = io.TextIOWrapper(io.BytesIO("\n".join(scans).encode()), encoding="utf-8")
        try:
            with redirect_stdout(output), redirect_stderr(output):
                ended = self.context.run_command([*self.options, *words])
        finally:
            sys.stdin = keyboard
        lines = output.getvalue().replace(f"{Path.cwd()}{os.sep}", "").rstrip().splitlines()
        self.context.out.say(*(["...", *lines[-tail:]] if tail and ended == status else lines))
        if ended != status:
            raise Refused(ErrorCode.DEMO, f"'{words[0]}' ended with status {ended}.", "Its message is above.")
