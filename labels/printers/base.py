"""What all printers and label files have in common, so that one loop can keep the ledger for each of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from threading import Event
from typing import Self

from codec import ErrorCode, Message, Unavailable
from labels.model import Label
from labels.output_formats import OUTPUT_FORMATS
from labels.roll import Roll
from labels.sheets import Sheet
from labels.zpl import reset_format, to_zpl

# The most labels that are sent at once, and so the most that one fault can leave in doubt.
MAX_BATCH = 10
# Makes a Zebra printer drop a format whose end never came. Without it, the next label would be added to that one.
CANCEL_HALF_FORMAT = b"~JX"


@dataclass(frozen=True, slots=True)
class Setup:
    """The settings of one printer or label file.

    `format` is zpl or pdf, or None for the target's usual one. `status` is whether a network printer answers ~HS.
    `timeout` is the longest time without progress, in seconds. `darkness` and `speed` are as for `to_zpl`.
    """

    target: str
    dpi: int = 203
    format: str | None = None
    status: bool = True
    timeout: float = 20
    sheet: Sheet | None = None
    roll: Roll = field(default_factory=Roll)
    darkness: int | None = None
    speed: int | None = None


class Delivery(StrEnum):
    """What is known of labels that went out without a fault. `CONFIRMED` needs a sign that they were printed."""

    SENT = "sent"
    CONFIRMED = "confirmed"


class NotSent(Unavailable):
    """It is certain that no part of these labels went out, so they can be sent again."""


class InDoubt(Unavailable):
    """Some of these labels may have been printed, or may still be printed."""


class Printer(ABC):
    """A place that takes labels. Get one from `printer_for`, and call `prepare`, then `send`, in a `with` block.

    `on_label_waiting` is called when the printer starts to wait for someone to take a label. That wait has no
    time limit, unless `unattended` is set.
    """

    # The most labels that go out at once. None: the whole job.
    batch: int | None = None
    format = "zpl"
    is_file = False
    # Whether each label also resets ^MC and ^MU. A viewer or converter of ZPL may refuse a label that has them.
    _resets_modes = False

    def __init__(self, setup: Setup, name: str) -> None:
        self.setup = setup
        self.name = name
        # Earlier files that had the name of a new one.
        self.set_aside: list[Path] = []
        self.on_label_waiting: Callable[[], None] = lambda: None
        self.unattended = Event()
        self._data = b""
        self._has_sent = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Drop what was prepared, and release the printer."""
        self._data = b""

    @abstractmethod
    def prepare(self, labels: Iterable[Label]) -> None:
        """Do all that can be done without sending a label. Raises `NotSent`, or `Refused` as `render` does."""

    @abstractmethod
    def send(self) -> str:
        """Send what was prepared, and return a `Delivery`. Raises `NotSent` or `InDoubt`."""

    @abstractmethod
    def status(self) -> str:
        """Describe the state, and change nothing. Raises `NotSent` if the printer cannot take labels now."""

    def warnings(self) -> list[str]:
        """Return what the user should know about the settings, although it does not stop printing."""
        return []

    def prepare_batch(self, groups: Iterable[Sequence[Label]]) -> int:
        """Prepare the first groups, as many as may go out at once, and return their number. Raises as `prepare`.

        A group is a label with its copies, and is never split. All labels of a batch have the same size.
        """
        remaining = iter(groups)
        labels, count = list(next(remaining)), 1
        first = labels[0]
        limit = self._batch_size(first)
        while len(labels) < limit and (group := next(remaining, None)):
            if len(labels) + len(group) > limit or (group[0].width, group[0].height) != (
                first.width,
                first.height,
            ):
                break
            labels += group
            count += 1
        self.prepare(labels)
        return count

    def render(self, labels: Iterable[Label]) -> bytes:
        """Return the labels in this printer's format. Raises `Refused` if they do not fit its roll."""
        rows = self.setup.roll.rows(labels)
        if self.format == "zpl":
            return to_zpl(
                rows, darkness=self.setup.darkness, speed=self.setup.speed, reset_modes=self._resets_modes
            )
        return OUTPUT_FORMATS[self.format](rows, self.setup.sheet)

    def _batch_size(self, first: Label) -> int:
        """Whole rows, so that no label of the roll stays blank in the middle of a job."""
        across = self.setup.roll.across
        return max(across, MAX_BATCH - MAX_BATCH % across)

    def _render_for_silent_printer(self, labels: Iterable[Label], *, starts_job: bool) -> bytes:
        """A printer that cannot be asked may hold half a format from a job that was cut off."""
        if self.format != "zpl":
            return self.render(labels)
        cancel = CANCEL_HALF_FORMAT if starts_job else b""
        return cancel + reset_format(self.setup.dpi) + self.render(labels)

    def _error(
        self, kind: type[Unavailable], fault: Message | str, remedy: Message | None = None
    ) -> Unavailable:
        cause = Message("Printer {printer}: {fault}.", printer=self.name, fault=fault)
        return kind(ErrorCode.PRINTER, cause, remedy or Message("Check the printer and its cable."))


def error_text(error: BaseException) -> str:
    """Return the system's words for an error, without its number."""
    return str(getattr(error, "strerror", None) or error).rstrip(". \r\n")
