"""SSDP for tardiness, on a time-indexed graph (Tanaka and Araki 2013).

Our own is the start: the multipliers are tuned on coarse grids first, where a pass is cheap, and
they prune each finer graph before it is ever stored.
"""

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.exact.ssdp.graph import MOST_NODES
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.refinement import Refinement, WarmStart
from seqopt.exact.ssdp.scaling import Scaling
from seqopt.exact.ssdp.time_graph import TimeGrid, coarsened, shortest_walks, time_grid
from seqopt.instances.routing.form import Routing

SOURCE = "time-indexed ssdp"

_COARSEST_ARCS, _TUNING_ARCS, _REFINED_ARCS = 1_500_000, 8_000_000, 20_000_000
_MOST_IMPLICIT_ARCS = 200_000_000
_MOST_STEPS = 2**15
_BYTES_PER_CELL = 64
_FIRST_TEMPERATURE = 0.3  # of the mean cost of a node


def prove(form: Routing, budget: Budget) -> Outcome:
    """Post ever better bounds, for any objective but `length`. An iteration is a round of SSDP.

    It does nothing unless every arc between inner nodes takes a step of a grid that fits.
    """
    budget = budget.part(source=SOURCE)
    limits, scaling = WorkLimits(budget), Scaling(form, budget)
    if limits.reached or (step := _finest_step(form, limits)) is None:
        return Outcome()
    grid = time_grid(form, step, scaling.scale)
    start = _tuned_multipliers(form, budget, limits, scaling, grid)
    arcs = min(_REFINED_ARCS, limits.largest_graph)
    if not (core := shortest_walks(grid, start.multipliers, scaling.cutoff, arcs, budget.flag)):
        return Outcome()
    ssdp = Refinement(form, budget, scaling, None, core.graph, limits.memory, start, core.cutoff)
    del grid, core
    scaling.prove(ssdp.bound)
    while not (ssdp.finished or limits.reached):
        ssdp.advance()
        limits.count_round(ssdp.arcs)
        walk = ssdp.shortest_walk()
        if len(walk) == len(set(walk)) == form.size and form.is_feasible(walk):
            budget.report(walk, form.value(walk))
        scaling.prove(ssdp.bound)
    return limits.outcome(ssdp.closed)


def _finest_step(form: Routing, limits: WorkLimits) -> float | None:
    """For whole data a multiple of the greatest common divisor, and else a power of two."""
    inner = form.cost[1:-1, 1:-1][form.usable[1:-1, 1:-1]]
    span = form.windows[1].max().item()
    if form.size > MOST_NODES or not len(inner) or not 1e-100 < span < 2**52:
        return None
    in_memory = limits.memory // _BYTES_PER_CELL // form.size
    steps = max(1, min(_MOST_IMPLICIT_ARCS // form.size**2, in_memory, _MOST_STEPS))
    step: float = 2.0 ** np.ceil(np.log2(span / steps))
    if form.integral:
        unit = int(np.gcd.reduce(np.append(form.cost[form.usable], form.windows[0]))) or 1
        step = unit * -(-span // (unit * steps))
    return step if step <= inner.min() else None


def _tuned_multipliers(
    form: Routing, budget: Budget, limits: WorkLimits, scaling: Scaling, fine: TimeGrid
) -> WarmStart:
    """On two coarse grids, and twice on the shortest walks of the fine one, which give bounds."""
    temperature = _FIRST_TEMPERATURE * scaling.cutoff / form.size
    start = WarmStart(np.zeros(form.size, np.int64), temperature)
    coarsest = fine.price.size * form.size // _COARSEST_ARCS
    for factor, rounds in ((coarsest, 4), (coarsest // 4, 2), (1, 2), (1, 2)):
        grid = coarsened(fine, factor) if factor > 1 else fine
        arcs = min(_TUNING_ARCS, limits.largest_graph)
        core = shortest_walks(grid, start.multipliers, 2 * scaling.cutoff, arcs, budget.flag)
        if core and grid is fine:
            scaling.prove(core.bound)
        if core and len(core.graph.head):
            tuning = Refinement(form, budget, scaling, None, core.graph, limits.memory, start)
            for _ in range(rounds):
                tuning.tune()
            start = tuning.start
    return start
