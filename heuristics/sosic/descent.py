"""`nearest` and `vnd`: Algorithms 6 and 2 of the thesis."""

import sys

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.heuristics.operators.moves import Neighbourhood
from seqopt.heuristics.operators.run import Run
from seqopt.heuristics.operators.tour import Tour
from seqopt.instances.routing.form import Routing

NEIGHBOURHOODS = (
    Neighbourhood.ADJACENT_SWAP,
    Neighbourhood.SWAP,
    Neighbourhood.REINSERT,
    Neighbourhood.TWO_OPT,
    Neighbourhood.SEGMENT_EXCHANGE,
)
"""The thesis's swapTwo, swap, removeInsert, 2-opt and or-opt."""


def nearest(form: Routing, budget: Budget) -> Outcome:
    """Always go to the nearest node that is left."""
    run = Run(form, budget)
    return Tour(run, run.construct()).outcome()


def vnd(form: Routing, budget: Budget) -> Outcome:
    """Variable neighbourhood descent. An iteration is the search of one neighbourhood."""
    tour = Tour(Run(form, budget))
    k = 0
    for _ in tour.run.steps(None, sys.maxsize):
        if (k := _next_neighbourhood(tour, k)) == len(NEIGHBOURHOODS):
            break
    return tour.outcome()


def variable_descent(tour: Tour) -> None:
    """Bring the tour to a local optimum of all five neighbourhoods."""
    k = 0
    while k < len(NEIGHBOURHOODS):
        k = _next_neighbourhood(tour, k)


def _next_neighbourhood(tour: Tour, k: int) -> int:
    """Search neighbourhood k, and go back to the first if that helps."""
    improved = tour.descend(NEIGHBOURHOODS[k])
    return 0 if improved and k else k + 1
