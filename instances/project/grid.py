"""Times as whole numbers of ticks, so that rounding never decides what is critical."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

_FINEST_EXACT = 2**38
"""Ticks in the longest time. On a finer grid, one tick could be a mere rounding error."""
_APPROXIMATE = 2**40
_ROUNDING = Fraction(1, 10**14)
_MOST_TICKS = 2**60

EXACT_IN_HALVES = 2**52
"""Below this, a double holds every whole number and every half."""


@dataclass(frozen=True)
class Grid:
    """The length of a tick.

    Whole numbers, decimals and simple fractions lie on the grid exactly: 0.1 + 0.2 counts as
    3/10, and 0.3333333333333333 as 1/3. Other times are rounded to about 12 digits of the
    longest, and a float of at most `slack` ticks then counts as none.
    """

    tick: Fraction
    whole: bool
    """All times are whole numbers."""
    slack: int = 0

    def ticks(self, time: float) -> int:
        """The nearest number of ticks, which is 0 only for the time 0."""
        top, bottom = time.as_integer_ratio()
        top, bottom = abs(top) * self.tick.denominator, bottom * self.tick.numerator
        count = min((2 * top + bottom) // (2 * bottom), _MOST_TICKS) or int(time != 0)
        return -count if time < 0 else count

    def exact_ticks(self, time: float) -> Any:
        """The ticks, as a fraction, of a time that need not lie on the grid."""
        return _simplest(time) / self.tick

    def time(self, ticks: float | Fraction) -> float:
        """The time for a number of ticks. With whole data it is an int if it is whole, and is
        rounded up to one if it is too large for a double to hold its fraction.
        """
        top, bottom = ticks.as_integer_ratio()
        top, bottom = top * self.tick.numerator, bottom * self.tick.denominator
        if self.whole and (top % bottom == 0 or abs(top) >= EXACT_IN_HALVES * bottom):
            return -(-top // bottom)
        return top / bottom


def grid_for(times: Collection[float], task_count: int) -> Grid:
    """The coarsest grid that holds all the times."""
    if all(isinstance(time, int) for time in times):
        return Grid(Fraction(math.gcd(*map(int, times)) or 1), whole=True)
    longest = Fraction(max(times) or -min(times))
    tick = Fraction(0)
    for time in filter(None, times):
        value = _simplest(abs(time))
        common = math.gcd(tick.numerator * value.denominator, value.numerator * tick.denominator)
        tick = Fraction(common, tick.denominator * value.denominator)
        if longest > tick * _FINEST_EXACT:
            # Two paths of n tasks and their lags each gather at most a tick for each term.
            return Grid(longest / _APPROXIMATE, whole=False, slack=4 * task_count)
    return Grid(tick, whole=False)


def _simplest(time: float) -> Fraction:
    """The first convergent of the continued fraction that differs from `time` by rounding alone."""
    exact = rest = Fraction(time)
    top, bottom, last_top, last_bottom = 1, 0, 0, 1
    while True:
        term = math.floor(rest)
        top, last_top = term * top + last_top, top
        bottom, last_bottom = term * bottom + last_bottom, bottom
        if abs(Fraction(top, bottom) - exact) <= _ROUNDING * exact:
            return Fraction(top, bottom)
        rest = 1 / (rest - term)
