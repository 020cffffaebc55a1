"""Labels into a file. It appears whole or not at all, and never over an earlier one, which may be unprinted."""

import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from codec import Message, SettingsError
from labels.model import Label
from labels.png import to_png
from labels.printers.base import InDoubt, NotSent, Printer, Setup

SUFFIXES = (".pdf", ".zpl", ".png")


class FilePrinter(Printer):
    """With `is_folder`, a PDF in `path` is named after its first label. A PNG holds one label: F.png, F-2.png, ..."""

    is_file = True

    def __init__(self, setup: Setup, path: Path, is_folder: bool = False) -> None:
        super().__init__(setup, str(path))
        if not is_folder and path.suffix.lower() not in SUFFIXES:
            raise SettingsError(
                "output", f"The format of {path} is not known.", "End its name in .pdf, .zpl or .png."
            )
        if setup.sheet and not is_folder and path.suffix.lower() != ".pdf":
            raise SettingsError(
                "output", "Only PDF can be laid out on sheets.", "End the file's name in .pdf."
            )
        self._path = path
        self._folder = path if is_folder else path.parent
        self._partial: dict[Path, Path] = {}
        self.format = "pdf" if is_folder else path.suffix.lower()[1:]

    def close(self) -> None:
        for partial in self._partial.values():
            with suppress(OSError):
                partial.unlink()
        self._partial = {}

    def status(self) -> str:
        try:
            if self._folder == self._path:
                self._folder.mkdir(parents=True, exist_ok=True)
            elif self._path.exists() and not self._path.is_file():
                raise IsADirectoryError(0, "it is not a plain file")
            tempfile.NamedTemporaryFile(dir=self._folder, prefix=f".{self._path.name}.").close()
        except OSError as error:
            raise NotSent("output", *self._explain(error)) from None
        return "can be written to"

    def prepare(self, labels: Iterable[Label]) -> None:
        self.close()
        self.status()
        rest = iter(labels)
        first = next(rest)
        file = self._folder / f"{first.name}.pdf" if self._folder == self._path else self._path
        self.name = str(file)
        if self.format != "png":
            self._write(file, self.render(chain([first], rest)))
            return
        for number, label in enumerate(chain([first], rest), 1):
            self._write(file.with_stem(f"{file.stem}-{number}") if number > 1 else file, to_png(label))

    def _write(self, file: Path, data: bytes) -> None:
        self._partial[file] = file.with_name(f".{file.name}.{os.getpid()}")
        try:
            with self._partial[file].open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise NotSent("output", *self._explain(error)) from None

    def send(self) -> str:
        for done, (file, partial) in enumerate(self._partial.items()):
            try:
                if file.exists():
                    names = (file.with_stem(f"{file.stem}.old{number}") for number in count(1))
                    self.set_aside.append(file.rename(next(name for name in names if not name.exists())))
                partial.replace(file)
            except OSError as error:
                raise (InDoubt if done else NotSent)("output", *self._explain(error)) from None
        self._partial = {}
        return "sent"

    def _explain(self, error: OSError) -> tuple[Message, Message]:
        cause = Message("Cannot write {path}: {fault}.", path=self._path, fault=error.strerror)
        return cause, Message("Check that the folder exists, is writable and has room.")
