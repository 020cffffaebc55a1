"""What the user can say to overrule the reader."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from cli.files.reading.fields import FileKind
from codec import ErrorCode, SettingsError
from codec.errors import excerpt, nearest

IGNORE = "ignore"
# In place of a header: the field is not in the file, is the name of the sheet, or stands alone above its rows.
NO_COLUMN, SHEET_NAME, HEADING = "none", "sheet", "heading"


@dataclass(frozen=True)
class ReadOptions:
    """`columns` has the headers or letters for each field, and under "ignore" those to leave out.

    `fill_down` says whether an empty cell means the one above. With None, a file where that matters is refused.
    `join_cartons` says that one name is one carton, wherever it stands.
    """

    encoding: str | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    worksheets: Sequence[str] = ()
    fill_down: bool | None = None
    join_cartons: bool = False

    def says(self, name: str, word: str) -> bool:
        return any(given.lower() == word for given in self.columns.get(name, ()))

    def names_columns(self) -> bool:
        """Return whether --column gives a header or a letter."""
        words = (NO_COLUMN, SHEET_NAME, HEADING)
        return any(given.lower() not in words for choices in self.columns.values() for given in choices)


def parse_columns(choices: Iterable[str], kind: FileKind) -> dict[str, list[str]]:
    """Read the values of --column. Raises `SettingsError` for one that is not NAME=HEADER_OR_LETTER."""
    known = [*kind.by_name(), IGNORE]
    columns: dict[str, list[str]] = {}
    for choice in choices:
        name, equals, header = choice.replace("＝", "=").partition("=")
        name = name.strip().lower().replace("-", "_").replace(" ", "_")
        if not equals:
            cause = f"--column '{excerpt(choice)}' has no equals sign."
            raise SettingsError(ErrorCode.USAGE, cause, "Write NAME=HEADER_OR_LETTER, such as carton=B.")
        if name not in known:
            raise SettingsError(
                ErrorCode.USAGE, f"--column has no field '{excerpt(name)}'.", nearest(name, known)
            )
        columns.setdefault(name, []).append(header.strip() or NO_COLUMN)
    return columns
