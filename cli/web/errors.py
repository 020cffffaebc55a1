"""The HTTP status of each error. The codes are those of `--json`."""

from collections.abc import Iterable, Mapping
from typing import Any

from codec import CodecError, ErrorCode, Message, PaneltraceError, SettingsError, Unavailable
from codec.errors import excerpt, some


class HttpError(PaneltraceError):
    """An error that only HTTP has, such as a missing key."""

    def __init__(
        self,
        http_status: int,
        code: str,
        cause: Message | str,
        remedy: Message | str = "",
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(code, cause, remedy)
        self.http_status = http_status
        self.headers = dict(headers or {})


def status_of(error: PaneltraceError) -> int:
    if isinstance(error, HttpError):
        return error.http_status
    if isinstance(error, Unavailable):
        return 503
    if isinstance(error, SettingsError | CodecError):
        return 422
    return 404 if error.code == ErrorCode.UNKNOWN else 409


def _cause(place: Iterable[object], text: str) -> str:
    return f"{excerpt('.'.join(map(str, place)))}: {text}".removeprefix(": ")


def invalid_request(problems: Iterable[Mapping[str, Any]]) -> SettingsError:
    """Turn the findings of pydantic into one error. It names each wrong value, and repeats none."""
    causes = (_cause(one["loc"], one["msg"].removeprefix("Value error, ")) for one in problems)
    return SettingsError(
        ErrorCode.USAGE, f"The request is not valid. {some(causes)}.", "Correct it, and send it again."
    )
