"""Work orders, component lots, test results, replaced IDs and buyers' IDs."""

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    pass
