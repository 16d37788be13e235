"""What a project's times mean on a calendar. No solver looks at it."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from seqopt.core.errors import InputError
from seqopt.instances.validation import brief, one_of

TIME_UNITS = ("minutes", "hours", "days", "weeks", "months")
WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
USUAL_WORKDAYS = "mon-fri"

_HOURS_PER_DAY = 8
_DAYS_PER_UNIT = {"days": 1, "weeks": 5, "months": 20}
_MOST_DAYS = 3_000_000


class Calendar(NamedTuple):
    """Each field is a key of the JSON format, and None if it is not given."""

    start_date: str | None = None
    time_unit: str | None = None
    hours_per_day: float | None = None
    workdays: str | None = None
    holidays: list[str] | None = None

    def with_days(self, workdays: Any, holidays: Any, releases: Iterable[float] = ()) -> "Calendar":
        """With other working days and more holidays, unless that moves the date of a release."""
        if self.start_date is None:
            raise InputError("working days and holidays need a start date: give --start-date")
        off = [*(self.holidays or ()), *_holidays(holidays)]
        other = parse_calendar(*self[:3], workdays or self.workdays, off)
        before, after = WorkingDays(self), WorkingDays(other)
        for release in filter(None, releases) if self.workdays else ():
            if (day := before.day_of(release)) != after.day_of(release):
                raise InputError(
                    f"the release on {day} was counted in the working days {self.workdays}, and "
                    "would move; give --workdays and --holiday when the plan's table or XML is read"
                )
        return other


def parse_calendar(
    start_date: Any,
    time_unit: Any = None,
    hours_per_day: Any = None,
    workdays: Any = None,
    holidays: Any = None,
) -> Calendar:
    if hours_per_day is not None:
        if not isinstance(hours_per_day, numbers.Real) or not 0 < float(hours_per_day) <= 24:
            raise InputError(
                f"hours_per_day must be above 0 and at most 24, not {brief(hours_per_day)}"
            )
        hours_per_day = float(hours_per_day)
    if workdays is not None:
        _week_mask(workdays := str(workdays))
    return Calendar(
        None if start_date is None else _date(start_date, "start_date"),
        None if time_unit is None else one_of(time_unit, TIME_UNITS, "time_unit"),
        hours_per_day,
        workdays,
        _holidays(holidays) or None,
    )


class WorkingDays:
    """Time 0 is the morning of the first working day on or after the start date."""

    def __init__(self, calendar: Calendar) -> None:
        hours = calendar.hours_per_day or _HOURS_PER_DAY
        shares = _DAYS_PER_UNIT | {"hours": 1 / hours, "minutes": 1 / hours / 60}
        self._days_per_unit = shares[calendar.time_unit or "days"]
        self._start = np.datetime64(calendar.start_date or "NaT", "D")
        self._calendar = business_days(calendar.workdays, calendar.holidays)

    def count(self, first: datetime.date, last: datetime.date, *, included: bool) -> int:
        """The working days from the first day up to the last, which may be `included`."""
        end = np.datetime64(last) + int(included)
        return int(np.busday_count(first, end, busdaycal=self._calendar))

    def day_of(self, start: float) -> datetime.date:
        """The day of work that begins at this time."""
        return self._day(math.floor(self._days(start)))

    def span(self, start: float, finish: float) -> tuple[datetime.date, datetime.date]:
        """The first and the last day of some work. A milestone has the day that leads up to it."""
        last = max(0, math.ceil(self._days(finish)) - 1)
        first = min(last, math.floor(self._days(start)))
        return self._day(first), self._day(last)

    def _days(self, time: float) -> float:
        return round(time * self._days_per_unit, 6)  # 24 × 1/8 must not spill into a fourth day

    def _day(self, count: int) -> datetime.date:
        offset = min(count, _MOST_DAYS)
        day = np.busday_offset(self._start, offset, "forward", busdaycal=self._calendar).item()
        if not isinstance(day, datetime.date):
            raise InputError(f"working day {count:,} falls after the year 9999, and has no date")
        return day


def business_days(workdays: str | None, holidays: list[str] | None) -> np.busdaycalendar:
    days_off = np.array(holidays or [], "datetime64[D]")
    return np.busdaycalendar(_week_mask(workdays or USUAL_WORKDAYS), days_off)


def _week_mask(workdays: str) -> list[bool]:
    """From days and runs of days, such as `sun-thu` or `mon,wed-fri`."""
    mask = [False] * 7
    for run in re.split(r"[,\s]+", workdays.strip().lower()):
        ends = [word[:3] for word in run.split("-")]
        if len(ends) > 2 or not set(ends) <= set(WEEK):
            raise InputError(f"workdays: {run!r} is not a day or a run of days, such as mon-fri")
        first, last = WEEK.index(ends[0]), WEEK.index(ends[-1])
        for step in range((last - first) % 7 + 1):
            mask[(first + step) % 7] = True
    return mask


def _holidays(days: Any) -> list[str]:
    if isinstance(days, str) or not isinstance(days, Iterable):
        days = [] if days is None else [days]
    return sorted({_date(day, "a holiday") for day in days})


def _date(day: Any, what: str) -> str:
    try:
        return datetime.datetime.fromisoformat(str(day)).date().isoformat()
    except ValueError:
        raise InputError(f"{what} must be a date such as 2025-01-31, not {brief(day)}") from None
