r"""Telling a printer port or share from a plain file, by its name.

>>> [is_port_name(name) for name in ("USB001", r"C:\plant\lpt1:", "labels.zpl")]
[True, True, False]
"""

import re
import sys

# Windows can open these as devices.
_DEVICE = r"LPT\d+|COM\d+|PRN|AUX"
# These are known only to the Windows spooler, or are no printer at all.
_OTHER_PORT = r"USB\d+|DOT4_\d+|TS\d{3}|NE\d\d|IP_[\d._]+|WSD-[\w.-]+|PORTPROMPT|NUL|CON"


def _last_part(path: str) -> str:
    return re.split(r"[\\/]", path)[-1].removesuffix(":")


def is_port_name(path: str) -> bool:
    return bool(re.fullmatch(f"{_DEVICE}|{_OTHER_PORT}", _last_part(path), re.IGNORECASE))


def is_among_devices(path: str) -> bool:
    """/dev/shm is an ordinary folder, which is kept in memory."""
    return path.startswith("/dev/") and not path.startswith("/dev/shm/")


def is_misplaced_linux_port(path: str) -> bool:
    return bool(re.fullmatch(r"lp\d+|tty(?:S|USB|ACM)\d+", _last_part(path))) and not is_among_devices(path)


def is_foreign_path(path: str) -> bool:
    """Return whether this is a path with a Windows drive, on a system that would take it for one file name."""
    return sys.platform != "win32" and bool(re.search(r"(?:^|/)[A-Za-z]:\\", path))


def windows_device(path: str) -> str | None:
    """On Windows, return the name under which a share or a port is opened. Returns None for any other path."""
    if sys.platform != "win32":
        return None
    # Not through pathlib, which adds a backslash to \\host\printer.
    if re.fullmatch(r"[\\/]{2}[^\\/]+[\\/][^\\/]+[\\/]?", path):
        return path.rstrip("\\/")
    # Windows 11 takes C:\folder\LPT1 for a plain file, so the device is named in full.
    if re.fullmatch(_DEVICE, _last_part(path), re.IGNORECASE):
        return f"\\\\.\\{_last_part(path)}"
    return None
