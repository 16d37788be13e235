"""The bound that every timed form gets: a few passes over the costs, with nothing to compile."""

import numpy as np

from seqopt.algorithms.arrays import Reals, blocks_in
from seqopt.exact.arc_bound import SHAVE, Entries, entry_bound, quick_entries
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.form_arcs import MapRouting

SOURCE = "windows and cheapest arcs"

_MOST_ORDERS = 16


def window_bound(form: Routing) -> float:
    """Each node is entered by an arc that fits the windows, and completes no sooner than it opens.

    It is infinite only if there is no route.
    """
    return _bound(form, *_cheapest_entries(form))


def quick_window_bound(form: Routing) -> float:
    """The same, but on a map it takes any arc to fit, and so needs no matrix."""
    if not isinstance(form, MapRouting):
        return window_bound(form)
    entries = quick_entries(form)
    return _bound(form, entries, np.maximum(entries.least, form.windows[0]))


def _bound(form: Routing, entries: Entries, earliest: Reals) -> float:
    by_arcs, duration = entry_bound(form, entries), entries.least
    if np.isinf(by_arcs) or form.objective == "length":
        return by_arcs
    earliest[-1] = max(earliest[-1], _makespan(duration[:-1], earliest[:-1]) + duration[-1])
    orders, nodes = form.memberships.T
    done = np.zeros(len(form.order_weight))
    np.maximum.at(done, orders, earliest[nodes])
    weight = form.order_weight.astype(np.float64)
    each_alone = weight @ np.maximum(0, SHAVE * done - form.due)
    in_sequence = SHAVE * by_arcs - weight @ np.maximum(0, form.due) / SHAVE
    by_subsets = _best_order_sequence(form, duration, done) if form.kind == "woct" else 0
    return form.round_up(SHAVE * float(max(each_alone, in_sequence, by_subsets)))


def _best_order_sequence(form: Routing, duration: Reals, soonest: Reals) -> float:
    """A DP over the sets of finished orders (Held and Karp 1962), for those that are due first.

    The last order of a set completes after all jobs of the set, and no sooner than its `soonest`.
    """
    by_due = np.argsort(form.due, kind="stable")
    orders = by_due[form.order_weight[by_due] > 0][:_MOST_ORDERS]
    bit, owners = np.zeros(len(form.order_weight), np.int64), np.zeros(form.size, np.int64)
    bit[orders] = 1 << np.arange(len(orders))
    np.bitwise_or.at(owners, form.memberships[:, 1], bit[form.memberships[:, 0]])
    sets = np.arange(1 << len(orders))
    work = np.zeros(len(sets))
    for mask in np.unique(owners):
        work[sets & mask > 0] += duration[owners == mask].sum()
    cost, sizes = np.where(sets, np.inf, 0), np.bitwise_count(sets)
    for size in range(1, len(orders) + 1):
        layer = sets[sizes == size]
        for order in orders:
            ending = layer[layer & bit[order] > 0]
            late = SHAVE * np.maximum(work[ending], soonest[order]) - form.due[order]
            through = cost[ending ^ bit[order]] + form.order_weight[order] * np.maximum(0, late)
            cost[ending] = np.minimum(cost[ending], through)
    return float(cost[-1])


def _cheapest_entries(form: Routing) -> tuple[Entries, Reals]:
    """For each node, the cheapest arcs in that can be on time, and the earliest completion."""
    earliest, latest = form.windows
    opening, later, arrival = np.full((3, form.size), np.inf)
    for rows in slice(0, 1), *blocks_in(slice(1, form.size), form.size):
        reached = earliest[rows, None] + form.cost[rows]
        fits = form.usable[rows] & (reached <= latest)
        duration = later if rows.start else opening
        np.minimum(duration, np.where(fits, form.cost[rows], np.inf).min(axis=0), out=duration)
        np.minimum(arrival, np.where(fits, reached, np.inf).min(axis=0), out=arrival)
    opening[0] = later[0] = arrival[0] = 0
    return Entries(opening, later), np.maximum(arrival, earliest)


def _makespan(duration: Reals, earliest: Reals) -> float:
    """Of one machine with release times, where the order of release is optimal (Jackson 1955)."""
    release = earliest - duration
    last_first = np.argsort(-release)
    return float((release[last_first] + np.cumsum(duration[last_first])).max())
