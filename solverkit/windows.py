"""Preprocessing of time windows (Desrochers, Desrosiers and Solomon 1992; Ascheuer et al. 2001).

Windows imply precedences and forbid arcs, and those narrow other windows in turn.
"""

from dataclasses import replace

import numpy as np

from seqopt.algorithms.arrays import Bools, Numbers
from seqopt.core.budget import Budget
from seqopt.instances.routing.form import Routing

_MOST_NODES_FOR_PATHS = 600
_MOST_ROUNDS = 20


def shortest_times(form: Routing) -> Numbers:
    """[a, b]: no route gets from the completion of a to that of b sooner.

    Up to 600 nodes these are shortest paths (Floyd and Warshall). Beyond, a way through other
    nodes counts as the cheapest arc out of a and the cheapest into b.
    """
    times: Numbers = np.where(form.usable, form.cost, 2 * form.horizon + 1)
    if form.size > _MOST_NODES_FOR_PATHS:
        np.minimum(times, times.min(axis=1)[:, None] + times.min(axis=0), out=times)
    else:
        for via in range(1, form.size - 1):
            np.minimum(times, times[:, via, None] + times[via], out=times)
    np.fill_diagonal(times, 0)
    return times


def tighten(form: Routing, budget: Budget) -> Routing | None:
    """A form with the same routes and values, but narrower windows, more precedences, fewer arcs.

    None proves that there is no route. If the budget runs out, the form is less tight.
    """
    for _ in range(_MOST_ROUNDS):
        if budget.exhausted:
            break
        times = shortest_times(form)
        earliest, latest = _narrowed(form, times)
        before = form.before | (earliest[:, None] + times > latest).T
        before = _closure(before)
        if (earliest > latest).any() or before.diagonal().any():
            return None
        allowed = form.usable & (earliest[:, None] + form.cost <= latest)
        tighter = with_precedences(form, before, allowed, earliest, latest)
        if not (tighter.usable[:-1].any(axis=1).all() and tighter.usable[:, 1:].any(axis=0).all()):
            return None
        settled = np.array_equal(tighter.usable, form.usable) and (before == form.before).all()
        form = tighter
        if settled:
            break
    return form


def _narrowed(form: Routing, times: Numbers) -> tuple[Numbers, Numbers]:
    """A node completes after each predecessor and some neighbour, and in time for the next."""
    earliest, latest = (window.copy() for window in form.windows)
    never = 2 * form.horizon + 1
    by_arc = (earliest[:, None] + form.cost).min(axis=0, where=form.usable, initial=never)
    earliest[1:] = np.maximum(earliest, by_arc)[1:]
    by_path = (earliest[:, None] + times).max(axis=0, where=form.before, initial=0)
    earliest = np.maximum(earliest, by_path)
    by_arc = (latest - form.cost).max(axis=1, where=form.usable, initial=-1)
    latest[:-1] = np.minimum(latest, by_arc)[:-1]
    by_path = (latest - times).min(axis=1, where=form.before, initial=never)
    return earliest, np.minimum(latest, by_path)


def _two_steps(relation: Bools) -> Bools:
    counts = relation.astype(np.float32)
    steps: Bools = counts @ counts > 0
    return steps


def _closure(before: Bools) -> Bools:
    while ((further := _two_steps(before)) & ~before).any():
        before = before | further
    return before


def with_precedences(
    form: Routing, before: Bools, allowed: Bools, earliest: Numbers, latest: Numbers
) -> Routing:
    """The form with these arcs and windows, and the transitive relation `before`."""
    direct = (before & ~_two_steps(before))[1:-1, 1:-1]
    packed = np.packbits(before.T, axis=1, bitorder="little")
    return replace(
        form,
        cost=np.where(allowed, form.cost, 0),
        allowed=allowed,
        precedences=np.ascontiguousarray(np.argwhere(direct) + 1),
        ancestors=tuple(int.from_bytes(row.tobytes(), "little") for row in packed),
        earliest=earliest,
        latest=latest,
    )
