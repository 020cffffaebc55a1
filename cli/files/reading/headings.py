"""Values that stand above a table and hold for its rows, such as "Carton: A001"."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cli.files.reading.fields import Field, Headers, Named
from cli.files.reading.grid import ErrorCell, Row
from cli.files.reading.ids import ID_FIELDS
from cli.files.reading.words import is_total

# The colon of a time has a digit on each side.
_COLON = re.compile(r"(?<![0-9]):|:(?![0-9])")
_GAP = re.compile(r"[\s,;]+")
_LABEL_AND_VALUE = re.compile(r"(\D{1,40}?)(\s*[:#]\s*|\.\s*|\s+|(?<=[號号]))((?=\S*\d)\S.*)")
_NUMBERED_CARTON = re.compile(
    r"(第\s*[0-9一二三四五六七八九十百]+\s*箱)|((?:箱|carton|ctn|box)[-_]?\d[\w-]*)", re.I
)
_AFTER_NAME = re.compile(
    r"\s*(\(.*|\sof\s+\d+.*|[\s,]\d+\s*(pcs|片|台).*|共\s*\d.*|[\s,](qty|q'ty|[gn]\.? ?w\b|[數数]量|[毛淨净]重).*)$",
    re.IGNORECASE,
)
# 【箱號】A1 and Carton=A1 are other ways to write the colon.
_OTHER_COLON = re.compile(r"[【\[]([^\d】\]]{1,24})[】\]]:?(?=\s*\S)|(?<=[^\d=])=(?!=)")
_MODEL_NAME = re.compile("[A-Z][0-9]{3}[A-Z0-9]{2,3}-[A-Z0-9]{3}")
_SHORT_NAME = re.compile(r"([A-Z]{0,3}|BOX|CASE|CARTON|.?箱)[-# ]*\d.*|[A-Z]", re.IGNORECASE)


class Heading(NamedTuple):
    """A `vague` heading, such as "Date", counts only for the modules whose IDs agree with it."""

    field: Field
    value: str
    row: int
    column: int
    vague: bool = False


def labelled_values(row: Row, headers: Headers, *, needs_colon: bool = False) -> list[Heading]:
    """Return the headings in a row. With `needs_colon`, a cell such as "Carton 1" is not taken for one."""
    found: list[Heading] = []
    filled = [(at, cell) for at, cell in enumerate(row.cells) if cell and at not in row.merged]
    for index, (column, cell) in enumerate(filled):
        # The value "BOX 7" after a label is not a label and a value again.
        is_value = bool(found) and found[-1].value is cell and found[-1].column < column
        if len(cell) > 200 or is_value:
            continue
        text = _OTHER_COLON.sub(r"\1:", unicodedata.normalize("NFKC", cell))
        if _is_count_of_cartons(text):
            continue
        if named := headers.exactly(text):
            following = filled[index + 1][1] if index + 1 < len(filled) else ""
            if following and not headers.named(following) and not following.endswith((":", "：")):
                found += _accepted(named, following, row.number, column, has_colon=text.endswith(":"))
        else:
            for piece in _pieces(text, headers):
                if ":" in piece or not (needs_colon or is_total(text)):
                    found += _in_one_cell(piece, headers, row.number, column)
    return found


def values_under_labels(labels: Row, values: Row, headers: Headers) -> list[Heading]:
    """Return the headings of a small table that has one row of labels and one of values."""
    return [
        heading
        for column, label in enumerate(labels.cells)
        if (named := headers.named(label)) and values.cell(column)
        for heading in _accepted(named, values.cell(column), values.number, column, has_colon=True)
    ]


def one_over_each_column(heading: Heading, row: Row, columns: Sequence[int]) -> list[Heading]:
    """Spread a row such as "Carton | A001 | A002" over the columns of IDs that stand under its values."""
    values = [row.cell(column) for column in columns]
    if len(columns) > 1 and values[0] == heading.value and all(map(is_short_name, values)):
        return [heading._replace(value=row.cell(column), column=column) for column in columns]
    return [heading]


def is_short_name(text: str) -> bool:
    """Return whether a text is like A001 or BOX-1, and so is a name and not a header."""
    return bool(_SHORT_NAME.fullmatch(text)) and not is_total(text)


def _is_count_of_cartons(text: str) -> bool:
    return bool(re.fullmatch(r"(cartons|ctns|boxes|cases)\s*:?\s*[0-9]*", text, re.IGNORECASE))


def _pieces(text: str, headers: Headers) -> list[str]:
    """Split "Carton No.: BOX 7  Mfg Date: 2021-07-28" before each label but the first."""
    starts, after = [0], 0
    for colon in _COLON.finditer(text):
        gaps = [gap for gap in _GAP.finditer(text, after, colon.start()) if not after or gap.start() > after]
        # A label has no digit, and the value before it usually has one.
        gaps = [gap for gap in gaps if re.fullmatch(r"\D{1,25}", text[gap.end() : colon.start()])]
        known = [gap for gap in gaps if headers.exactly(text[gap.end() : colon.start()])]
        if after and gaps:
            has_digit = re.search(r"\d", text[after : gaps[0].start()])
            starts.append((known[0] if known else gaps[0] if has_digit else gaps[-1]).end())
        elif gaps and not headers.exactly(text[: colon.start()]):
            starts += [gap.end() for gap in known or gaps if known or text[gap.start() - 1].isdigit()][:1]
        after = colon.end()
    return [text[start:end].strip(" ,;") for start, end in pairwise([*starts, len(text)])]


def _in_one_cell(text: str, headers: Headers, row: int, column: int) -> Iterator[Heading]:
    label, colon, value = text.partition(":")
    if not colon and (match := _LABEL_AND_VALUE.fullmatch(text)):
        label, value = match[1], match[3]
    if value.strip() and (named := headers.exactly(label)):
        yield from _accepted(
            named, _AFTER_NAME.sub("", value).strip(" -,"), row, column, has_colon=bool(colon)
        )
    elif _NUMBERED_CARTON.fullmatch(name := _AFTER_NAME.sub("", text)) and (named := headers.named("carton")):
        yield Heading(named.field, name, row=row, column=column)


def _accepted(named: Named, value: str, row: int, column: int, *, has_colon: bool) -> list[Heading]:
    """A title can say "Model: 27 inch" or "Factory: Tainan", so most fields take only a value that they know."""
    field = named.field
    if not field.shared or field.name in ID_FIELDS or (named.vague and field.groups):
        return []
    if field.groups:
        is_value = has_colon or is_short_name(value) or bool(re.search(r"\d", value))
    elif field.fits and not named.vague:
        is_value = bool(re.search(r"\d", value))
    else:
        is_value = not field.recognizes or field.recognizes(value)
        is_value = is_value or (field.name == "model" and bool(_MODEL_NAME.fullmatch(value)))
    if not is_value and not (isinstance(value, ErrorCell) and not named.vague):
        return []
    return [Heading(field, value, row=row, column=column, vague=named.vague)]
