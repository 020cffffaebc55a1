"""Hosts in network namespaces of their own, joined by a switch that can delay, lose and block their packets.

Each host has one TUN device, and the switch is a thread that passes packets between those devices. So no packet
can reach any other host, and it works on kernels that lack `tc netem`. It needs root, and iproute2.
"""

import fcntl
import os
import random
import select
import socket
import struct
import subprocess
import threading
import time
from collections import deque
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

# From linux/if_tun.h.
_SET_INTERFACE = 0x400454CA
_BARE_IP_PACKETS = 0x0001 | 0x1000
_SOURCE, _DESTINATION = slice(12, 16), slice(16, 20)


class Host(NamedTuple):
    """`inside` are the words that run a command on this host."""

    address: str
    inside: tuple[str, ...]


def _ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True)


class Switch:
    """`delay` is in seconds, each way. `loss` is the share of packets dropped. Hosts in `cut_off` hear nothing."""

    def __init__(self, seed):
        self.hosts = []
        self.delay = self.loss = 0.0
        self.cut_off = set()
        self._random = random.Random(seed)
        self._devices = {}

    def add_host(self, stack):
        number = len(self.hosts) + 1
        # 192.0.2.0/24 is reserved for examples.
        name, address = f"pt{os.getpid()}-{number}", f"192.0.2.{number}"
        _ip("netns", "add", name)
        stack.callback(_ip, "netns", "delete", name)
        device = os.open("/dev/net/tun", os.O_RDWR)
        stack.callback(os.close, device)
        fcntl.ioctl(device, _SET_INTERFACE, struct.pack("16sH22x", name.encode(), _BARE_IP_PACKETS))
        _ip("link", "set", name, "netns", name)
        _ip("-n", name, "address", "add", f"{address}/24", "dev", name)
        for link in (name, "lo"):
            _ip("-n", name, "link", "set", link, "up")
        self._devices[socket.inet_aton(address)] = device
        self.hosts.append(Host(address=address, inside=("ip", "netns", "exec", name)))

    def pass_packets(self, stop):
        on_the_way = deque()
        while not stop.is_set():
            pause = max(0, on_the_way[0][0] - time.monotonic()) if on_the_way else 0.1
            for device in select.select(self._devices.values(), [], [], pause)[0]:
                packet = os.read(device, 1 << 16)
                if self._lets_through(packet):
                    on_the_way.append((time.monotonic() + self.delay, packet))
            while on_the_way and on_the_way[0][0] <= time.monotonic():
                _, packet = on_the_way.popleft()
                os.write(self._devices[packet[_DESTINATION]], packet)

    def _lets_through(self, packet):
        is_ipv4 = packet[0] >> 4 == 4
        if not is_ipv4 or packet[_DESTINATION] not in self._devices:
            return False
        ends = {socket.inet_ntoa(packet[end]) for end in (_SOURCE, _DESTINATION)}
        return not ends & self.cut_off and self._random.random() >= self.loss


@contextmanager
def running_switch(hosts, seed=1):
    """Yields None where this user may not make network namespaces."""
    switch, stop = Switch(seed), threading.Event()
    with ExitStack() as stack:
        try:
            for _ in range(hosts):
                switch.add_host(stack)
        except (OSError, subprocess.CalledProcessError):
            yield None
            return
        thread = threading.Thread(target=switch.pass_packets, args=(stop,), daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(stop.set)
        yield switch
