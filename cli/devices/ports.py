r"""Serial ports of this computer, and a thread that keeps reading one.

>>> port_name(" com3: "), port_name(r"\\.\COM12"), port_name("/dev/ttyACM0")
('COM3', 'COM12', '/dev/ttyACM0')
"""

import errno
import os
import re
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from codec import ErrorCode, Message, SettingsError, Unavailable
from codec.errors import excerpt

if TYPE_CHECKING:
    from serial import Serial

# Both are in seconds.
_READ_TIMEOUT = 0.02
_REOPEN_AFTER = 0.2
_WINDOWS_PORT = re.compile(r"(?:\\\\\.\\)?(COM[1-9][0-9]{0,2}):?", re.IGNORECASE)


class Parity(StrEnum):
    NONE = "none"
    EVEN = "even"
    ODD = "odd"


class PortSettings(NamedTuple):
    name: str
    baud: int = 9600
    data_bits: int = 8
    parity: Parity = Parity.NONE
    stop_bits: int = 1


class DeviceState(NamedTuple):
    """What to show about a device. `fault` is set if a person must do something."""

    text: Message
    fault: bool = False


class PortBusy(Unavailable):
    """Another program has the port open."""


def port_name(text: str) -> str:
    """Return the usual form of a port's name. Raises `SettingsError` for a URL, a share or any other text."""
    name = text.strip()
    if match := _WINDOWS_PORT.fullmatch(name):
        return match[1].upper()
    # Windows reads a name that starts with two slashes of either kind as another computer.
    if re.match(r"/[^/\\]", name) and name.isprintable():
        return name
    raise SettingsError(
        ErrorCode.PORT,
        f"'{excerpt(text)}' is not a serial port of this computer.",
        "Use a name such as COM3 or /dev/ttyACM0. Network addresses are not supported.",
    )


def is_same_port(one: PortSettings, other: PortSettings) -> bool:
    """A name under /dev/serial/by-id/ is a link to one such as /dev/ttyUSB0."""
    if one.name.startswith("COM") or other.name.startswith("COM"):
        return one.name == other.name
    return os.path.realpath(one.name) == os.path.realpath(other.name)


def open_port(settings: PortSettings) -> "Serial":
    """Open a port for this program alone. Raises `Unavailable`, or `PortBusy` if another program has it."""
    import serial

    if settings.name.startswith("COM") != (sys.platform == "win32"):
        raise Unavailable(
            ErrorCode.PORT,
            Message("This system has no port named {port}.", port=settings.name),
            Message("Use a name such as COM3 on Windows, or /dev/ttyACM0 on Linux."),
        )
    parities = {
        Parity.NONE: serial.PARITY_NONE,
        Parity.EVEN: serial.PARITY_EVEN,
        Parity.ODD: serial.PARITY_ODD,
    }
    try:
        # Not serial_for_url(), which would also open network addresses.
        return serial.Serial(
            port=settings.name,
            baudrate=settings.baud,
            bytesize=settings.data_bits,
            parity=parities[settings.parity],
            stopbits=settings.stop_bits,
            timeout=_READ_TIMEOUT,
            write_timeout=1,
            exclusive=True,
        )
    except Exception as error:  # pyserial also lets ValueError and termios.error through.
        plain = settings._replace(data_bits=8, parity=Parity.NONE)
        if error.args[:1] == (errno.EINVAL,) and settings != plain:
            # A virtual port has no data bits or parity. Linux ignores them once, and then refuses them.
            return open_port(plain)
        raise _open_error(settings.name, error) from error


def _open_error(port: str, error: Exception) -> Unavailable:
    # On Windows pyserial gives no error number, only the text of the error that it caught.
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EIO) or "FileNotFoundError" in text:
        return _unplugged(port)
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        cause = Message("Another program is using {port}.", port=port)
        return PortBusy(ErrorCode.PORT, cause, Message("Close that program."))
    if number == errno.EACCES:
        cause = Message("This user may not open {port}.", port=port)
        return Unavailable(
            ErrorCode.PORT, cause, Message("Add the user to the port's group, usually dialout.")
        )
    cause = Message("{port} cannot be used as a serial port: {reason}.", port=port, reason=text)
    return Unavailable(ErrorCode.PORT, cause, Message("Check the port's name and settings."))


def _unplugged(port: str) -> Unavailable:
    cause = Message("{port} is not connected.", port=port)
    return Unavailable(ErrorCode.PORT, cause, Message("Plug in the cable, or check the port's name."))


class PortReader(ABC):
    """Reads a port on its own thread, and opens it again whenever it is lost.

    `on_change` is called from that thread when `state` changes. `error` says why the port is not open.
    """

    def __init__(self, port: PortSettings) -> None:
        self.port = port
        self.error: Unavailable | None = None
        self.state = DeviceState(Message("not started"))
        self.on_change: Callable[[DeviceState], None] = lambda _: None
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        """Start reading. The first attempt to open the port is over when this returns."""
        self._thread = threading.Thread(target=self._run, args=(self._open(),), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join(5)

    @abstractmethod
    def _connected(self) -> None:
        """Forget what was read before the port was opened."""

    @abstractmethod
    def _received(self, data: bytes) -> bytes:
        """Take what was read, which is empty after a short silence. Return what to send to the device."""

    def _set_state(self, text: Message, *, fault: bool = False) -> None:
        if (str(text), fault) != (str(self.state.text), self.state.fault):
            self.state = DeviceState(text, fault)
            self.on_change(self.state)

    def _fail(self, error: Unavailable) -> None:
        self.error = error
        self._set_state(Message("{cause} {remedy}", cause=error.cause, remedy=error.remedy), fault=True)

    def _open(self) -> "Serial | None":
        try:
            link = open_port(self.port)
        except Unavailable as error:
            self._fail(error)
            return None
        self.error = None
        self._connected()
        return link

    def _run(self, link: "Serial | None") -> None:
        while True:
            if link is not None:
                self._read_until_lost(link)
            if self._stopping.wait(_REOPEN_AFTER):
                return
            link = self._open()

    def _read_until_lost(self, link: "Serial") -> None:
        try:
            while not self._stopping.is_set():
                if request := self._received(link.read(link.in_waiting or 1)):
                    link.write(request)
        except OSError:
            self._fail(_unplugged(self.port.name))
        finally:
            # While the old port is open, Linux gives the device another name when it is plugged in again.
            with suppress(OSError):
                link.close()
