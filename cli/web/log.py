"""The server's log, on standard error. Keys, sign-in tokens and passwords are taken out of every line."""

import logging
import re

from cli.terminal.output import hide_passwords, printable
from db.access.keys import SECRET_PREFIX

log = logging.getLogger("paneltrace.web")
_SECRET = re.compile(f"{SECRET_PREFIX}[0-9a-f]+", re.IGNORECASE)


class _SafeFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        # A line break in a request's address must not start a false line.
        return printable(super().formatMessage(record))

    def format(self, record: logging.LogRecord) -> str:
        return _SECRET.sub(f"{SECRET_PREFIX}***", hide_passwords(super().format(record)))


def start_log(*, requests: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_SafeFormatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    for logger, level in (
        (log, logging.DEBUG if requests else logging.INFO),
        (logging.getLogger("uvicorn"), logging.WARNING),
    ):
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(level)
