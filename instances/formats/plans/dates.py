"""Dates in a plan: reading them, and turning date constraints into release times."""

import re
from datetime import date, datetime, timedelta
from fractions import Fraction

from seqopt.instances.formats.plans.activity import Activity
from seqopt.instances.formats.plans.plan import Plan
from seqopt.instances.formats.tables.numbers import ascii_digits
from seqopt.instances.formats.tables.spans import Span
from seqopt.instances.formats.tables.words import Unit, is_nothing
from seqopt.instances.project.calendar import USUAL_WORKDAYS

CONSTRAINTS = (
    "as soon as possible",
    "as late as possible",
    "must start on",
    "must finish on",
    "start no earlier than",
    "start no later than",
    "finish no earlier than",
    "finish no later than",
)
"""In the order of MS Project's codes."""
PROGRESS = "progress is left out, so each task takes its whole duration"
DEADLINE = "deadlines are left out, and may be missed"

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMERIC = re.compile(r"(?<![\d.])(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_NAMED = tuple(
    re.compile(rf"{pattern},?[ -](?P<year>\d{{4}}|\d\d)\b")
    for pattern in (rf"(?P<day>\d\d?)\.?[ -]{_MONTH}", rf"{_MONTH} (?P<day>\d\d?)")
)
_HOUR = re.compile(r"(\d\d?):\d\d(?::\d\d)? ?(pm)?")
_AFTERNOON = 13
_SERIAL = re.compile(r"(3[7-9]|[45]\d)\d{3}([.,]\d+)?")
"""A spreadsheet's number for a day from 2001 to 2064."""


def read_dates(texts: list[str]) -> dict[str, datetime]:
    """Those that are dates. `1/2/2026` is left out unless the others show which way it is meant."""
    distinct = set(texts)
    either = [
        {text: found for text in distinct if (found := _date(text, day_first))}
        for day_first in (True, False)
    ]
    if len(either[0]) != len(either[1]):
        return max(either, key=len)
    return {text: found for text, found in either[0].items() if either[1].get(text) == found}


def read_serial_dates(texts: list[str]) -> dict[str, datetime]:
    """The dates of a column that has lost its format, if all of its cells can be such."""
    filled = {text for text in texts if not is_nothing(text)}
    if not all(map(_SERIAL.fullmatch, filled)):
        return {}
    days = {text: float(text.replace(",", ".")) for text in filled}
    return {t: datetime(1899, 12, 30) + timedelta(hours=round(24 * n)) for t, n in days.items()}


def _date(text: str, day_first: bool) -> datetime | None:
    text = ascii_digits(text[:60]).lower()
    if match := _NUMERIC.search(text):
        year, month, day = int(match[4]), int(match[1]), int(match[3])
        if len(match[1]) == 4:
            year, month, day = month, day, year
        elif day_first or match[2] == ".":
            month, day = day, month
    elif match := _NAMED[0].search(text) or _NAMED[1].search(text):
        year, month, day = int(match["year"]), _MONTHS.index(match["month"]) + 1, int(match["day"])
    else:
        return None
    time = _HOUR.search(text, match.end())
    hour = 0 if not time else int(time[1]) % 12 + 12 if time[2] else int(time[1])
    try:
        return datetime(year + 2000 if year < 100 else year, month, day, hour)
    except ValueError:
        return None


def working_days(plan: Plan, start: date, moment: datetime, *, finish: bool) -> int:
    """The whole days before the moment. An afternoon, or a bare finish, is the day's end."""
    late = moment.hour >= _AFTERNOON + (not finish) or (finish and not moment.hour)
    return plan.days.count(start, moment.date(), included=late)


def constrain(plan: Plan, activity: Activity, kind: str, moment: datetime | None) -> None:
    """Keep of a date constraint what a release time can say: that the task is no earlier."""
    if kind == CONSTRAINTS[0]:
        return
    start = plan.calendar.start_date
    holds_back = kind.startswith("must") or "earlier" in kind
    if not holds_back or not moment or not start:
        text = f"the date constraint {kind!r} is left out, so the task starts as soon as it can"
        remedy = "give --start-date" if moment else "write its date as 2026-01-31"
        plan.notes.approximate(f"{text}; to keep it, {remedy}" if holds_back else text, activity.id)
        return
    plan.calendar = plan.calendar._replace(workdays=plan.calendar.workdays or USUAL_WORKDAYS)
    count = working_days(plan, date.fromisoformat(start), moment, finish="finish" in kind)
    release = plan.length(Span(Fraction(count), Unit("days")), activity.id)
    if "finish" in kind:
        release -= activity.duration or 0
    activity.release = max(activity.release, release)
    later = ", and the task may be later" if kind.startswith("must") else ""
    text = f"the date constraint {kind!r} becomes a release time in whole working days{later}"
    plan.notes.approximate(text, activity.id)
