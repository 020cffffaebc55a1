"""A relay between a client and a real server on this computer. It counts round trips, and fails when told to."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto

from sqlalchemy import make_url


class Fault(Enum):
    LOSE_REQUEST = auto()
    HALF_REQUEST = auto()
    LOSE_ANSWER = auto()


@dataclass
class Trap:
    """With `reset`, the client is told that the connection is gone. With `cut`, new connections fail too."""

    matches: Callable[[bytes], bool]
    fault: Fault
    reset: bool
    cut: bool
    sprung: threading.Event


class Wire:
    """`url` leads to the same database as the one given. A failed connection is silent, as after a pulled cable."""

    def __init__(self, url):
        target = make_url(url)
        folder, port = target.query.get("host"), target.port or 5432
        self._target = f"{folder}/.s.PGSQL.{port}" if folder else ("127.0.0.1", port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.url = f"postgresql://{target.username}@127.0.0.1:{self.port}/{target.database}?sslmode=disable"
        self.round_trips = 0
        self._is_cut = False
        self._trap = None
        self._connections = []
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _shut(self._listener)
        for connection in self._connections:
            connection.close()

    def fail_at(self, request, fault, *, reset=False, cut=False):
        """`request` is a text in it, or its number counted from now. Returns an event that is set at that moment."""
        goal = self.round_trips + request if isinstance(request, int) else None

        def matches(data):
            return self.round_trips >= goal if goal else request.encode() in data

        self._trap = Trap(matches, fault, reset, cut, threading.Event())
        return self._trap.sprung

    def cut(self):
        self._is_cut = True
        self.forget_connections()

    def forget_connections(self):
        """As a firewall that has restarted: old connections are silent, and new ones work."""
        for connection in self._connections:
            connection.requests_pass = connection.answers_pass = False

    def mend(self):
        self._is_cut, self._trap = False, None

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                server = socket.socket(socket.AF_UNIX if isinstance(self._target, str) else socket.AF_INET)
                connection = _Connection(client, server, passes=not self._is_cut)
                self._connections.append(connection)
                if server.connect_ex(self._target):
                    connection.close()
                    continue
                threading.Thread(target=self._relay_requests, args=(connection,), daemon=True).start()
                threading.Thread(target=connection.relay_answers, daemon=True).start()

    def _relay_requests(self, connection):
        with suppress(OSError):
            while data := connection.client.recv(1 << 16):
                if not connection.requests_pass:
                    continue
                self.round_trips += connection.was_answered
                connection.was_answered = False
                if (trap := self._trap) and trap.matches(data):
                    self._spring(trap, connection, data)
                else:
                    connection.server.sendall(data)
        if connection.requests_pass:
            connection.close()

    def _spring(self, trap, connection, data):
        self._trap = None
        connection.requests_pass = connection.answers_pass = False
        if trap.cut:
            self.cut()
        passed = {Fault.LOSE_REQUEST: 0, Fault.HALF_REQUEST: len(data) // 2, Fault.LOSE_ANSWER: len(data)}
        connection.server.sendall(data[: passed[trap.fault]])
        trap.sprung.set()
        if trap.reset:
            _shut(connection.client)


class _Connection:
    def __init__(self, client, server, passes):
        self.client, self.server = client, server
        self.requests_pass = self.answers_pass = passes
        self.was_answered = True

    def relay_answers(self):
        with suppress(OSError):
            while data := self.server.recv(1 << 16):
                if self.answers_pass:
                    self.was_answered = True
                    self.client.sendall(data)
        if self.answers_pass:
            self.close()

    def close(self):
        _shut(self.client)
        _shut(self.server)


def _shut(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
