"""Finding the encoding of a text file."""

import codecs
import io
import re
from collections.abc import Callable
from contextlib import suppress

from codec.settings import marked_encoding

# Python's names for Windows' Big5, GBK and Western code pages.
_LEGACY = ("cp950", "gb18030", "cp1252")
# The punctuation and the frequently used characters of Big5 and of GB 2312.
_COMMON_RANGES = {
    "cp950": ("cp950", ((b"\xa1\x40", b"\xa3\x43"), (b"\xa4\x40", b"\xc6\x7e"))),
    "gb18030": ("gb2312", ((b"\xa1\xa1", b"\xa3\xfe"), (b"\xb0\xa1", b"\xd7\xf9"))),
}
_COMMON_WESTERN = re.compile(r"(?<![^\0-\x7f])[À-ÿ°º\xa0–—‘’“”€](?![^\0-\x7f])")
_FACTORY_CHARACTERS = frozenset("箱號号第板批同上〃無无不良傷伤報报廢废點点")
_DECLARED = re.compile(rb"""\s*<.*?(?:charset|encoding)\s*=\s*["']?([\w-]+)""", re.DOTALL | re.IGNORECASE)
_SUPERSETS = {"big5": "cp950", "gb2312": "gb18030", "gbk": "gb18030", "iso8859-1": "cp1252"}
_SAMPLE_SIZE = 1 << 16


def find_encoding(stream: io.BufferedReader, is_familiar: Callable[[str], bool]) -> tuple[str, str | None]:
    """Return the likeliest encoding, and a second one if the text does not tell them apart."""
    head = stream.peek(4096)[:4096]
    if marked := marked_encoding(head):
        return marked, None
    if not stream.seekable():
        return "utf-8", None
    try:
        # The first text that is not ASCII decides. If it is valid UTF-8, a later fault is only a bad line.
        while (data := stream.read(_SAMPLE_SIZE) + stream.readline(_SAMPLE_SIZE)) and data.isascii():
            pass
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        if declared := _DECLARED.match(head):
            with suppress(LookupError):
                if not (name := codecs.lookup(declared[1].decode()).name).startswith("utf"):
                    return _SUPERSETS.get(name, name), None
        return _legacy_encoding(data, is_familiar)
    finally:
        stream.seek(0)
    return "utf-8", None


def _legacy_encoding(data: bytes, is_familiar: Callable[[str], bool]) -> tuple[str, str | None]:
    """Known headers decide, then the share of common characters, then the words of a factory."""
    scores = {}
    for encoding in (*_LEGACY, "utf-8"):
        text = data.decode(encoding, "replace")
        cells = {cell for cell in re.split("[,;\t\r\n<>]", text) if not cell.isascii()}
        scores[encoding] = (
            sum(is_familiar(cell) for cell in cells if re.search("[\u4e00-\u9fff]", cell) and cell.isalpha()),
            round(_common_share(" ".join(cells), encoding), 1),
            len(_FACTORY_CHARACTERS.intersection(text)),
        )
    best, second, *_ = sorted(scores, key=scores.__getitem__, reverse=True)
    headers, share, _ = scores[best]
    is_sure = scores[best] > scores[second] and (headers > scores[second][0] or share >= 0.8)
    return best, None if is_sure else second


def _common_share(text: str, encoding: str) -> float:
    foreign = [character for character in text if not character.isascii()]
    if encoding == "cp1252":
        common = len(_COMMON_WESTERN.findall(text))
    elif encoding == "utf-8":
        common = sum(character >= "\u3000" and character != "\ufffd" for character in foreign)
    else:
        standard, ranges = _COMMON_RANGES[encoding]
        codes = [character.encode(standard, "ignore") for character in foreign]
        common = sum(low <= code <= high for code in codes for low, high in ranges)
    return common / max(len(foreign), 1)
