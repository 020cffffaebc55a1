"""The floor: today's output, for a desk or a wall display."""

from datetime import timedelta
from typing import Literal

from fastapi import Response

from cli.services.floor import floor_state
from cli.web.calls import CurrentCall
from cli.web.languages import phrase
from cli.web.pages.forms import read_query
from cli.web.pages.rendering import page_router, render
from cli.web.queries import Day, Strict
from cli.web.settings import FLOOR_REFRESH_SECONDS
from codec import ErrorCode, SettingsError

router = page_router()
_MOST_JOBS = 5


class _FloorQuery(Strict):
    date: Day | None = None
    shift: Literal["this", "last"] | None = None
    wall: bool = False


@router.get("/floor")
def floor_page(call: CurrentCall) -> Response:
    query = read_query(call, _FloorQuery)
    if query.date and query.shift:
        raise SettingsError(
            ErrorCode.USAGE,
            phrase("The address has both a date and a shift."),
            phrase("Give one or the other."),
        )
    floor = floor_state(call.workspace, day=query.date, shift=query.shift)
    return render(
        call,
        "floor.html",
        floor=floor,
        query=query,
        day_before=floor.report.first - timedelta(days=1),
        most_jobs=_MOST_JOBS,
        refresh=FLOOR_REFRESH_SECONDS,
    )
