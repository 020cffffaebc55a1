"""Writing labels to a file. It appears complete or not at all. An earlier file is kept: it may not be printed yet."""

import tempfile
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path

from codec import ErrorCode, Message, SettingsError
from codec.atomic_file import AtomicFile
from labels.model import Label
from labels.output_formats import SUFFIXES
from labels.png import to_png
from labels.printers.base import Delivery, InDoubt, NotSent, Printer, Setup

# Windows cannot rename a file that is open: ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION.
_FILE_IN_USE = (32, 33)


def set_aside(file: Path) -> Path:
    """Rename a file to the first free NAME.oldN, and return that."""
    names = (file.with_stem(f"{file.stem}.old{number}") for number in count(1))
    return file.rename(next(name for name in names if not name.exists()))


class FilePrinter(Printer):
    """With `is_folder`, a PDF in `path` is named after its first label. A PNG holds one label: F.png, F-2.png, ..."""

    is_file = True

    def __init__(self, setup: Setup, path: Path, is_folder: bool = False) -> None:
        super().__init__(setup, str(path))
        if not is_folder and path.suffix.lower() not in SUFFIXES:
            raise SettingsError(
                ErrorCode.OUTPUT, f"The format of {path} is not known.", "End its name in .pdf, .zpl or .png."
            )
        if setup.sheet and not is_folder and path.suffix.lower() != ".pdf":
            raise SettingsError(
                ErrorCode.OUTPUT, "Only PDF can be laid out on sheets.", "End the file's name in .pdf."
            )
        self._path = path
        self._folder = path if is_folder else path.parent
        self._files: list[AtomicFile] = []
        self.format = "pdf" if is_folder else path.suffix.lower()[1:]

    def close(self) -> None:
        for file in self._files:
            file.discard()
        self._files = []

    def status(self) -> str:
        try:
            if self._folder == self._path:
                self._folder.mkdir(parents=True, exist_ok=True)
            elif self._path.exists() and not self._path.is_file():
                raise IsADirectoryError(0, "it is not a plain file")
            tempfile.NamedTemporaryFile(dir=self._folder, prefix=f".{self._path.name}.").close()
        except OSError as error:
            raise NotSent(ErrorCode.OUTPUT, *self._explain(error)) from None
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
        for number, row in enumerate(self.setup.roll.rows(chain([first], rest)), 1):
            self._write(file.with_stem(f"{file.stem}-{number}") if number > 1 else file, to_png(row))

    def _write(self, file: Path, data: bytes) -> None:
        new = AtomicFile(file)
        self._files.append(new)
        try:
            new.temporary.write_bytes(data)
            new.sync()
        except OSError as error:
            raise NotSent(ErrorCode.OUTPUT, *self._explain(error)) from None

    def send(self) -> str:
        for done, new in enumerate(self._files):
            file = new.target
            try:
                if file.exists():
                    self.set_aside.append(set_aside(file))
                new.commit()
            except OSError as error:
                raise (InDoubt if done else NotSent)(ErrorCode.OUTPUT, *self._explain(error)) from None
        self._files = []
        return Delivery.SENT

    def _explain(self, error: OSError) -> tuple[Message, Message]:
        cause = Message("Cannot write {path}: {fault}.", path=self._path, fault=error.strerror)
        if getattr(error, "winerror", None) in _FILE_IN_USE:
            return cause, Message("Close the program that has the file open, such as a PDF viewer.")
        return cause, Message("Check that the folder exists, is writable and has room.")
