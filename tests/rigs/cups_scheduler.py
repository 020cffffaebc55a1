"""A CUPS scheduler of a test's own: its own folder and socket, no browsing, and one raw queue."""

import os
import subprocess
import tempfile
from pathlib import Path

from tests.rigs.crashes import until

_SETTINGS = """
Listen {folder}/cups.sock
Browsing No
BrowseLocalProtocols none
DefaultShared No
WebInterface No
MaxJobs 3
JobRetryInterval 2
DirtyCleanInterval 0
<Location />
Order allow,deny
Allow localhost
</Location>
<Policy default>
<Limit All>
Order deny,allow
</Limit>
</Policy>
"""
_FOLDERS = ("RequestRoot", "CacheDir", "StateDir", "TempDir", "ServerKeychain")
_FILES = ("ErrorLog", "AccessLog", "PageLog", "Printcap")


class CupsScheduler:
    def __enter__(self):
        # Not under the test's folder: a socket's path must be short, and CUPS's own user must reach the spool.
        self._scratch = tempfile.TemporaryDirectory()
        self.folder = folder = Path(self._scratch.name)
        folder.chmod(0o755)
        for name in _FOLDERS:
            (folder / name).mkdir()
        places = "".join(f"{name} {folder / name}\n" for name in (*_FOLDERS, *_FILES))
        (folder / "cups-files.conf").write_text(f"ServerRoot {folder}\n{places}", encoding="utf-8")
        (folder / "cupsd.conf").write_text(_SETTINGS.format(folder=folder), encoding="utf-8")
        self.socket = str(folder / "cups.sock")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._scratch.cleanup()

    def start(self):
        files = ("-c", self.folder / "cupsd.conf", "-s", self.folder / "cups-files.conf")
        self._process = subprocess.Popen([_program("cupsd"), "-f", *files])
        until(lambda: "is running" in self.run("lpstat", "-r", check=False))

    def stop(self):
        self._process.terminate()
        self._process.wait(30)

    def add_queue(self, name, printer, policy):
        uri = f"socket://127.0.0.1:{printer.address[1]}/?snmp=false"
        self.run("lpadmin", "-p", name, "-E", "-v", uri, "-o", f"printer-error-policy={policy}")

    def run(self, program, *words, check=True):
        environment = os.environ | {"CUPS_SERVER": self.socket, "LC_ALL": "C"}
        command = [_program(program), *words]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=check).stdout


def _program(name):
    """Debian keeps some of them outside a user's PATH."""
    return Path("/usr/sbin", name) if Path("/usr/sbin", name).exists() else name
