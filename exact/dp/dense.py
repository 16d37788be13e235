"""The dynamic program on a table with a cell for every (set, last node)."""

from typing import Any, NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints, Numbers
from seqopt.algorithms.bitsets import lowest
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.instances.routing.form import Route, Routing

_STAGGER = 72  # rows a power of two apart would compete for the same cache lines
_LARGE_CELLS = 20_000_000
_NEVER = {"int32": 2**30, "int64": 2**61, "float64": np.inf}  # above the value of every route


class Jobs(NamedTuple):
    """The inner nodes, as bits from 0. Row and column `len(needs)` stand for the two ends."""

    cost: Numbers
    floor: Numbers
    """0 for a usable arc, and `never` for any other."""
    needs: Ints
    """For each job, the bit set of its ancestors."""
    order_jobs: Ints
    """For each order, the bit set of its jobs."""
    order_weight: Numbers
    never: Any


def table_bytes(form: Routing) -> int:
    return _cell_type(form).itemsize * cells(form)


def cells(form: Routing) -> int:
    count = form.size - 2
    return count * ((1 << count) // 2 + _STAGGER)


def _cell_type(form: Routing) -> np.dtype:
    """Half-size cells are over twice as quick, which for a large table repays a compilation."""
    if form.integral and cells(form) > _LARGE_CELLS:
        longest = sum(form.cost.max(axis=1).tolist())
        if max(longest, 1) * max(sum(form.order_weight.tolist()), 1) < _NEVER["int32"]:
            return np.dtype(np.int32)
    return form.cost.dtype


def best_route(form: Routing, flag: StopFlag) -> Route | None:
    """An optimal route. None if there is none, or if the flag was raised."""
    jobs, count = _jobs(form), form.size - 2
    table = np.empty((count, (1 << count) // 2 + _STAGGER), jobs.cost.dtype)
    _fill(jobs, table, np.empty(count, table.dtype), flag)
    if flag[0]:
        return None
    route, done = [count], (1 << count) - 1
    while done:
        weight = jobs.order_weight[jobs.order_jobs & ~done != 0].sum()
        lasts = [job for job in range(count) if done >> job & 1]
        values = table[lasts, [_without(done, job) for job in lasts]]
        values = np.maximum(
            values + weight * jobs.cost[lasts, route[-1]], jobs.floor[lasts, route[-1]]
        )
        if values.min() >= jobs.never:
            return None
        route.append(lasts[values.argmin()])
        done ^= 1 << route[-1]
    found = np.array([-1, *reversed(route)]) + 1
    return found if form.is_feasible(found) else None


def _jobs(form: Routing) -> Jobs:
    count = form.size - 2
    arcs = np.ix_([*range(1, count + 1), 0], range(1, count + 2))
    order_jobs = np.zeros(len(form.order_weight) + 1, np.int64)
    np.add.at(order_jobs, form.order_of[1:], 1 << np.arange(count + 1))
    cell = _cell_type(form)
    never = cell.type(_NEVER[cell.name])
    needs = np.array([bits >> 1 for bits in form.ancestors[1:-1]], np.int64)
    floor = np.where(form.usable[arcs], 0, never).astype(cell)
    return Jobs(
        form.cost[arcs].astype(cell), floor, needs, order_jobs[:-1], form.order_weight.copy(), never
    )


def _without(done: int, job: int) -> int:
    """The column of a set in the row of its last job: the set with that bit squeezed out."""
    return done >> (job + 1) << job | done & ((1 << job) - 1)


_column = inline(_without)


@inline
def _relax(jobs: Jobs, best: Numbers, last: int, value: Any, weight: Any) -> None:
    cell = best.dtype.type  # numba would widen each step to 64 bits
    for job in range(len(best)):
        arrival = cell(value + cell(weight) * jobs.cost[last, job])
        best[job] = min(best[job], max(arrival, jobs.floor[last, job]))


@kernel
def _fill(jobs: Jobs, table: Numbers, best: Numbers, flag: StopFlag) -> None:
    """Each set, in rising order, writes the cells of all sets with one more job."""
    count = len(best)
    everything = (1 << count) - 1
    for done in range(everything):
        if stopped(flag):
            return
        weight = 0
        for order in range(len(jobs.order_jobs)):
            weight += jobs.order_weight[order] if jobs.order_jobs[order] & ~done else 0
        for job in range(count):
            best[job] = jobs.never
        if done == 0:
            for job in range(count):
                best[job] = max(weight * jobs.cost[count, job], jobs.floor[count, job])
        rest = done
        while rest:
            last = lowest(rest)
            rest &= rest - 1
            value = table[last, _column(done, last)]
            if value < jobs.never:
                _relax(jobs, best, last, value, weight)
        rest = everything ^ done
        while rest:
            job = lowest(rest)
            rest &= rest - 1
            table[job, _column(done, job)] = jobs.never if jobs.needs[job] & ~done else best[job]
