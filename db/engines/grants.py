"""The rights that a station's PostgreSQL role needs on the tables that came after schema 0001."""

# Besides SELECT. A station has no right at all on the tables of `serve`, so it cannot make a key.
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


def grants(role: str, writes: bool) -> list[str]:
    """Return the statements for a role that packs, or for one that only reads. `role` must be quoted for SQL."""
    return [
        f"GRANT SELECT{f', {rights}' if writes else ''} ON {table} TO {role};"
        for table, rights in STATION_RIGHTS.items()
    ]
