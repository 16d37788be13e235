"""The trees behind the quick bounds, against SciPy and brute force."""

import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall, minimum_spanning_tree

import seqopt
from seqopt.core.budget import Budget
from seqopt.exact.ssdp.quick_bounds import QuickBounds
from seqopt.exact.ssdp.trees import close_edges, empty_tree, spanning_tree
from seqopt.exact.ssdp.woct.unions import Unions

from support.routing import random_routing


@pytest.mark.parametrize("seed", range(10))
def test_a_tree_through_other_nodes_is_that_of_the_shortest_paths(seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.integers(1, 100, (14, 14)), 1)
    edges, nodes, count = (upper + upper.T).astype(np.int32), rng.permutation(14), 2 + seed
    closure = floyd_warshall(edges)[np.ix_(nodes[:count], nodes[:count])]
    length = spanning_tree(
        edges, nodes, np.zeros(count, np.int64), empty_tree(14), np.zeros(1, np.int64)
    )
    assert length == minimum_spanning_tree(closure).sum()


@pytest.mark.parametrize("closed", [False, True])
def test_no_route_covers_a_union_sooner_than_its_time(closed):
    for seed in range(int(closed), 60, 2):
        problem, budget = random_routing(seed, "woct", 6), Budget()
        form = problem.form
        if not (lengths := QuickBounds(form, budget).lengths):
            continue
        if closed:
            close_edges(lengths, budget)
        unions = Unions(form, np.arange(len(form.order_weight)), lengths, closed)
        while unions.improve(budget, below=np.inf):
            pass
        for inner in itertools.permutations(range(1, form.size - 1)):
            if form.is_feasible(route := np.array([0, *inner, form.size - 1])):
                times = np.cumsum(form.cost[route[:-1], route[1:]])
                ends = [times[form.order_of[route[1:]] == k].max() for k in unions.orders]
                for done, time in enumerate(unions.times):
                    assert time <= max((t for k, t in enumerate(ends) if done >> k & 1), default=0)


def test_processing_times_do_not_weaken_the_trees():
    """One order on a line of 30 steps of 2, with jobs of 0 and 10 in turn: 60 + 150 in all."""
    problem = seqopt.WOCT(
        coordinates=[(2 * k, 0) for k in range(31)],
        processing=[10 * (k % 2) for k in range(31)],
        orders=[{"nodes": list(range(1, 31)), "weight": 1}],
    )
    budget = Budget()
    unions = Unions(problem.form, np.arange(1), QuickBounds(problem.form, budget).lengths, False)
    while unions.improve(budget):
        pass
    assert 205 < unions.bound <= 210
