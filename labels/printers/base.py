"""What every place that takes labels must offer, so that one loop can keep the ledger for all."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from codec import Unavailable
from labels.model import Label
from labels.output_formats import OUTPUT_FORMATS
from labels.sheets import Sheet


@dataclass(frozen=True, slots=True)
class Setup:
    """`format` is zpl or pdf, or None for the target's usual one. `status` is whether the printer answers ~HS.

    `timeout` is the longest time without progress, in seconds.
    """

    target: str
    dpi: int = 203
    format: str | None = None
    status: bool = True
    timeout: float = 20
    sheet: Sheet | None = None


class NotSent(Unavailable):
    """Certainly, no part of these labels went out."""


class InDoubt(Unavailable):
    """Some of these labels may have been printed, or may still be."""


class Printer(ABC):
    # How many labels go out at once, which is the most that one fault can leave in doubt. None: the whole job.
    batch: int | None = None
    format = "zpl"
    is_file = False

    def __init__(self, setup: Setup, name: str) -> None:
        self.setup = setup
        self.name = name
        # Earlier files that had the name of a new one.
        self.set_aside: list[Path] = []
        self._data = b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._data = b""

    @abstractmethod
    def prepare(self, labels: Iterable[Label]) -> None:
        """Do all that can be done without sending a label. May raise NotSent."""

    @abstractmethod
    def send(self) -> str:
        """Send what was prepared, and return `sent` or `confirmed`. May raise NotSent or InDoubt."""

    @abstractmethod
    def status(self) -> str:
        """In words. Raises NotSent if labels could not be taken now."""

    def render(self, labels: Iterable[Label]) -> bytes:
        return OUTPUT_FORMATS[self.format](labels, self.setup.sheet)
