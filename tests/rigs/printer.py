"""A Zebra printer on the loopback address, with the states that the ZPL programming guide describes."""

import re
import socket
import struct
import threading
import time

PASSWORD = "4721"
_COMMAND = re.compile(rb"~HS|~HI|~JX|\^XZ|\x03")
# The command that ends each setting which a printer keeps from one format to the next.
_RESETS = {"^MCN": "^MCY", "^MUm": "^MUd", "^PMY": "^PMN", "^LRY": "^LRN", "^FWR": "^FWN"}


class LoopbackPrinter:
    """`labels` has each format that was printed.

    `fault` is paper, head, paused, ribbon, diagnostics, RAM, cold or hot. It starts after `fault_after` labels.
    With `peel_off`, each label waits for `take()`. With `discards`, formats vanish and the status shows nothing.
    `half_format` is what an earlier sender left unfinished. `settings` are commands that another program left
    in force, and `spoiled` has the labels that they, or a half format, have changed.
    With `one_connection`, a second sender is kept waiting ("wait") or is disconnected ("close").
    `dots_per_mm` is None for a printer that ignores ~HI. After `reads` labels it stops reading, until `go_on()`.
    """

    def __init__(
        self,
        *,
        seconds_a_label=0.0,
        silent_after=None,
        fault=None,
        fault_after=0,
        drop_at=None,
        stuck=False,
        peel_off=False,
        discards=False,
        half_format="",
        settings=(),
        one_connection=None,
        dots_per_mm=None,
        reads=None,
    ):
        self.seconds_a_label = seconds_a_label
        self.silent_after = silent_after
        self.fault = fault
        self.fault_after = fault_after
        self.drop_at = drop_at
        self.stuck = stuck
        self.peel_off = peel_off
        self.discards = discards
        self.settings = set(settings)
        self.one_connection = one_connection
        self.dots_per_mm = dots_per_mm
        self.reads = reads
        self.labels = []
        self.spoiled = []
        self.label_waiting = False
        self.held = []
        self.most_held = 0
        self._half_format = half_format.encode()
        self._kept_image = "^MCN" in self.settings
        self._done_at = 0.0
        self._head_moving = False
        self._state = threading.RLock()
        self._turn = threading.Lock()
        self._reading = threading.Event()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = self._listener.getsockname()
        self.target = f"tcp://127.0.0.1:{self.address[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self._reading.set()

    def ids(self):
        return [id for label in self.labels for id in printed_ids(label)[:1]]

    def take(self):
        """The operator takes the peeled label, and the printer prints the next one that it holds."""
        with self._state:
            self.label_waiting = False
            if self.held:
                self._print(self.held.pop(0))

    def go_on(self):
        self._reading.set()

    def _accept(self):
        while True:
            try:
                link, _ = self._listener.accept()
            except OSError:
                return
            threading.Thread(target=self._take_turn, args=(link,), daemon=True).start()

    def _take_turn(self, link):
        with link:
            if self.one_connection and not self._turn.acquire(blocking=self.one_connection == "wait"):
                return
            try:
                self._serve(link)
            except OSError:
                pass
            finally:
                if self.one_connection:
                    self._turn.release()

    def _serve(self, link):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        unread = b""
        while part := link.recv(65536):
            unread += part
            while match := _COMMAND.search(unread):
                if len(self.labels) == self.reads:
                    self._reading.wait()
                before, unread = unread[: match.start()], unread[match.end() :]
                with self._state:
                    if not self._obey(link, before, match[0]):
                        return
        self._half_format += unread.strip()

    def _obey(self, link, before, command):
        """Returns False if the link drops."""
        if self._fault_now() != "diagnostics":
            self._half_format = (self._half_format + before).lstrip()
        if command == b"~HS":
            self._send_status(link)
        elif command == b"~HI" and self.dots_per_mm and not self._is_silent():
            link.sendall(f"\x02ZT411,V92.21.16Z,{self.dots_per_mm},8176KB\x03\r\n".encode())
        elif command == b"~JX":
            self._half_format = b""
        elif command == b"\x03":
            # ETX ends a format as ^XZ does. paneltrace uses it only for settings, which print nothing.
            format, self._half_format = self._half_format.decode(), b""
            if format.startswith("\x02"):
                self._reset(format)
                self._kept_image = self._kept_image and "^MCY" not in format
            else:
                self._print(format)
        elif command == b"^XZ" and len(self.labels) + 1 == self.drop_at:
            self.drop_at = None
            link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return False
        elif command == b"^XZ":
            format, self._half_format = f"{self._half_format.decode()}^XZ", b""
            if self.label_waiting:
                self.held.append(format)
                self.most_held = max(self.most_held, len(self.held))
            elif not (self.discards or self._fault_now() == "diagnostics"):
                self._print(format)
        return True

    def _reset(self, format):
        before_fields = re.split(r"\^F[OT]", format)[0]
        self.settings = {setting for setting in self.settings if _RESETS[setting] not in before_fields}

    def _print(self, format):
        self._reset(format)
        if self.settings or self._kept_image or format.count("^XA") != 1:
            self.spoiled.append(format)
        # The image is cleared after a format, so ^MCY in a label comes too late for that label.
        self._kept_image = "^MCN" in self.settings
        self.labels.append(format)
        self.label_waiting = self.peel_off
        self._head_moving = not self.peel_off
        self._done_at = max(self._done_at, time.monotonic()) + self.seconds_a_label

    def _fault_now(self):
        return self.fault if len(self.labels) >= self.fault_after else None

    def _is_silent(self):
        return self.silent_after is not None and len(self.labels) >= self.silent_after

    def _send_status(self, link):
        if self._is_silent():
            return
        left = max(0.0, self._done_at - time.monotonic())
        formats = (
            len(self.labels) if self.stuck else int(-(-left // (self.seconds_a_label or 1))) + len(self.held)
        )
        # No printer is faster than one status request, so the first one after a label still finds it printing.
        labels_left, self._head_moving = int(self._head_moving), False
        paper, paused, head, ribbon, diagnostics, ram, cold, hot = (
            int(self._fault_now() == name)
            for name in ("paper", "paused", "head", "ribbon", "diagnostics", "RAM", "cold", "hot")
        )
        half, mode, waiting = int(bool(self._half_format)), 1 if self.peel_off else 2, int(self.label_waiting)
        reply = (
            f"\x02030,{paper},{paused},0280,{formats:03},0,{diagnostics},{half},000,{ram},{cold},{hot}\x03\r\n"
            f"\x02000,0,{head},{ribbon},0,{mode},4,{waiting},{labels_left:08},1,000\x03\r\n\x02{PASSWORD},0\x03\r\n"
        ).encode()
        link.sendall(reply[:17])
        time.sleep(0.001)
        link.sendall(reply[17:])


def printed_ids(label):
    """What the Code 128 barcodes of a ZPL format hold."""
    return [re.sub(">.", "", data) for data in re.findall(r"\^BC[NRIB][^\n]*?\^FD(.*?)\^FS", label)]


def printed_id(label):
    return printed_ids(label)[0]
