"""The station's languages, from the gettext catalogs in locale/.

>>> translator("zh-tw")(Message("Scan a module."))
'請掃描模組。'
"""

from collections.abc import Callable
from pathlib import Path

from codec import ErrorCode, Message, SettingsError

Translate = Callable[[Message | str], str]

CATALOGS = Path(__file__).with_name("locale")
_NAMES = {"en": "en", "zh_tw": "zh_TW", "zh_hant": "zh_TW", "zh_cn": "zh_CN", "zh_hans": "zh_CN"}


def translator(language: str | None) -> Translate:
    name = _NAMES.get((language or "en").strip().lower().replace("-", "_"))
    if name is None:
        raise SettingsError(
            ErrorCode.LANGUAGE, f"There is no language '{language}'.", "Use en, zh_TW or zh_CN."
        )
    if name == "en":
        return str
    import polib

    # Read from the source files, so that there is no compiled catalog that could be out of date.
    files = sorted((CATALOGS / name).glob("*.po"))
    catalog = {
        entry.msgid: entry.msgstr for file in files for entry in polib.pofile(str(file), encoding="utf-8")
    }

    def look_up(english: str) -> str:
        return catalog.get(english) or english

    return lambda text: text.render(look_up) if isinstance(text, Message) else text
