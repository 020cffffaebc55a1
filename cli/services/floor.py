"""The state of the floor: what was packed, how far the work orders are, and which labels need a look."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import islice
from typing import NamedTuple

import db
from cli.services.tracing import report_of_period, report_of_shift
from cli.services.workspace import Workspace

_MOST_ORDERS = 12
_FEWEST_HOURS = 8


class StationOutput(NamedTuple):
    station: str
    modules: int
    cartons: int


@dataclass(frozen=True)
class Floor:
    """`hours` has the modules packed in each hour, in the order of the period. `at` is when all this was read."""

    at: datetime
    report: db.Report
    hours: list[tuple[int, int]]
    stations: list[StationOutput]
    orders: list[db.OrderProgress]
    more_orders: bool
    jobs: list[db.JobState]

    @property
    def first_pass_yield(self) -> float | None:
        """The share of all models together, or None if nothing was tested."""
        totals = [one for one in self.report.yields if one.test is None]
        tested = sum(one.tested for one in totals)
        return sum(one.passed for one in totals) / tested if tested else None

    @property
    def labels_in_doubt(self) -> int:
        return sum(len(job.doubtful) for job in self.jobs)


def floor_state(workspace: Workspace, *, day: date | None = None, shift: str | None = None) -> Floor:
    """Read a `day`, which is today by default, or the `shift` "this" or "last"."""
    store = workspace.store
    now = store.clock()
    report = (
        report_of_shift(workspace, previous=shift == "last")
        if shift
        else report_of_period(workspace, day, day)
    )
    orders = list(islice(db.list_work_orders(store, state=db.State.OPEN), _MOST_ORDERS + 1))
    return Floor(
        at=now,
        report=report,
        hours=_hours(report, store),
        stations=_stations(report),
        orders=orders[:_MOST_ORDERS],
        more_orders=len(orders) > _MOST_ORDERS,
        jobs=db.job_states(store),
    )


def _hours(report: db.Report, store: db.Store) -> list[tuple[int, int]]:
    """From the first busy hour until now, so that a stop of the line shows as a gap."""
    assert report.start and report.end
    quarter = timedelta(minutes=15)
    moments = [report.start + step * quarter for step in range(-((report.start - report.end) // quarter))]
    hours = list(dict.fromkeys(moment.astimezone(store.timezone).hour for moment in moments))
    shown = {*report.hours}
    if report.start <= (now := store.clock()) < report.end:
        shown.add(now.astimezone(store.timezone).hour)
    places = [place for place, hour in enumerate(hours) if hour in shown] or [0]
    end = max(places[-1] + 1, _FEWEST_HOURS)
    return [(hour, report.hours.get(hour, 0)) for hour in hours[min(places[0], end - _FEWEST_HOURS) : end]]


def _stations(report: db.Report) -> list[StationOutput]:
    modules: Counter[str] = Counter()
    cartons: Counter[str] = Counter()
    for totals, counts in ((modules, report.modules), (cartons, report.cartons)):
        for (station, _), count in counts.items():
            totals[station] += count
    return [
        StationOutput(station=name, modules=modules[name], cartons=cartons[name])
        for name in sorted({*modules, *cartons})
    ]
