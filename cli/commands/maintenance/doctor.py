"""The command `doctor`."""

import sys
from collections import Counter

from cli.context import CommandContext
from cli.services.doctor.findings import Health, finding_json
from cli.services.doctor.station import check_station
from cli.terminal.output import hide_passwords
from cli.text import counted

_COLOURS = {Health.OK: None, Health.WARNING: "yellow", Health.FAULT: "red", Health.UNKNOWN: "blue"}


def doctor(context: CommandContext) -> int:
    """Check this station before a shift. Nothing is changed, and nothing is printed on a label printer.

    It checks the site file, the store, the clock, the last backup, free disk space, fonts, templates, each
    printer, the scanner and the scale. The exit status is 1 if it finds a fault.

    Example: `paneltrace doctor`
    """
    counts: Counter[Health] = Counter()
    for found in check_station(context):
        finding = found._replace(message=hide_passwords(found.message), remedy=hide_passwords(found.remedy))
        counts[finding.health] += 1
        context.out.result(finding_json(finding))
        line = f"{finding.health.upper():<8} {finding.topic:<10} {finding.message} {finding.remedy}"
        context.out.say(line.rstrip(), colour=_COLOURS[finding.health])
        sys.stdout.flush()
    context.out.say(
        f"{counted(counts[Health.FAULT], 'fault')}, {counted(counts[Health.WARNING], 'warning')},"
        f" {counts[Health.UNKNOWN]} not checked.",
        bold=True,
    )
    return 1 if counts[Health.FAULT] else 0
