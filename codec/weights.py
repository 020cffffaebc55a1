"""Weights as a person or a keyboard-wedge scale types them.

>>> [parse_grams(text) for text in ("25.8", "25,8 kg", "25800 g", "ST,GS,+ 025.80kg", "00C10017V10042")]
[25800, 25800, 25800, 25800, None]
"""

import re

from codec.scans import unwrap

# Scales often start with ST (stable) and GS (gross). An unstable reading, US, is not accepted.
_WEIGHT = re.compile(
    r"(?:ST, ?)?(?:GS, ?)?\+? *([0-9]{1,6})(?:[.,]([0-9]{1,3}))? *(KG|G|公斤|克)?", re.IGNORECASE
)


def parse_grams(text: str) -> int | None:
    """Return the weight in grams, or None if `text` is not a weight. A number without a unit is in kilograms."""
    match = _WEIGHT.fullmatch(unwrap(text))
    if not match:
        return None
    whole, fraction, unit = match.groups(default="")
    number = float(f"{whole}.{fraction or 0}")
    if unit.lower() not in ("g", "克"):
        return round(number * 1000)
    # No carton is weighed in milligrams: 25,800 g has a thousands separator.
    return int(whole + fraction) if len(fraction) == 3 and len(whole) <= 3 else round(number)
