"""What differs between SQLite and PostgreSQL. All other code in `db` is the same for both."""
