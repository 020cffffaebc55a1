"""Reading the parameters of a page and the fields of a form."""

import hmac
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Any, TypeVar
from urllib.parse import parse_qsl

from fastapi import Depends
from pydantic import BaseModel, ValidationError

import codec
import db
from cli.web import safety
from cli.web.calls import Call, CurrentCall
from cli.web.errors import invalid_request
from cli.web.languages import phrase
from cli.web.queries import REPEATABLE, require_no_repeats
from codec import ErrorCode, Refused, SettingsError

M = TypeVar("M", bound=BaseModel)


def read_values(model: type[M], pairs: Iterable[tuple[str, str]]) -> M:
    """A browser also sends the fields that were left empty. They count as not given."""
    given = [(name, value) for name, value in pairs if value.strip() and name != "lang"]
    require_no_repeats(given)
    values: dict[str, Any] = {}
    for name, value in given:
        values[name] = [*values.get(name, ()), value] if name in REPEATABLE else value
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise invalid_request(error.errors()) from None


def read_query(call: Call, model: type[M]) -> M:
    return read_values(model, call.request.query_params.multi_items())


def read_reason(call: Call, form: dict[str, str]) -> str:
    """A scanner types into the box that has the focus, and presses Enter. That must not hold or release anything."""
    reason = form.get("reason", "").strip()
    if reason and _is_an_id(call, reason):
        cause = phrase("The reason is only an ID: {id}. Nothing was changed.", id=reason)
        remedy = phrase(
            "Go back, and type the reason in words. To open another ID, scan it into the search box."
        )
        raise SettingsError(ErrorCode.REASON_NEEDED, cause, remedy)
    return reason


def _is_an_id(call: Call, text: str) -> bool:
    with suppress(Refused):
        codec.decode(text, as_of=call.workspace.today(), catalog=call.workspace.catalog)
        return True
    with suppress(Refused):
        db.trace(call.store, text)
        return True
    return False


async def _form_from_this_site(call: CurrentCall) -> dict[str, str]:
    safety.require_same_site(call.request)
    fields = dict(parse_qsl(call.body.decode(errors="replace")))
    if not hmac.compare_digest(fields.pop("form_token", "").encode(), call.form_token.encode()):
        raise safety.cross_site()
    if any("\0" in value for value in fields.values()):
        raise SettingsError(ErrorCode.TEXT, phrase("The form has a NUL character."), phrase("Type it again."))
    return fields


# The only way in which a page reads a form, so that none can leave out the check.
Form = Annotated[dict[str, str], Depends(_form_from_this_site)]
