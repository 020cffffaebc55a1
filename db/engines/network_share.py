"""Tells whether a path is on a network share, where SQLite's locks cannot be trusted."""

import re
import sys
from pathlib import Path

MOUNTS = Path("/proc/self/mounts")
_NETWORK = re.compile(
    r"nfs\d?|cifs|smb\w*|afs|ceph|davfs|glusterfs|fuse\.(sshfs|glusterfs|rclone|gvfsd-fuse)"
)
_DRIVE_REMOTE = 4


def on_network_share(location: str) -> bool:
    typed = location.replace("/", "\\") if sys.platform == "win32" else location
    if re.match(r"\\\\(?![?.]\\[A-Za-z]:)", typed):
        return True
    path = Path(location).expanduser().resolve()
    if sys.platform == "win32":
        import ctypes

        return bool(ctypes.windll.kernel32.GetDriveTypeW(path.anchor) == _DRIVE_REMOTE)
    try:
        lines = MOUNTS.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return False
    systems = {Path(line.split()[1].replace("\\040", " ")): line.split()[2] for line in lines}
    system = next((systems[folder] for folder in (path, *path.parents) if folder in systems), "")
    return _NETWORK.fullmatch(system) is not None
