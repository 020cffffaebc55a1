"""A CUPS queue, through `lp`. CUPS takes a job whole, and does not say whether paper came out."""

import os
import subprocess
from collections.abc import Iterable

from codec import ErrorCode, Message
from labels.model import Label
from labels.printers.base import InDoubt, NotSent, Printer, Setup


class CupsPrinter(Printer):
    def __init__(self, setup: Setup, queue: str) -> None:
        super().__init__(setup, setup.target)
        self._queue = queue
        self.format = setup.format or "pdf"
        self._options: list[str] = []

    def prepare(self, labels: Iterable[Label]) -> None:
        listed = list(labels)
        self._data = self.render(listed)
        # The page's own size, in points. On any other, CUPS centres it, and the bars leave their dots.
        width, height = (f"{side * 72 / listed[0].dpi:.3f}" for side in (listed[0].width, listed[0].height))
        media = self.setup.sheet.paper.title() if self.setup.sheet else f"Custom.{width}x{height}"
        unscaled = ["print-scaling=none", "fit-to-page=false", "position=top-left", f"media={media}"]
        self._options = ["raw"] if self.format == "zpl" else unscaled

    def send(self) -> str:
        options = [word for option in self._options for word in ("-o", option)]
        self._run(["lp", "-d", self._queue, "-n", "1", "-t", "paneltrace", *options], self._data)
        return "sent"

    def status(self) -> str:
        state = self._run(["lpstat", "-p", self._queue], b"")
        if " disabled" in state:
            raise NotSent(ErrorCode.PRINTER, self._cause(state), Message("Check the queue in CUPS."))
        return state

    def _cause(self, fault: str) -> Message:
        return Message("Printer {printer}: {fault}.", printer=self.name, fault=fault.rstrip(". "))

    def _run(self, command: list[str], data: bytes) -> str:
        remedy = Message("Check the queue in CUPS.")
        failure = InDoubt if data else NotSent
        try:
            patience = self.setup.timeout + len(data) / 100_000
            environment = os.environ | {"LC_ALL": "C"}
            done = subprocess.run(command, input=data, capture_output=True, timeout=patience, env=environment)
        except OSError as error:
            raise NotSent(
                ErrorCode.PRINTER, self._cause(f"cannot run {command[0]}: {error.strerror}"), remedy
            ) from None
        except subprocess.TimeoutExpired:
            raise failure("printer", self._cause(f"{command[0]} did not finish"), remedy) from None
        if done.returncode:
            # When lp itself gives up, it takes its job back. Killed by a signal, it cannot.
            failure = failure if done.returncode < 0 else NotSent
            said = (
                done.stderr.decode(errors="replace").strip() or f"{command[0]} ended with {done.returncode}"
            )
            raise failure("printer", self._cause(said), remedy)
        return " ".join(done.stdout.decode(errors="replace").split())
