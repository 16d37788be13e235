"""Rounds of tuning for the prices: each cools as it goes, and ends with a bound."""

import math
from collections.abc import Iterator

from seqopt.core.budget import Budget
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.woct.pricing import Pricing
from seqopt.instances.routing.form import Routing

_FIRST_SHIFTS, _GROWTH, _REHEATING = 40, 3, 0.7
_MOST_ROUNDS = 7
_WIDEST_GAP, _WORTHWHILE = 0.3, 0.01
_SPARED_TIME = 0.06


def raise_bound(pricing: Pricing, form: Routing, budget: Budget, limits: WorkLimits) -> None:
    """Ever longer rounds, while each gains a worthwhile part of the gap."""
    bound, shifts, heat, settling = 0.0, _FIRST_SHIFTS, 1.0, 0.0
    for turn in range(_MOST_ROUNDS):
        if limits.reached:
            return
        started, gap = budget.elapsed, min(budget.best_value - bound, _WIDEST_GAP * abs(bound))
        seconds = (1 - _SPARED_TIME) * budget.remaining - 1.5 * settling
        pricing.tune(_cooling(budget, shifts, heat, started + seconds))
        tuned = budget.elapsed
        found = pricing.settle()
        budget.prove(form.round_up(found))
        limits.count_round()
        spent = budget.elapsed - started
        if (turn and found - bound <= _WORTHWHILE * gap) or budget.remaining < spent / 2:
            return
        bound, heat, settling = found, _REHEATING, budget.elapsed - tuned
        # Time for one round but not for two goes to the one.
        last = budget.remaining < 2 * _GROWTH * spent
        shifts *= _GROWTH * (2 if last else 1)


def _cooling(budget: Budget, shifts: int, heat: float, deadline: float) -> Iterator[float]:
    """From 1 − `heat` up to 1, over so many shifts or by the deadline, whichever is sooner."""
    started = budget.elapsed
    for shift in range(shifts):
        if budget.exhausted or (now := budget.elapsed) >= deadline:
            return
        by_time = (now - started) / (deadline - started) if math.isfinite(deadline) else 0.0
        yield 1 - heat * (1 - max(shift / shifts, by_time))
