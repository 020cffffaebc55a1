"""Strict reading of TOML settings, shared by the catalog, the site file and label templates.

>>> Section({"lines": 1}, "site.toml").only("line")
Traceback (most recent call last):
codec.errors.SettingsError: site.toml: unknown key 'lines'. Did you mean 'line'? Known: line.
"""

import codecs
import math
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from codec.error_codes import ErrorCode
from codec.errors import SettingsError, excerpt, nearest
from codec.toml_advice import WINDOWS_PATH, advice

MAX_SETTINGS_BYTES = 1024 * 1024

# Keys whose text is not a file's path, and may have one in it.
_TARGET_KEY = re.compile("db|target|port|scanner|.*_printer")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")
_PASTED_SPACES = str.maketrans("\xa0\u3000", "  ")
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a file's first bytes show: a byte-order mark, or the zeros of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) // 6 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


class Section:
    """One TOML table. Each getter checks the type, and each error says where the key is."""

    def __init__(
        self, values: Mapping[str, Any], source: str, path: str = "", misread: Collection[str] = ()
    ) -> None:
        """`misread` are the values that would be wrong as paths, because of how their backslashes were read."""
        self.misread = misread
        self.values = values
        self.source = source
        self.path = path

    @classmethod
    def load(cls, file: Path) -> Self:
        try:
            with file.open("rb") as stream:
                data = stream.read(MAX_SETTINGS_BYTES + 1)
        except OSError as error:
            cause = f"Cannot read {file}: {error.strerror}."
            raise SettingsError(ErrorCode.SETTINGS, cause, "Check the path.") from error
        if len(data) > MAX_SETTINGS_BYTES:
            raise SettingsError(
                ErrorCode.SETTINGS, f"{file} is over 1 MB.", "Check that it is the right file."
            )
        text = data.decode(marked_encoding(data) or "utf-8", "replace").translate(_PASTED_SPACES)
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        try:
            values = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            if "\ufffd" not in text:
                cause = f"{file} is not valid TOML: {error}."
                raise SettingsError(ErrorCode.SETTINGS, cause, advice(text, str(error))) from error
        else:
            # A comment in another code page does no harm. In a value, the code page would be a guess.
            if "\ufffd" not in repr(values):
                return cls(values, str(file), misread=_misread_paths(text))
        lines = enumerate(text.split("\n"), 1)
        line = next((number for number, line in lines if "\ufffd" in line.partition("#")[0]), 1)
        cause = f"{file}, line {line}: the text is not UTF-8."
        raise SettingsError(ErrorCode.SETTINGS, cause, "Save the file again with the encoding UTF-8.")

    def __iter__(self) -> Iterator[str]:
        return iter(self.values)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, cause: str, remedy: str = "") -> SettingsError:
        place = f"{self.source}, [{self.path}]" if self.path else self.source
        return SettingsError(ErrorCode.SETTINGS, f"{place}: {cause}", remedy)

    def wrong(self, key: str, expected: str) -> SettingsError:
        given = f"is {excerpt(repr(self.values[key]))}" if key in self.values else "is missing"
        return self.error(f"'{key}' {given}.", f"Expected {expected}.")

    def only(self, *known: str) -> Self:
        for key in self.values:
            if key not in known:
                raise self.error(f"unknown key '{key}'.", nearest(key, known))
        return self

    def require(self, *keys: str) -> Self:
        missing = [key for key in keys if key not in self.values]
        if missing:
            raise self.error(f"missing {', '.join(missing)}.", "Add a value for each.")
        return self

    def section(self, key: str) -> "Section":
        value = self.values.get(key, {})
        if not isinstance(value, dict):
            raise self.wrong(key, f"a table, such as [{key}]")
        return Section(value, self.source, f"{self.path}.{key}".lstrip("."), self.misread)

    def text(self, key: str, choices: Collection[str] = ()) -> str | None:
        value = self.values.get(key)
        if value is None:
            return None
        if not isinstance(value, str) or "\0" in value:
            raise self.wrong(key, "text in quotes")
        if _TARGET_KEY.fullmatch(key):
            self._require_intact_path(key, value)
        if choices and value not in choices:
            raise self.error(f"'{key}' cannot be '{excerpt(value)}'.", nearest(value, choices))
        return value

    def texts(self, key: str) -> list[str]:
        value = self.values.get(key, [])
        if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
            raise self.wrong(key, 'a list of texts, such as ["a", "b"]')
        return value

    def flag(self, key: str, default: bool = False) -> bool:
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self.wrong(key, "true or false, without quotes")
        return value

    def whole(self, key: str, low: int, high: int) -> int | None:
        value = self.values.get(key)
        if value is not None and (type(value) is not int or not low <= value <= high):
            raise self.wrong(key, f"a whole number from {low} to {high}, without quotes")
        return value

    def number(self, key: str, low: float, high: float) -> float | None:
        value = self.values.get(key)
        if value is not None and not _within(value, low, high):
            raise self.wrong(key, f"a number from {low:g} to {high:g}, without quotes")
        return value

    def numbers(self, key: str, count: int, low: float, high: float) -> tuple[float, ...] | None:
        value = self.values.get(key)
        if value is None:
            return None
        if (
            not isinstance(value, list)
            or len(value) != count
            or not all(_within(n, low, high) for n in value)
        ):
            raise self.wrong(key, f"a list of {count} numbers from {low:g} to {high:g}")
        return tuple(value)

    def file(self, key: str) -> Path | None:
        """Return a path. A relative one starts at the settings file's folder, never at the current folder."""
        if not (value := self.text(key)):
            return None
        self._require_intact_path(key, value)
        return Path(self.source).absolute().parent / Path(value).expanduser()

    def _require_intact_path(self, key: str, value: str) -> None:
        r"""In double quotes, TOML reads the \t of "D:\trace" as a tab, and the \\ of "\\server" as one \."""
        if found := _CONTROL.search(value):
            cause = f"'{key}' has the control character {found[0]!r}: in double quotes, a backslash starts a code."
            raise self.error(cause, WINDOWS_PATH)
        if value in self.misread:
            cause = f"'{key}' is not read as it is written: in double quotes, a backslash starts a code."
            raise self.error(cause, WINDOWS_PATH)


def _misread_paths(text: str) -> set[str]:
    r"""Return values like "\\server/share" or "D:\u0041b", where an escape leaves no control character to see."""
    found = set()
    for written in re.findall(r'"(?:[^"\\\n]|\\.)*"', text):
        is_share = re.match(r'"(file:|windows:)?\\\\[^\\]', written)
        if is_share or re.match(r'"(file:)?[A-Za-z]:\\[uUx]', written):
            with suppress(ValueError):
                found.add(tomllib.loads(f"path = {written}")["path"])
    return found


def _within(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high and math.isfinite(value)
