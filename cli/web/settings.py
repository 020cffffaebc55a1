"""How the server is run, and its limits. docs/web.md states each of them."""

from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path

API_PREFIX = "/api/v1"
MAX_BODY_BYTES = 1024 * 1024
MAX_BODY_WITHOUT_KEY = 16 * 1024
BODY_SECONDS = 30
MAX_ADDRESS_BYTES = 8 * 1024
MAX_PAGE_SIZE = 1000
MAX_ITEMS_PER_WRITE = 1000
MAX_WRONG_KEYS = 20
WRONG_KEY_SECONDS = 60
MAX_REQUESTS_AT_ONCE = 100
FLOOR_REFRESH_SECONDS = 15


@dataclass(frozen=True)
class ServerSettings:
    """`allowed_hosts` are further names for the Host header. `proxy` is the address of a trusted reverse proxy."""

    host: str = "127.0.0.1"
    port: int = 8000
    allowed_hosts: tuple[str, ...] = ()
    tls_cert: Path | None = None
    tls_key: Path | None = None
    proxy: str | None = None
    log_requests: bool = False

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"
