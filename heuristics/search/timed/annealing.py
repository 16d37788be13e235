"""Iterated local search with annealed acceptance, and a penalty for lateness that adapts."""

import math
from typing import NamedTuple

from seqopt.algorithms.arrays import Reals
from seqopt.algorithms.rng import Rng, uniform
from seqopt.core.jit.compiled import inline, kernel
from seqopt.heuristics.search.annealing import accept
from seqopt.heuristics.search.data import Nodes
from seqopt.heuristics.search.local_search import COUNT, Descent, pop_active
from seqopt.heuristics.search.moves import copy
from seqopt.heuristics.search.timed.data import TimedData
from seqopt.heuristics.search.timed.local_search import ROUNDING, improve
from seqopt.heuristics.search.timed.perturbation import perturb
from seqopt.heuristics.search.timed.schedule import (
    LATENESS,
    OBJECTIVE,
    PENALTY,
    VALUE,
    Schedule,
    refresh,
)

_WORK_PER_CALL = 500_000  # a few milliseconds
_PENALTY_STEP = 0.1
_ON_TIME_SHARE = 0.5


class AnnealingState(NamedTuple):
    """What one thread keeps between calls of the kernel."""

    data: TimedData
    schedule: Schedule
    descent: Descent
    saved: Nodes  # (n,) the last accepted route
    saved_totals: Reals  # its `VALUE`, `OBJECTIVE` and `LATENESS`
    best: Nodes  # (n,) of this run: the least late route, and of those the best
    best_totals: Reals  # its `OBJECTIVE` and `LATENESS`
    penalty_range: tuple[float, float]
    temperature: Reals  # (1,)
    rng: Rng


@kernel
def load(state: AnnealingState) -> None:
    """Evaluate `state.saved`, and make it the current route."""
    copy(state.saved, state.schedule.route, 0, len(state.saved) - 1)
    refresh(state.data, state.schedule, 1)
    copy(state.schedule.totals, state.saved_totals, VALUE, LATENESS)
    _keep_if_best(state)


@kernel
def anneal(state: AnnealingState, acceptance: float, iterations: int) -> int:
    """Perturb and descend so many times, or until a pause; return the number of whole iterations.

    If nodes are active at the start, their descent comes first, without a perturbation.
    """
    data, schedule, descent = state.data, state.schedule, state.descent
    pause = schedule.work[0] + _WORK_PER_CALL
    done = 0
    while done < iterations and schedule.work[0] < pause:
        if not descent.ring[COUNT]:
            perturb(data, schedule, descent, state.rng)
        while descent.ring[COUNT]:
            if schedule.work[0] >= pause:
                return done
            _descend(state)
        _keep_if_best(state)
        if _accept(state, acceptance):
            copy(schedule.route, state.saved, 0, len(state.saved) - 1)
        _adapt_penalty(state)
        load(state)
        done += 1
    return done


@inline
def _descend(state: AnnealingState) -> None:
    """Try to improve the route behind the next active node."""
    schedule, descent = state.schedule, state.descent
    cut, value = schedule.position[pop_active(descent)], schedule.totals[VALUE]
    if cut < len(schedule.route) - 1 and improve(state.data, schedule, descent, cut):
        _keep_if_best(state)
        # The kick has been undone, or the gain was only rounding.
        while descent.ring[COUNT] and (not _loss(state) or schedule.totals[VALUE] >= value):
            pop_active(descent)


@inline
def _loss(state: AnnealingState) -> float:
    """By how much the value has risen since the last accepted route."""
    loss: float = state.schedule.totals[VALUE] - state.saved_totals[VALUE]
    return loss if abs(loss) > ROUNDING * state.saved_totals[VALUE] else 0.0


@inline
def _accept(state: AnnealingState, acceptance: float) -> bool:
    """Metropolis's rule. Only a loss in the objective adapts the temperature.

    Mere length would pull it down, and penalties would raise it until no route is ever on time.
    """
    totals, saved, loss = state.schedule.totals, state.saved_totals, _loss(state)
    if totals[LATENESS] > saved[LATENESS]:
        return bool(loss < -state.temperature[0] * math.log(uniform(state.rng)))
    no_worse: bool = totals[OBJECTIVE] <= saved[OBJECTIVE]
    return no_worse or accept(state.temperature, state.rng, loss, acceptance)


@inline
def _adapt_penalty(state: AnnealingState) -> None:
    """Aim for a set share of the descents to end on time."""
    totals, (least, most) = state.schedule.totals, state.penalty_range
    factor = 1 + _PENALTY_STEP * (_ON_TIME_SHARE - (totals[LATENESS] == 0))
    totals[PENALTY] = min(max(totals[PENALTY] * factor, least), most)


@inline
def _keep_if_best(state: AnnealingState) -> None:
    totals, best = state.schedule.totals, state.best_totals
    if (totals[LATENESS], totals[OBJECTIVE]) < (best[LATENESS], best[OBJECTIVE]):
        best[LATENESS], best[OBJECTIVE] = totals[LATENESS], totals[OBJECTIVE]
        copy(state.schedule.route, state.best, 0, len(state.best) - 1)
