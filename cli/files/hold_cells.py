"""Several hold reasons in one cell. A bar that stands alone inside a reason is written twice.

>>> join_holds(["scratch | left", "dent"])
'scratch || left | dent'
>>> split_holds(_)
('scratch | left', 'dent')
"""

import re
from collections.abc import Iterable

# A reason may well have a comma or a semicolon in it.
_SEPARATOR = " | "
_BARS = re.compile(r"(?<![^ ])\|+(?![^ ])")


def join_holds(reasons: Iterable[str]) -> str:
    return _SEPARATOR.join(_BARS.sub(r"\g<0>|", reason) for reason in reasons)


def split_holds(cell: str) -> tuple[str, ...]:
    return tuple(_BARS.sub(lambda bars: bars[0][1:] or "|", reason) for reason in cell.split(_SEPARATOR))
