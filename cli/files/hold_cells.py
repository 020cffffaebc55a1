"""Several hold reasons, or several lots, in one cell. A separator inside one of them is written twice.

>>> join_holds(["scratch | left", "dent"])
'scratch || left | dent'
>>> split_holds(_)
('scratch | left', 'dent')
>>> join_lots({"backlight": "BL;7", "cell": "C12"})
'backlight=BL;;7; cell=C12'
>>> split_lots(_)
[('backlight', 'BL;7'), ('cell', 'C12')]
"""

import re
from collections.abc import Iterable, Mapping

from codec import ErrorCode, Refused
from codec.errors import excerpt

# A reason may well have a comma or a semicolon in it.
_SEPARATOR = " | "
_BARS = re.compile(r"(?<![^ ])\|+(?![^ ])")
_ONE_LOT = re.compile("(?:;;|[^;；\n])+")


def join_holds(reasons: Iterable[str]) -> str:
    return _SEPARATOR.join(_BARS.sub(r"\g<0>|", reason) for reason in reasons)


def split_holds(cell: str) -> tuple[str, ...]:
    return tuple(_BARS.sub(lambda bars: bars[0][1:] or "|", reason) for reason in cell.split(_SEPARATOR))


def join_lots(lots: Mapping[str, object]) -> str:
    return "; ".join(f"{part}={lot}".replace(";", ";;") for part, lot in lots.items())


def split_lots(cell: str) -> list[tuple[str, str]]:
    """Return the parts and lots of a text such as "backlight=BL7; cell=C12". Raises `Refused` for other text."""
    found = []
    for piece in filter(str.strip, _ONE_LOT.findall(cell)):
        part, _, lot = (text.strip() for text in piece.replace(";;", ";").replace("＝", "=").partition("="))
        if not part or not lot:
            cause = f"'{excerpt(piece.strip())}' does not give a part and its lot."
            raise Refused(ErrorCode.COLUMNS, cause, "Write the lots as backlight=BL7; cell=C12.")
        found.append((part, lot))
    return found
