"""What `doctor` reports: one finding for each thing that it checks."""

from enum import StrEnum
from typing import NamedTuple, Self

from codec import PaneltraceError


class Topic(StrEnum):
    SITE_FILE = "site-file"
    STORE = "store"
    SCHEMA = "schema"
    CLOCK = "clock"
    BACKUP = "backup"
    DISK = "disk"
    FONT = "font"
    TEMPLATE = "template"
    PRINTER = "printer"
    SCANNER = "scanner"
    SCALE = "scale"


class Health(StrEnum):
    """A FAULT stops some part of the work, and a WARNING does not. UNKNOWN could not be checked."""

    OK = "ok"
    WARNING = "warning"
    FAULT = "fault"
    UNKNOWN = "unknown"


class Finding(NamedTuple):
    """`message` says what is right, or gives the cause. `code` is that of the error, if there was one."""

    topic: Topic
    health: Health
    message: str
    remedy: str = ""
    code: str | None = None

    @classmethod
    def of_error(
        cls, topic: Topic, error: PaneltraceError, *, subject: str = "", health: Health = Health.FAULT
    ) -> Self:
        message = f"{subject}: {error.cause}" if subject else str(error.cause)
        return cls(topic=topic, health=health, message=message, remedy=str(error.remedy), code=error.code)


def finding_json(finding: Finding) -> dict[str, str | bool | None]:
    return {
        "ok": finding.health != Health.FAULT,
        "check": finding.topic,
        "status": finding.health,
        "code": finding.code,
        "message": finding.message,
        "remedy": finding.remedy or None,
    }
