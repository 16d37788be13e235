"""Among routes of equal tardiness, a short one.

Tardiness alone is blind to every detour that makes nothing later. So a second, short solve
minimises the length, under windows in which no order can become later than it is.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seqopt.auto import routing as auto
from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome, at_most
from seqopt.core.state import Incumbent, SolveState
from seqopt.instances.routing.form import NOISE, Route, Routing

_SHARE = 0.05
_MOST_SECONDS = 1.0
_SET_UP = 2e-8  # seconds for each pair of nodes; with less time the route stays as it is


def shortest_of_equals(
    method: Callable[[Budget], Outcome], form: Routing, budget: Budget
) -> Outcome:
    """Run a method on all but the last 5% or second of the time, and then shorten its route."""
    spared = min(_MOST_SECONDS, _SHARE * budget.remaining)
    seconds = budget.remaining - spared
    outcome = method(budget.part(time_limit=None if math.isinf(seconds) else seconds))
    budget.take(outcome)
    too_late = budget.remaining <= _SET_UP * form.size**2
    if (best := budget.best) is None or budget.interrupted or too_late:
        return outcome
    by_length = _no_later_than(form, best.solution)
    second = Budget(
        time_limit=min(_MOST_SECONDS, budget.remaining) if budget.iterations is None else None,
        iterations=budget.iterations,
        seed=budget.seed,
        threads=budget.threads,
        memory_limit=budget.memory_limit,
        state=SolveState(budget.state.tolerance),
    )
    second.report(best.solution, by_length.value(best.solution))
    auto.solve(by_length, second)
    assert second.best is not None
    route = second.best.solution
    if at_most(value := form.value(route), best.value, 0 if form.integral else NOISE):
        budget.state.replace_best(Incumbent(route, min(value, best.value), best.source))
    return replace(outcome, solution=None, value=None)


def _no_later_than(form: Routing, route: Route) -> Routing:
    """The `tsppc` whose routes complete each order by its due time, or by its time in `route`."""
    done = np.maximum(form.order_completions(route), form.due)
    orders, nodes = form.memberships[form.order_weight[form.memberships[:, 0]] > 0].T
    latest = form.windows[1].copy()
    np.minimum.at(latest, nodes, done[orders] if form.integral else done[orders] * (1 + NOISE / 2))
    return replace(form.as_tsppc("length"), latest=latest)
