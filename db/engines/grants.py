"""The rights that a station's PostgreSQL role needs on the tables that came after schema 0001."""

# Besides SELECT. A station cannot write in the tables of `serve`, so it cannot make a key or sign in.
STATION_RIGHTS = {
    "meanings": "INSERT, UPDATE",
    "earlier_codes": "UPDATE",
    "buyer_formats": "INSERT",
    "work_orders": "INSERT, UPDATE",
    "lots": "INSERT",
    "module_lots": "INSERT, DELETE",
    "lot_holds": "INSERT, DELETE",
    "results": "INSERT",
    "required_tests": "INSERT, UPDATE",
}
# `check` reads the keys, of which the store has only hashes.
_STATION_READS = ("access_keys",)
# What the role of `serve` needs beyond a station's rights. It cannot make a key either.
SERVER_RIGHTS = {
    "sign_ins": ("SELECT", "INSERT", "DELETE"),
    "request_answers": ("SELECT", "INSERT", "UPDATE", "DELETE"),
}


def grants(role: str, writes: bool) -> list[str]:
    """Return the statements for a role that packs, or for one that only reads. `role` must be quoted for SQL."""
    return [
        f"GRANT SELECT{f', {rights}' if writes and rights else ''} ON {table} TO {role};"
        for table, rights in (STATION_RIGHTS | dict.fromkeys(_STATION_READS, "")).items()
    ]
