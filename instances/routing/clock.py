"""What a route's times mean on a clock. No solver looks at it."""

import datetime
from contextlib import suppress
from typing import Any, NamedTuple

from seqopt.core.errors import InputError
from seqopt.core.wording import figure
from seqopt.instances.validation import brief, one_of

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}

_ANY_DAY = datetime.date(2000, 1, 1)


class Clock(NamedTuple):
    """Each field is a key of the JSON format, and None if it is not given."""

    start_time: str | None = None
    """Time 0, as `08:00` or as `2027-03-01 08:00`."""
    time_unit: str | None = None

    @property
    def has_date(self) -> bool:
        return "-" in (self.start_time or "")

    def moment(self, time: float) -> datetime.datetime | None:
        """The time to the second, if there is a `start_time`. Without a date, day one is any."""
        if self.start_time is None or self.time_unit is None:
            return None
        start = self.start_time if self.has_date else f"{_ANY_DAY} {self.start_time}"
        with suppress(OverflowError):
            seconds = round(time * UNIT_SECONDS[self.time_unit])
            return datetime.datetime.fromisoformat(start) + datetime.timedelta(seconds=seconds)
        return None

    def text(self, time: float) -> str:
        """As people say it: `09:10`, `01:30 +1d`, `2027-03-02 14:00`, or else the number."""
        if (moment := self.moment(time)) is None:
            return figure(time, 6)
        moment += datetime.timedelta(seconds=30)
        if self.has_date:
            return moment.isoformat(" ", "minutes")
        days = (moment.date() - _ANY_DAY).days
        return f"{moment:%H:%M}" + (f" {days:+}d" if days else "")

    def span(self, length: float) -> str:
        """A length of time, with its unit if that is known."""
        unit = self.time_unit or ""
        return f"{figure(length, 4)} {unit.removesuffix('s') if length == 1 else unit}".strip()


def parse_clock(start_time: Any, time_unit: Any) -> Clock:
    """With a `start_time`, the unit defaults to minutes."""
    if time_unit is not None:
        one_of(time_unit, list(UNIT_SECONDS), "time_unit")
    if start_time is None:
        return Clock(None, time_unit)
    text = str(start_time).strip()
    try:
        if "-" in text:
            start = datetime.datetime.fromisoformat(text).replace(tzinfo=None).isoformat(" ")
        else:
            hours, minutes, *seconds = map(int, text.split(":"))
            start = datetime.time(hours, minutes, *seconds[:1]).isoformat()  # type: ignore[arg-type]
    except ValueError:
        raise InputError(
            f"start_time must be such as 08:00 or 2027-03-01 08:00, not {brief(start_time)}"
        ) from None
    return Clock(start.removesuffix(":00"), time_unit or "minutes")
