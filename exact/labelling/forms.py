"""Forms derived from another: tightened, with a deadline, mirrored, or cut down to a few nodes."""

from dataclasses import replace

import numpy as np

from seqopt.algorithms.arrays import Ints, Numbers
from seqopt.core.budget import Budget
from seqopt.instances.routing.form import LARGEST_VALUE, NOISE, Routing
from seqopt.solverkit.windows import tighten, with_precedences

BYTES_PER_PAIR = 80
"""Of nodes, for the matrices of a tightened form and of its labelling."""


def tightened(form: Routing, budget: Budget) -> Routing | None:
    """`tighten`, but a form without latest times gets none: more labels are dominated then."""
    tight = tighten(form, budget)
    return replace(tight, latest=None) if tight and form.latest is None else tight


def ending_by(form: Routing, deadline: float) -> Routing:
    """The routes whose makespan is at most `deadline`."""
    return replace(form, latest=np.minimum(form.windows[1], min(deadline, form.horizon)))


def mirrored(form: Routing) -> Routing:
    """A `tsppc` with the same routes in reverse, where node k is node `size` − 1 − k.

    Its time runs back from the last node's latest time. Lengths stay, but makespans do not.
    """
    earliest, latest = form.windows
    end = latest[-1]
    slack = 0 if form.integral else NOISE * end  # for the rounding of the differences
    cost, before, allowed = (
        np.flip(part).T.copy() for part in (form.cost, form.before, form.usable)
    )
    opens, closes = np.maximum(0, end - latest[::-1]), end - earliest[::-1] + slack
    return with_precedences(replace(form, cost=cost), before, allowed, opens, closes)


def restricted(form: Routing, nodes: Ints, shortest: Numbers) -> Routing:
    """A relaxation: the makespan of only these nodes and both ends, joined by shortest paths."""
    kept = np.union1d(nodes, [0, form.size - 1])
    pairs = np.ix_(kept, kept)
    allowed = (shortest[pairs] <= form.horizon) & ~np.eye(len(kept), dtype=np.bool_)
    allowed[:, 0] = allowed[-1] = False
    cost = np.minimum(shortest[pairs], LARGEST_VALUE // len(kept))
    earliest, latest = (window[kept] for window in form.windows)
    small = replace(form, cost=cost).as_tsppc("makespan")
    return with_precedences(small, form.before[pairs], allowed, earliest, latest)
