"""Reading a PostgreSQL URL, which may list several hosts and may hold a password."""

import re
from typing import NamedTuple

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from codec import ErrorCode, SettingsError

_SECRET_KEYS = ("password", "sslpassword")
# SQLAlchemy does not read libpq's list of hosts in this place.
_HOST_LIST = re.compile(r"(?P<before>[^/]+://(?:[^@]*@)?)(?P<hosts>[^/?@]*,[^/?@]*)(?P<after>(?:[/?][^@]*)?)")
_HOST = re.compile(r"(?:\[(?P<address>[^\]]+)\]|(?P<name>[^:\[\]]+))(?::(?P<port>[0-9]{1,5}))?")
_STAND_IN = "list-of-hosts"
# An idle connection whose other end has gone is noticed in seconds, not after the system's two hours.
_NETWORK = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "20000",
}
# Pass over a standby, and do not wait long for a host that is dead.
_SEVERAL_HOSTS = {"target_session_attrs": "read-write", "connect_timeout": "2"}


class Address(NamedTuple):
    """`name` and `place` hold none of the `secrets`. `place` is the same whatever the login."""

    url: URL
    name: str
    place: str
    secrets: list[str]


def read_url(location: str) -> Address:
    """Raises `SettingsError` if the URL cannot be read. The error does not repeat it."""
    listed = _HOST_LIST.fullmatch(location)
    try:
        # With a second @, the tail of the password would be taken for the host and shown.
        if location.count("@") > 1:
            raise ValueError
        url = make_url(f"{listed['before']}{_STAND_IN}{listed['after']}" if listed else location)
        hosts = _hosts_and_ports(listed["hosts"]) if listed else {}
    except (ArgumentError, ValueError):
        remedy = "Use postgresql://USER:PASSWORD@HOST:PORT/DATABASE, and write an @ in a password as %40."
        raise SettingsError(ErrorCode.STORE_NAME, "The PostgreSQL URL cannot be read.", remedy) from None
    url = url.set(drivername="postgresql")
    name = url.difference_update_query(_SECRET_KEYS).render_as_string(hide_password=True)
    place = f"postgresql://{url.host or url.query.get('host', '')}:{url.port or 5432}/{url.database}"
    if listed:
        name, place = (text.replace(_STAND_IN, listed["hosts"], 1) for text in (name, place))
        url = url._replace(host=None).update_query_dict(hosts)
    several = "," in ",".join(url.normalized_query.get("host", ()))
    query = {**_NETWORK, **(_SEVERAL_HOSTS if several else {}), **url.query, "client_encoding": "utf8"}
    return Address(
        url=url.set(drivername="postgresql+psycopg", query=query),
        name=name,
        place=place,
        secrets=[str(secret) for secret in (url.password, *map(url.query.get, _SECRET_KEYS)) if secret],
    )


def _hosts_and_ports(text: str) -> dict[str, str]:
    hosts, ports = [], []
    for part in text.split(","):
        found = _HOST.fullmatch(part)
        if found is None:
            raise ValueError
        hosts.append(found["address"] or found["name"])
        ports.append(found["port"] or "5432")
    return {"host": ",".join(hosts), "port": ",".join(ports)}
