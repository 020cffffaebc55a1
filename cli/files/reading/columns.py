"""Which column is which: by the header if there is one, else by what the columns hold.

Only rows above a header are passed over. Any other row that holds no ID is a bad row, and is reported.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, islice

from cli.files.reading.cells import Number, Record, Row, Table, id_role, role_of
from cli.files.reading.dates import readings
from cli.files.rows import MODULE_COLUMNS
from codec import Catalog, ErrorCode, Refused, clean
from codec.containers import CONTAINER_SHAPE
from codec.errors import excerpt, some
from codec.faults import spreadsheet_damage
from codec.scans import unwrap

ID_ROLES = ("serial", "customer_serial")
_SAMPLE_ROWS = 50


def records(table: Table, catalog: Catalog, warn: Callable[[str], None]) -> Iterator[Record]:
    filled = (row for row in table.rows if row.error or any(row.cells))
    sample = []
    for row in islice(filled, _SAMPLE_ROWS):
        sample.append(row)
        if row.error:
            break
    header = _header(sample)
    if header:
        sample = sample[sample.index(header) + 1 :]
    elif table.name and not any(id_role(cell) for row in sample for cell in row.cells):
        warn(f"Sheet '{table.name}' has no serial IDs, and was left out.")
        return
    names = header.cells if header else []
    width = max([len(names), *(len(row.cells) for row in sample)])
    columns = [
        [row.cells[at] for row in sample if at < len(row.cells) and row.cells[at]] for at in range(width)
    ]
    roles = _by_header(names, columns) if header else _by_content(columns, catalog)
    titles = [names[at] if at < len(names) and names[at] else f"column {at + 1}" for at in range(width)]
    unused = [titles[at] for at in range(width) if columns[at] and at not in roles.values()]
    if roles and (unused := [excerpt(title) for title in unused if title not in MODULE_COLUMNS]):
        warn(f"Columns that are not used: {some(unused, 10)}.")
    prefix = f"{table.name} row " if table.name else "row "
    unseen = [
        at
        for at in range(width)
        if not columns[at] and at not in roles.values() and titles[at] not in MODULE_COLUMNS
    ]
    for row in chain(sample, filled):
        place = f"{prefix}{row.number}"
        if row.error:
            yield Record(place, {}, row.error)
        elif not roles:
            yield from _loose(place, row.cells)
        elif (unseen or len(row.cells) > width) and (stray := _stray_id(row.cells, unseen, width)):
            cause = f"{stray} is in a column that starts empty and has no known header."
            yield Record(
                place, {}, Refused(ErrorCode.COLUMNS, cause, "Head it 'serial' or 'customer serial'.")
            )
        elif row.cells != names:
            yield _record(place, {role: row.cells[at] for role, at in roles.items() if at < len(row.cells)})


def _stray_id(cells: list[str], unseen: list[int], width: int) -> str | None:
    """An ID in a column that the first rows gave no role to, which would otherwise be dropped without a word."""
    others = (cells[at] for at in chain(unseen, range(width, len(cells))) if at < len(cells))
    return next((cell for cell in others if cell and id_role(cell)), None)


def _record(place: str, cells: dict[str, str]) -> Record:
    for role in ID_ROLES:
        if isinstance(cells.get(role), Number):
            return Record(place, cells, spreadsheet_damage(cells[role]))
    return Record(place, cells)


def _loose(place: str, cells: list[str]) -> Iterator[Record]:
    """Every cell is a scan. One ID of each kind on a line are one module."""
    scans = [cell for cell in cells if cell]
    if len(scans) == 2 and set(kinds := list(map(id_role, scans))) == set(ID_ROLES):
        yield _record(place, {str(kind): scan for kind, scan in zip(kinds, scans, strict=True)})
    else:
        yield from (_record(place, {"serial": scan}) for scan in scans)


def _header(sample: list[Row]) -> Row | None:
    """Of the rows before the first ID, the one that names an ID column, and has the most known names."""
    best, most = None, (False, 1)
    for row in sample:
        if row.error or any(map(id_role, row.cells)):
            break
        roles = set(map(role_of, row.cells)) - {None}
        if (known := (not roles.isdisjoint(ID_ROLES), len(roles))) >= most:
            best, most = row, known
    return best


def _usual(column: list[str], role: Callable[[str], str | None]) -> str | None:
    """What at least half of a column's cells are."""
    counts = Counter(filter(None, map(role, column))).most_common(1)
    return counts[0][0] if counts and counts[0][1] * 2 >= len(column) else None


def _by_header(names: list[str], columns: list[list[str]]) -> dict[str, int]:
    named: dict[str | None, list[int]] = {}
    for at in range(len(columns)):
        named.setdefault(role_of(names[at]) if at < len(names) else None, []).append(at)
    others = named.pop(None, [])
    for role in ID_ROLES:
        # 序号 often heads a column of row numbers, and IDs often stand under a name that is not known.
        holding = [
            [at for at in group if _usual(columns[at], id_role) == role]
            for group in (named.get(role, []), others)
        ]
        named[role] = holding[0] or holding[1] or named.get(role, [])
    roles = {}
    for name, places in named.items():
        used = [at for at in places if columns[at]] or places[:1]
        if len(used) > 1:
            cause = f"Columns {some(str(at + 1) for at in used)} could each be the {name}."
            raise Refused(ErrorCode.COLUMNS, cause, "Rename or delete all but one.")
        if name and used:
            roles[name] = used[0]
    if not roles.keys() & set(ID_ROLES):
        raise Refused(
            ErrorCode.COLUMNS, f"No column of serial IDs is among: {some(names, 10)}.", "Head it 'serial'."
        )
    return roles


def _by_content(columns: list[list[str]], catalog: Catalog) -> dict[str, int]:
    """Empty for a list of scans, where columns mean nothing."""

    def role(cell: str) -> str | None:
        word = unwrap(cell).upper()
        if word in catalog.models or word in catalog.by_fab:
            return "model" if word in catalog.models else "fab"
        if CONTAINER_SHAPE.fullmatch(clean(cell)):
            return "carton"
        return "date" if not cell.isdigit() and len(cell) < 30 and readings(cell) else id_role(cell)

    filled = {at: _usual(column, role) for at, column in enumerate(columns) if column}
    found = [name for name in filled.values() if name]
    beside = [at for at, name in filled.items() if name not in ID_ROLES and (name or len(columns[at]) > 1)]
    if (
        not beside
        or not set(found) & set(ID_ROLES)
        or any(id_role(c) for at in beside if not filled[at] for c in columns[at])
    ):
        return {}
    if len(found) != len(set(found)):
        raise Refused(
            ErrorCode.COLUMNS,
            "There is no header, and two columns hold the same kind of thing.",
            "Add a header.",
        )
    return {name: at for at, name in filled.items() if name}
