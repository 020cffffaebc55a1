"""The language of a page. The pages' own catalogs are in locale/, and the station's translate the store's errors."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import polib
from starlette.requests import Request

from cli import languages as station_languages
from codec import Message

CATALOGS = Path(__file__).with_name("locale")
LANGUAGE_COOKIE = "paneltrace_language"
# Each language under its own name, and with its tag for HTML.
LANGUAGES = {"en": ("English", "en"), "zh_TW": ("繁體中文", "zh-Hant"), "zh_CN": ("简体中文", "zh-Hans")}


def phrase(english: str, /, **values: object) -> Message:
    """Mark a text that the catalogs of the pages must have."""
    return Message(english, **values)


@cache
def look_up(language: str) -> Callable[[str], str]:
    """Return a function that translates one English text."""
    files = (
        []
        if language == "en"
        else [*(station_languages.CATALOGS / language).glob("*.po"), CATALOGS / f"{language}.po"]
    )
    catalog = {
        entry.msgid: entry.msgstr for file in files for entry in polib.pofile(str(file), encoding="utf-8")
    }
    return lambda english: catalog.get(english) or english


def language_named(tag: str | None) -> str | None:
    """Return the language that a tag means, or None if the pages do not have it.

    >>> language_named("zh-HK"), language_named("zh-Hans-TW"), language_named("zh"), language_named("de")
    ('zh_TW', 'zh_CN', 'zh_CN', None)
    """
    main, *rest = (tag or "").strip().lower().replace("_", "-").split("-")
    if main == "zh":
        return "zh_TW" if "hans" not in rest and {"hant", "tw", "hk", "mo"} & {*rest} else "zh_CN"
    return "en" if main == "en" else None


def language_of(request: Request, site_language: str | None) -> str:
    """The reader's own choice comes first, then a browser that is set to Chinese, then the site's language."""
    chosen = language_named(request.query_params.get("lang")) or language_named(
        request.cookies.get(LANGUAGE_COOKIE)
    )
    tags = (part.partition(";")[0] for part in request.headers.get("accept-language", "").split(","))
    preferred = next(filter(None, map(language_named, tags)), None)
    return chosen or (preferred if preferred != "en" else None) or language_named(site_language) or "en"
