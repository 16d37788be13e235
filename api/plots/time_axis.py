"""A route's times as people read them: on an axis, and in labels."""

import datetime

from matplotlib import dates
from matplotlib.axes import Axes

from seqopt.core.wording import figure
from seqopt.instances.routing.clock import UNIT_SECONDS, Clock

_SHORTEST = datetime.timedelta(minutes=5)
_LONGEST = datetime.timedelta(days=36_500)


def label_time_axis(clock: Clock, left: float, right: float, ax: Axes) -> None:
    """The data stays in the problem's own times. The ticks fall on round clock times or dates."""
    ax.set_xlim(left, right)
    first, last = clock.moment(left), clock.moment(right)
    if first is None or last is None or not _SHORTEST <= last - first <= _LONGEST:
        unit = clock.time_unit or "time"
        ax.set_xlabel(f"{unit} after {clock.start_time}" if clock.start_time else unit)
        return
    locator = dates.AutoDateLocator(minticks=4, maxticks=13)  # type: ignore[no-untyped-call]
    numbers = locator.tick_values(first, last)  # type: ignore[no-untyped-call]
    ticks = [tick.replace(tzinfo=None) for tick in dates.num2date(numbers)]  # type: ignore[no-untyped-call]
    ticks = [tick for tick in ticks if first <= tick <= last]
    times = sorted({clock.seconds_to(tick) / clock.unit_seconds for tick in ticks})
    ticks = [clock.moment(time, begins=True) or first for time in times]  # time off takes no room
    if clock.has_date:
        ax.set_xticks(times, _dated(ticks))
        ax.set_xlabel(" to ".join(dict.fromkeys([str(first.year), str(last.year)])))
    else:
        ax.set_xticks(times, [clock.text(time).replace(" ", "\n") for time in times])
        ax.set_xlabel("time of day")


def _dated(ticks: list[datetime.datetime]) -> list[str]:
    """A day is named at its first tick."""
    if ticks[-1] - ticks[0] > datetime.timedelta(days=7) and len({t.hour for t in ticks}) == 1:
        return [f"{tick:%a}\n{tick.day} {tick:%b}" for tick in ticks]
    days = [None, *(tick.date() for tick in ticks)]
    return [
        f"{tick:%H:%M}" + ("" if tick.date() == before else f"\n{tick:%a} {tick.day} {tick:%b}")
        for tick, before in zip(ticks, days, strict=False)
    ]


def when(clock: Clock, time: float, begins: bool = False) -> str:
    """`09:10`, `Tue 2 Mar 14:00`, or else the number."""
    if not clock.has_date or clock.moment(time) is None:
        return clock.text(time, begins)
    moment = datetime.datetime.fromisoformat(clock.text(time, begins))
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def how_long(clock: Clock, length: float) -> str:
    """In the largest unit of which it is at least two, such as `25 min` or `3.5 h`."""
    if clock.time_unit is None:
        return figure(length, 4)
    seconds = length * clock.unit_seconds
    units = (("days", "days", 1), ("hours", "h", 1), ("minutes", "min", 0))
    for unit, short, decimals in units[bool(clock.hours_per_day) :]:  # a working day is shorter
        if seconds >= 2 * UNIT_SECONDS[unit]:
            return f"{figure(round(seconds / UNIT_SECONDS[unit], decimals))} {short}"
    return f"{figure(seconds, 3 if seconds >= 100 else 2)} s"
