"""A greedy separation of alternation cuts: if a chain of precedences leaves a set of nodes k
times, so does the route.
"""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import kernel, routine, stopped
from seqopt.instances.routing.form import Routing
from seqopt.models.program import VIOLATION

_LARGEST_SET = 60


class Chains(NamedTuple):
    """The precedences, with those of the start and the end, in the order of their first nodes."""

    earlier: Ints
    later: Ints
    exits: Ints
    """Scratch, for each node: the most exits along a chain that ends there."""

    @classmethod
    def of(cls, form: Routing, pairs: Ints) -> "Chains":
        depth = form.before.sum(axis=0)
        earlier, later = pairs[np.argsort(depth[pairs[:, 0]], kind="stable")].T.copy()
        return cls(earlier, later, np.zeros(form.size, np.int64))


def alternating_sets(
    chains: Chains, tails: Ints, heads: Ints, amounts: Reals, flag: StopFlag
) -> list[tuple[Bools, int]]:
    """Sets that are left too seldom, each with the least number of exits in a route."""
    size = len(chains.exits)
    link = np.zeros((size, size))
    link[tails, heads] = amounts
    members, exits = np.zeros((size, size), np.bool_), np.zeros(size, np.int64)
    _grow_all(chains, link + link.T, np.zeros(size), np.zeros(size, np.bool_), members, exits, flag)
    return [(members[seed], int(exits[seed])) for seed in np.flatnonzero(exits)]


@kernel
def _grow_all(
    chains: Chains,
    link: Reals,
    pull: Reals,
    inside: Bools,
    members: Bools,
    exits: Ints,
    flag: StopFlag,
) -> None:
    """From each inner node, add the most closely linked node again and again.

    `link[i, j]` is the LP's value between two nodes; `pull` and `inside` are scratch. The most
    violated set is kept in `members[seed, node]`, and its right-hand side in `exits[seed]`.
    """
    size = len(link)
    for seed in range(1, size - 1):
        if stopped(flag):
            return
        for node in range(size):
            pull[node], inside[node] = 0.0, False
        newest, leaving, worst = seed, 0.0, VIOLATION
        for _ in range(min(size - 3, _LARGEST_SET)):
            inside[newest] = True
            leaving += 1 - pull[newest]
            nearest = -1
            for node in range(1, size - 1):
                pull[node] += link[newest, node]
                if not inside[node] and (nearest < 0 or pull[node] > pull[nearest]):
                    nearest = node
            newest = nearest
            if pull[nearest] < 1 + VIOLATION:  # else the next set is left less often still
                needed = _least_exits(chains, inside)
                if needed - leaving > worst:
                    worst, exits[seed] = needed - leaving, needed
                    for node in range(size):
                        members[seed, node] = inside[node]


@routine
def _least_exits(chains: Chains, inside: Bools) -> int:
    exits = chains.exits
    for node in range(len(exits)):
        exits[node] = 0
    for pair in range(len(chains.earlier)):
        a, b = chains.earlier[pair], chains.later[pair]
        exits[b] = max(exits[b], exits[a] + (inside[a] and not inside[b]))
    return int(exits[len(exits) - 1])
