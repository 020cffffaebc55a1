"""The errors that a user can see. Each has a stable code, a cause and a remedy.

>>> error = Refused("void", Message("{id} is void.", id="X"), "Set it aside.")
>>> str(error.code), str(error)
('void', 'X is void. Set it aside.')
"""

from collections.abc import Callable, Iterable


class Message:
    """A sentence kept apart from its values, so that a station can show it in another language."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def render(self, translate: Callable[[str], str] = str) -> str:
        """Return the sentence with its values filled in. `translate` is applied to the template first."""
        values = {k: v.render(translate) if isinstance(v, Message) else v for k, v in self.values.items()}
        return translate(self.template).format(**values)

    def __str__(self) -> str:
        return self.render()


class PaneltraceError(Exception):
    """The base of all errors. `status` is the exit status of a command that ends with it."""

    status = 1

    def __init__(self, code: str, cause: Message | str, remedy: Message | str = "") -> None:
        super().__init__(code, cause, remedy)
        self.code = code
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()

    def as_dict(self) -> dict[str, object]:
        """Return the error as the JSON object that `--json` prints."""
        return {"code": self.code, "message": str(self)}


class Refused(PaneltraceError):
    """The request was understood, and a rule forbids it."""


class SettingsError(PaneltraceError):
    """An option, the site file or a template is wrong."""

    status = 2


class Unavailable(PaneltraceError):
    """The store or a printer cannot be used."""

    status = 3


class CodecError(Refused, ValueError):
    """The text is not a valid ID. `text` is the cleaned scan, and `position` counts from 1 in it."""

    def __init__(
        self,
        code: str,
        cause: Message | str,
        remedy: Message | str = "",
        *,
        text: str = "",
        field: str | None = None,
        position: int | None = None,
        suggestion: str | None = None,
    ) -> None:
        super().__init__(code, cause, remedy)
        self.text = text
        self.field = field
        self.position = position
        self.suggestion = suggestion

    def as_dict(self) -> dict[str, object]:
        """Return the error as a JSON object, with the field, position and suggestion where they are known."""
        extra = {"field": self.field, "position": self.position, "suggestion": self.suggestion}
        return super().as_dict() | {key: value for key, value in extra.items() if value is not None}


def nearest(word: str, known: Iterable[str]) -> str:
    """Return the remedy for a misspelt name: the closest known name, and then all known names."""
    from difflib import get_close_matches

    names = {name.lower(): name for name in known}
    if not names:
        return "None is defined."
    close = get_close_matches(word.lower()[:100], names, n=1, cutoff=0.4)
    guess = f"Did you mean '{names[close[0]]}'? " if close else ""
    return f"{guess}Known: {', '.join(names.values())}."


def excerpt(text: str, limit: int = 60) -> str:
    """Return `text`, shortened with three dots if it is longer than `limit`."""
    return text if len(text) <= limit else text[: limit - 3] + "..."


def some(names: Iterable[str], limit: int = 5) -> str:
    """Return the first few names as part of a sentence, with the number of the others.

    >>> some("ABC", limit=2)
    'A, B and 1 more'
    """
    listed = list(names)
    rest = f" and {len(listed) - limit} more" if len(listed) > limit else ""
    return ", ".join(listed[:limit]) + rest
