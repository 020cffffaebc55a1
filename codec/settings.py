"""Strict reading of TOML settings, shared by the catalog, the site file and label templates.

>>> Section({"lines": 1}, "site.toml").only("line")
Traceback (most recent call last):
codec.errors.SettingsError: site.toml: unknown key 'lines'. Did you mean 'line'? Known: line.
"""

import codecs
import math
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from codec.error_codes import ErrorCode
from codec.errors import SettingsError, excerpt, nearest

MAX_SETTINGS_BYTES = 1024 * 1024

_PASTED_SPACES = str.maketrans("\xa0\u3000", "  ")
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away: a byte-order mark, or the zeros of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) // 6 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


class Section:
    """One TOML table. Each getter checks the type, and each error says where the key is."""

    def __init__(self, values: Mapping[str, Any], source: str, path: str = "") -> None:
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
                remedy = "Put text in straight quotes, and a Windows path in single quotes: 'C:\\labels'."
                raise SettingsError(
                    ErrorCode.SETTINGS, f"{file} is not valid TOML: {error}.", remedy
                ) from error
        else:
            # A comment in another code page does no harm. In a value, the code page would be a guess.
            if "\ufffd" not in repr(values):
                return cls(values, str(file))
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
        return Section(value, self.source, f"{self.path}.{key}".lstrip("."))

    def text(self, key: str, choices: Collection[str] = ()) -> str | None:
        value = self.values.get(key)
        if value is None:
            return None
        if not isinstance(value, str) or "\0" in value:
            raise self.wrong(key, "text in quotes")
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
        """A path, taken from the folder of the settings file so that the current folder never matters."""
        value = self.text(key)
        return (Path(self.source).absolute().parent / Path(value).expanduser()) if value else None


def _within(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high and math.isfinite(value)
