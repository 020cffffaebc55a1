r"""The text of a carton's or pallet's Data Matrix: ISO/IEC 15434 format 06, ANSI MH10.8.2 identifiers.

>>> text = Contents("carton", "C2612210001K", quantity=1, serials=("00C10017V10042",)).spell()
>>> text
'[)>\x1e06\x1d3SC2612210001K\x1dQ1\x1dS00C10017V10042\x1e\x04'
>>> parse_contents(text).serials
('00C10017V10042',)
"""

import re
from dataclasses import dataclass

from codec.containers import CONTAINER_SHAPE, ContainerKind, parse_container
from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message
from codec.scans import clean

HEADER = "[)>"
_RS, _GS, _EOT = "\x1e", "\x1d", "\x04"
_SEPARATOR = re.compile(r"[\x1d\x1e\x04␝␞␄]|<GS>|<RS>|<EOT>")
_FIELD = re.compile(r"(3S|4S|1P|2P|4L|Q(?=[0-9]{1,6}$)|S)(.+)")
_START = re.compile(f"06([34]S)({CONTAINER_SHAPE.pattern})")


@dataclass(frozen=True, slots=True)
class Contents:
    """What the Data Matrix of a carton or a pallet says."""

    kind: ContainerKind
    id: str
    model: str | None = None
    revision: str | None = None
    quantity: int | None = None
    country: str | None = None
    serials: tuple[str, ...] = ()
    cartons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def spell(self) -> str:
        """Return the text to put in the Data Matrix."""
        fields = [
            ("3S" if self.kind == "carton" else "4S", self.id),
            ("1P", self.model),
            ("2P", self.revision),
            ("Q", self.quantity),
            ("4L", self.country),
            *(("3S", carton) for carton in self.cartons),
            *(("S", serial) for serial in self.serials),
        ]
        body = "".join(f"{_GS}{name}{value}" for name, value in fields if value is not None)
        return f"{HEADER}{_RS}06{body}{_RS}{_EOT}"


def parse_contents(text: str) -> Contents:
    """Read a carton's or pallet's code. `text` must come from `unwrap()`, and start with HEADER."""
    pieces = _pieces(text)
    start = _START.match("".join(pieces))
    if not start:
        cause = Message("This Data Matrix is not from one of our carton or pallet labels.")
        raise CodecError(
            ErrorCode.CONTENTS, cause, Message("Scan the long barcode on the label instead."), text=text
        )
    container = parse_container(start[2])
    if len(pieces) < 2:
        warning = "The scanner dropped the separators (GS), so only the ID can be read."
        return Contents(container.kind, container.id, warnings=(warning,))
    found: dict[str, list[str]] = {name: [] for name in ("3S", "4S", "1P", "2P", "4L", "Q", "S")}
    warnings = []
    for piece in pieces[2:]:
        if field := _FIELD.fullmatch(piece):
            found[field[1]].append(field[2])
        else:
            warnings.append(f"The field '{piece}' has no known identifier.")
    model, revision, quantity, country = (next(iter(found[n]), None) for n in ("1P", "2P", "Q", "4L"))
    return Contents(
        kind=container.kind,
        id=container.id,
        model=model,
        revision=revision,
        quantity=None if quantity is None else int(quantity),
        country=country,
        serials=tuple(found["S"]),
        cartons=tuple(found["3S"]),
        warnings=tuple(warnings),
    )


def single_serial(text: str) -> str | None:
    r"""Return the serial, if the code holds exactly one module and no container. `text` is as for `parse_contents`.

    >>> single_serial("[)>\x1e06\x1d1PM270H5-LA2\x1dS00C100017V10042\x1e\x04")
    '00C100017V10042'
    """
    header, *fields = _pieces(text) or [""]
    if not fields and header.startswith("06"):
        # The scanner dropped the separators.
        header, fields = "06", [header[2:]]
    serials = [field[1:] for field in fields if field.startswith("S")]
    of_container = any(
        field.startswith(("3S", "4S")) or re.fullmatch("Q(?!0*1$)[0-9]+", field) for field in fields
    )
    return clean(serials[0]) if header == "06" and len(serials) == 1 and not of_container else None


def _pieces(text: str) -> list[str]:
    return [piece for piece in _SEPARATOR.split(text[len(HEADER) :].upper()) if piece]
