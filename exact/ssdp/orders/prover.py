"""Bounds for `woct` at any size, and proofs up to 50 jobs or so."""

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.ssdp.cheap import CheapBounds
from seqopt.exact.ssdp.effort import Effort
from seqopt.exact.ssdp.latency.prover import refine_by_levels
from seqopt.exact.ssdp.lengths import close_edges
from seqopt.exact.ssdp.orders.branching import Branching
from seqopt.exact.ssdp.orders.unions import Unions
from seqopt.exact.ssdp.trees import Lengths
from seqopt.instances.routing.form import Routing

_GROUP_SIZES = (1, 3, 6, 10, 14)
_MOST_IN_GROUP = 18
_MOST_GROUPS = 10
"""A group is bounded as if the others did not delay it, which many groups make worthless."""
_CLOSE_UP_TO = 1200
_BRANCH_UP_TO = 300
_BYTES_PER_SET = 128


def prove(form: Routing, budget: Budget) -> Outcome:
    """Post ever better bounds until one meets the best route, or time or memory allow no more.

    An iteration is one batch of unions, one division of a branch or one round of refinement.
    """
    effort, cheap = Effort(budget), CheapBounds(form, budget)
    if cheap.infeasible:
        return effort.outcome(closed=True)
    weighted = form.order_weight > 0
    several_nodes = np.bincount(form.order_of + 1, minlength=len(weighted) + 1)[1:] > 1
    if cheap.lengths and (weighted & several_nodes).any():
        unions = _bound_by_unions(form, budget, effort, cheap.lengths)
        if unions and form.size <= _BRANCH_UP_TO:
            ceiling = budget.best.value if budget.best else np.inf
            while not effort.spent and unions.improve(budget, below=ceiling):
                effort.count_round()
            if not effort.spent and Branching(form, budget, effort, unions).run():
                return effort.outcome(closed=True)
    if not effort.spent:
        cheap.tighten()
    del cheap
    return effort.outcome(refine_by_levels(form, budget, effort))


def _bound_by_unions(
    form: Routing, budget: Budget, effort: Effort, lengths: Lengths
) -> Unions | None:
    """Add up the bounds of ever larger groups of orders. Returns the group of all, if it came."""
    heaviest = np.argsort(-form.order_weight, kind="stable")[: np.count_nonzero(form.order_weight)]
    closed = form.size <= _CLOSE_UP_TO and 8 * form.size**2 <= effort.memory
    if closed:
        close_edges(lengths, budget)
    largest = min(len(heaviest), _MOST_IN_GROUP, (effort.memory // _BYTES_PER_SET).bit_length() - 1)
    passes = [(size, 1 + (form.size <= _BRANCH_UP_TO)) for size in _GROUP_SIZES if size < largest]
    for size, looks in [*passes, (largest, 2)]:
        if size * _MOST_GROUPS < len(heaviest):
            continue
        total = 0.0
        for start in range(0, len(heaviest), size):
            if effort.spent:
                return None
            unions = Unions(form, heaviest[start : start + size], lengths, closed)
            for look in range(1, looks + 1):
                while not effort.spent and unions.improve(budget, look):
                    effort.count_round()
                    budget.prove(form.round_up((total + unions.bound) * SHAVE))
            total += unions.bound
        if size == len(heaviest):
            return unions
    return None
