"""Data Matrix (ECC 200) from zxing-cpp.

>>> len(data_matrix("C2612210001K"))
14
"""

import re
from typing import cast

from codec import ErrorCode, Refused
from labels.model import Rows

# The data codewords of each square size, from 10 x 10 to 132 x 132. Readers disagree about 144 x 144.
_CAPACITIES = (
    3,
    5,
    8,
    12,
    18,
    22,
    30,
    36,
    44,
    62,
    86,
    114,
    144,
    174,
    204,
    280,
    368,
    456,
    576,
    696,
    816,
    1050,
    1304,
)


def data_matrix(text: str) -> Rows:
    """Encode text. Raises `Refused` if it is too long, or is not ASCII.

    The size is that of the simplest encoding, so that a printer's own encoder fits the same square.
    """
    import zxingcpp

    codewords = len(re.sub("[0-9]{2}", "P", text))
    version = next((n for n, capacity in enumerate(_CAPACITIES, 1) if capacity >= codewords), None)
    if version is None or not text.isascii():
        cause = f"The text does not fit a Data Matrix, which holds {_CAPACITIES[-1]} ASCII characters or digit pairs."
        raise Refused(ErrorCode.LAYOUT, cause, "Use {summary} in place of {contents} in the template.")
    symbol = zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.DataMatrix, version=version)
    image = symbol.to_image(add_quiet_zones=False)
    cells = bytes(cast(bytes, image)).translate(b"1" * 128 + b"0" * 128).decode("ascii")
    side = image.shape[1]
    return tuple(cells[start : start + side] for start in range(0, len(cells), side))
