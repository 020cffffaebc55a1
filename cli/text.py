"""Values as text, for people and for JSON.

>>> counted(1, "carton"), counted(1200, "module")
('1 carton', '1,200 modules')
"""

from datetime import date, datetime


def json_text(value: object) -> str:
    """Return the text for a value that JSON has no type for: times in UTC, dates in ISO form."""
    if isinstance(value, datetime):
        return value.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return value.isoformat() if isinstance(value, date) else str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cartons_and_modules(cartons: int, modules: int) -> str:
    return f"{counted(cartons, 'carton')}, {counted(modules, 'module')}"
