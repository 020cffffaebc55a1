"""Rendering a template in the reader's language. Every value is escaped, so users' text stays text."""

from collections.abc import Callable, Sequence
from datetime import datetime, tzinfo
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from cli.services.label_fields import kilograms
from cli.terminal.output import hide_passwords
from cli.web.calls import Call
from cli.web.languages import LANGUAGE_COOKIE, LANGUAGES, language_named, language_of, look_up
from cli.web.pages import words
from cli.web.pages.assets import asset_address
from cli.web.wording import for_http
from codec import Message
from db.transaction import MAX_TEXT_LENGTH

TEMPLATES = Path(__file__).parents[1] / "templates"
_A_YEAR = 365 * 24 * 3600


def page_router() -> APIRouter:
    return APIRouter(include_in_schema=False)


def address(path: str, **parameters: object) -> str:
    """Return a link. A parameter without a value is left out.

    >>> address("/recall", lot="glass=A/7", model=None)
    '/recall?lot=glass%3DA%2F7'
    """
    query = urlencode(
        {name: value for name, value in parameters.items() if value not in (None, "")}, doseq=True
    )
    return f"{path}?{query}" if query else path


def address_of(request: Request, **changed: object) -> str:
    """Return the address of this page, with some parameters changed. The answer to a form has none of its own."""
    if request.method != "GET":
        return address("/", **changed)
    query = request.query_params
    kept = {name: [value for value in query.getlist(name) if value] for name in query if name != "token"}
    return address("/" + quote(request.scope["path"].lstrip("/")), **kept | changed)


def path_to(folder: str, id: str) -> str:
    return f"/{folder}/{quote(id, safe='')}"


def _percent(share: float) -> str:
    """Never rounded up: one failure in ten thousand is not 100 %."""
    return f"{int(round(share * 1000, 6)) / 10:g}%"


def _cells(row: Markup, headings: Sequence[str], numbers: Sequence[int]) -> Markup:
    """Give each cell the heading of its column, which a phone shows beside it. `row` is already escaped."""
    parts = []
    for column, (heading, cell) in enumerate(zip(headings, str(row).split("<td>")[1:], strict=True), 1):
        tone = ' class="number"' if column in numbers else ""
        parts.append(f'<td data-heading="{escape(heading)}"{tone}>{cell.rpartition("</td>")[0].strip()}</td>')
    return Markup("".join(parts))


@cache
def _environment(language: str, zone: tzinfo | None) -> Environment:
    translate: Callable[[str], str] = look_up(language)

    def say(text: object) -> str:
        return hide_passwords(text.render(translate) if isinstance(text, Message) else str(text))

    def counted(count: int, one: str, many: str, **values: object) -> str:
        return translate(one if count == 1 else many).format(count=f"{count:,}", **values)

    def when(moment: datetime, form: str = "%Y-%m-%d %H:%M:%S") -> str:
        return moment.astimezone(zone).strftime(form)

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    shared: dict[str, Any] = {
        "_": lambda english, /, **values: translate(english).format(**values),
        "counted": counted,
        "address": address,
        "path_to": path_to,
        "asset": asset_address,
        "words": words,
        "longest_text": MAX_TEXT_LENGTH,
        "language": language,
        "languages": LANGUAGES,
    }
    environment.globals.update(shared)
    environment.filters.update(
        say=say,
        for_http=for_http,
        when=when,
        number="{:,}".format,
        percent=_percent,
        kilograms=kilograms,
        cells=_cells,
        word=lambda key, table: say(table[key]) if key in table else str(key),
    )
    return environment


def render(call: Call, template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    request, site = call.request, call.workspace.site
    language = language_of(request, site.language)
    page = _environment(language, site.timezone).get_template(template)
    text = page.render(values, call=call, here=lambda **changed: address_of(request, **changed))
    response = HTMLResponse(text.encode(errors="replace"), status)
    if language_named(request.query_params.get("lang")):
        response.set_cookie(LANGUAGE_COOKIE, language, _A_YEAR, httponly=True, secure=call.is_secure)
    return response
