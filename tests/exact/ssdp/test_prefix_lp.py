"""The rows, cuts and prices of the prefix LP, and its tolls in the relaxation, against routes."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import seqopt
from seqopt.algorithms.pdhg import PERIODS
from seqopt.core.budget import Budget
from seqopt.core.jit.simd import LANES
from seqopt.exact.prefix_lp.cuts import Cuts
from seqopt.exact.prefix_lp.pricing import price
from seqopt.exact.prefix_lp.program import ONE, Arcs, fixed_point_lengths, joined, moved
from seqopt.exact.prefix_lp.rows import NodeRows
from seqopt.exact.prefix_lp.solver import PrefixLp
from seqopt.exact.ssdp.levels import level_stages, node_heights
from seqopt.exact.ssdp.stages import first_graph, sorted_arcs
from seqopt.exact.ssdp.tolls import tolls_of

FLAG = np.zeros(1, np.int64)


def case(seed):
    """A form, its weights, a route, and cuts with random duals. Weights may be 0, or huge."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, 40))
    weights = [np.ones(size), rng.integers(0, 2, size), rng.integers(0, 4, size) ** 5][seed % 3]
    weights[1] = 1
    order = 1 + rng.permutation(size - 1)
    problem = seqopt.MLP(
        rng.integers(0, 100, (size, size)),
        weights=weights,
        closed=bool(seed % 2),
        precedences=[(int(order[0]), int(order[2]))],
    )
    form = problem.form
    members = rng.random((30, form.size)) < rng.random((30, 1))
    node = rng.integers(1, form.size, 30)
    members[np.arange(30), node], members[:, 0] = True, False
    dual = rng.random((30, LANES)) * (rng.random((30, LANES)) < 0.3)
    cuts = Cuts(csr_array(members * 1), node, rng.random(30) < 0.5, dual, 0 * node)
    return form, form.node_weight * 1.0, np.array([0, *order, size]), cuts


def mean_prefixes(weights, route):
    """The variables of a route, from their definition."""
    period, done = weights.sum() / PERIODS, np.empty(len(route))
    done[route] = np.cumsum(weights[route])
    since = period * np.arange(LANES) - (done - weights)[:, None]
    visited = np.clip(since / period, 0, 1)
    served = np.clip(since / np.maximum(weights, 1e-6)[:, None], 0, 1)
    return np.vstack([visited, served, visited[route[1:]]])


def all_entries(rows, arcs, cuts):
    on_arcs = moved(cuts.arc_entries(arcs.tail, arcs.head), 0, 2 * rows.size)
    of_cuts = moved(joined([cuts.node_entries(), on_arcs]), len(rows.right) + len(arcs.tail))
    return joined([rows.entries, rows.arc_entries(arcs), of_cuts])


def left_sides(entries, values, count):
    sides = np.zeros((count, LANES))
    for row, column, lag, value in zip(*entries, strict=True):
        sides[row, 1:] += value * values[column, 1 - lag : LANES - lag]
    return sides


@pytest.mark.parametrize("seed", range(18))
def test_a_route_keeps_every_row_and_costs_its_latency(seed):
    form, weights, route, cuts = case(seed)
    rows, values = NodeRows(form, weights), mean_prefixes(weights, route)
    arcs = Arcs(route[:-1], route[1:], None, None)
    first_cut = len(rows.right) + form.size - 1
    entries = all_entries(rows, arcs, cuts)
    slack = left_sides(entries, values, first_cut + len(cuts.node))
    slack[: len(rows.right)] -= rows.right
    assert slack.min() > -1e-6
    assert slack[: rows.equations].max() < 1e-6
    lengths = form.cost[arcs.tail, arcs.head] @ values[2 * form.size :]
    assert rows.period * lengths.sum() == pytest.approx(form.value(route))


@pytest.mark.parametrize("seed", range(9))
def test_pricing_is_the_lagrangian_of_the_whole_matrix(seed):
    form, weights, route, cuts = case(seed)
    rows, size = NodeRows(form, weights), form.size
    duals = np.random.default_rng(seed).normal(size=rows.right.shape)
    lengths = fixed_point_lengths(form, 50.0)
    held = Arcs(route[:-1], route[1:], None, None)
    prices = price(lengths, rows, duals, held, cuts, route, FLAG)

    tail, head = np.nonzero(form.usable)
    duals[rows.equations :], duals[:size] = duals[rows.equations :].clip(min=0), 0
    paid = np.vstack([duals, np.zeros((len(tail), LANES)), cuts.dual])
    paid = np.pad(paid[:, 1:], ((0, 0), (0, 1)))
    entries = all_entries(rows, Arcs(tail, head, None, None), cuts)
    reduced = np.zeros((2 * size + len(tail), PERIODS))
    reduced[2 * size :] = lengths[tail, head, None] / ONE
    for row, column, lag, value in zip(*entries, strict=True):
        reduced[column] -= value * paid[row, lag : PERIODS + lag]
    best = np.zeros(size)
    from_a_period_on = np.cumsum((reduced[2 * size :] + reduced[head])[:, ::-1], axis=1)
    np.minimum.at(best, head, from_a_period_on.min(axis=1))
    expected = (duals * rows.right).sum() + reduced[size : 2 * size].clip(max=0).sum() + best.sum()
    assert prices.bound == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("seed", range(9))
def test_the_tolls_of_a_route_are_minus_its_slacks(seed):
    form, weights, route, cuts = case(seed)
    heights = node_heights(weights, 4 * form.size)
    tolls = tolls_of(cuts._replace(dual=cuts.dual * 1000), heights)
    graph = first_graph(level_stages(form, weights, heights), sorted_arcs(form), 0.0, FLAG)
    tolls.charge(graph, tolls.places(graph))
    state, paid, periods, period_of = 0, 0, [], tolls.periods(graph)
    for node in route[1:]:
        periods.append(period_of[state])
        while True:  # through the states that hold the longer arcs
            arcs = np.arange(graph.first[state], graph.first[state + 1])
            arc = next(iter(arcs[graph.label[graph.head[arcs]] == node]), arcs[-1])
            state, paid = graph.head[arc], paid + graph.cost[arc]
            if graph.label[state] == node:
                break
    values = np.zeros((2 * form.size, LANES))
    values[route[1:]] = values[form.size + 1 :] = np.arange(LANES) >= np.array(periods)[:, None]
    entries = cuts.node_entries(), moved(cuts.arc_entries(route[:-1], route[1:]), 0, form.size + 1)
    slack = left_sides(joined(entries), values, len(cuts.node))
    assert slack.min() >= 0
    assert paid == -(slack * tolls.cuts.dual).sum()


@pytest.mark.parametrize("clusters", [1, 4])
def test_the_bound_is_strong_at_a_size_that_needs_pricing(clusters):
    rng = np.random.default_rng(clusters)
    points = rng.random((80, 2)) + 4 * rng.random((clusters, 2))[np.arange(80) % clusters]
    problem = seqopt.MLP(coordinates=points)
    value = seqopt.solve(problem, "search", threads=1, iterations=2000).objective
    lp = PrefixLp(problem.form, NodeRows(problem.form, problem.form.node_weight), Budget())
    assert 0.88 * value < max(lp.advance().bound for _ in range(15)) <= value
