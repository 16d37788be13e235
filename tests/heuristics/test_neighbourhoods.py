"""Moves and their costs, against plain lists and full evaluation."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seqopt
from seqopt.algorithms.rng import new_rng
from seqopt.core.budget import Budget
from seqopt.core.errors import InputError
from seqopt.heuristics.operators.concatenation import (
    REJECTED,
    concatenate,
    evaluate,
    new_path,
    refresh,
)
from seqopt.heuristics.operators.moves import Move, Neighbourhood
from seqopt.heuristics.operators.run import Run
from seqopt.heuristics.operators.tour import Tour

from support.routing import routings

SCANNED = [kind for kind in Neighbourhood if kind != Neighbourhood.DOUBLE_BRIDGE]


def all_moves(size):
    for a, b, c, d in itertools.combinations_with_replacement(range(1, size), 4):
        if a < b and c < d:
            yield Move(a, b, c, d, False)
        elif a == b and c == d and d - a > 1:
            yield Move(a, b, c, d, True)


def moved(route, move):
    a, b, c, d, reverse = move
    window = route[a:d][::-1] if reverse else route[c:d] + route[b:c] + route[a:b]
    return route[:a] + window + route[d:]


def belongs(move, kind):
    a, b, c, d, reverse = move
    if reverse or kind == Neighbourhood.TWO_OPT:
        return reverse and kind == Neighbourhood.TWO_OPT
    lengths = {b - a, d - c}
    return {
        Neighbourhood.ADJACENT_SWAP: b == c and lengths == {1},
        Neighbourhood.SWAP: lengths == {1},
        Neighbourhood.REINSERT: b == c and 1 in lengths,
        Neighbourhood.OR_OPT_2: b == c and 2 in lengths,
        Neighbourhood.OR_OPT_3: b == c and 3 in lengths,
        Neighbourhood.SEGMENT_EXCHANGE: b == c,
        Neighbourhood.DOUBLE_BRIDGE: lengths <= {1, 2},
    }[kind]


def keeps_order(form, route):
    return all(route.index(a) < route.index(b) for a, b in form.precedences)


def neighbours(form, route, kind):
    routes = (moved(route, move) for move in all_moves(form.size) if belongs(move, kind))
    return [other for other in routes if keeps_order(form, other)]


def score(graph, route):
    faults, time, completion = 0, 0, {}
    for a, b in itertools.pairwise(route):
        faults += not graph.allowed[a, b]
        time += int(graph.cost[a, b])
        completion[graph.order_of[b]] = time
    return faults, sum(int(graph.order_weight[k]) * end for k, end in completion.items())


def path_on(graph, route):
    path = new_path(graph, new_rng(0), Budget().flag)
    path.route[:] = route
    refresh(graph, path)
    return path


def random_tour(problem):
    run = Run(problem.form)
    return Tour(run, run.random.permutation(run.nodes))


def test_concatenation_example_of_the_thesis():
    """Its Table 2: (0, 1) ⊕ (5, 6) ⊕ (2, 3, 4) ⊕ (7) costs 113."""
    costs = np.full((8, 8), 9)
    costs[[0, 1, 5, 6, 2, 3, 4], [1, 5, 6, 2, 3, 4, 7]] = [2, 4, 5, 7, 4, 2, 6]
    form = seqopt.MLP(costs).form
    graph, route = Run(form).graph, np.arange(form.size)
    _, change = concatenate(graph, path_on(graph, route).sums, Move(2, 5, 5, 7, False))
    assert form.value(route) + change == 113


@given(routings(size=8))
def test_every_move_costs_what_full_evaluation_says(problem):
    tour = random_tour(problem)
    graph, route = tour.run.graph, tour.route.tolist()
    path = path_on(graph, route)
    assert tour.score == score(graph, route)
    for move in all_moves(len(route)):
        after = moved(route, move)
        expected = tuple(np.subtract(score(graph, after), tour.score))
        valid = keeps_order(problem.form, after)
        assert evaluate(graph, path, move, REJECTED) == (expected if valid else REJECTED)
        assert concatenate(graph, path.sums, move) <= expected


@given(routings(most=9, forbid=False))
def test_the_fixed_point_grid_keeps_the_values(problem):
    tour = random_tour(problem)
    assert tour.score[1] * tour.run.unit == pytest.approx(problem.form.value(tour.route), rel=1e-7)


@pytest.mark.parametrize("kind", SCANNED)
@given(problem=routings(size=9))
def test_a_descent_ends_in_a_local_optimum(kind, problem):
    tour = random_tour(problem)
    before, graph = tour.score, tour.run.graph
    assert tour.descend(kind) == (tour.score < before)
    route = tour.route.tolist()
    assert keeps_order(problem.form, route)
    assert tour.score == score(graph, route) <= before
    assert all(score(graph, other) >= tour.score for other in neighbours(problem.form, route, kind))


@pytest.mark.parametrize("kind", SCANNED)
def test_a_descent_makes_the_best_move_each_time(kind):
    costs = np.random.default_rng(kind).integers(10**6, size=(11, 11))
    tour = random_tour(seqopt.MLP(costs))
    route, form = tour.route.tolist(), tour.run.form
    while True:
        best = min([route, *neighbours(form, route, kind)], key=lambda r: form.value(np.array(r)))
        if best is route:
            break
        route = best
    tour.descend(kind)
    assert tour.route.tolist() == route


@given(routings(size=9), st.sampled_from(["swaps", "2-opt", "edges", "random descent"]))
def test_other_searches_leave_no_improving_move(problem, search):
    tour = random_tour(problem)
    swap, two_opt = Neighbourhood.SWAP, Neighbourhood.TWO_OPT
    step, kinds = {
        "swaps": (lambda: tour.sweep(swap), [swap]),
        "2-opt": (lambda: tour.sweep(two_opt), [two_opt]),
        "edges": (tour.sweep_edges, [two_opt]),
        "random descent": (lambda: tour.descend(*SCANNED) and False, SCANNED),
    }[search]
    while step():
        pass
    assert not any(tour.descend(kind) for kind in kinds)


@pytest.mark.parametrize("kind", Neighbourhood)
def test_shaking_reaches_the_whole_neighbourhood_and_no_more(kind):
    tour = Tour(Run(seqopt.MLP(np.ones((7, 7), int), precedences=[(2, 5)]).form))
    start, reached = tour.save(), set()
    expected = neighbours(tour.run.form, tour.route.tolist(), kind)
    for _ in range(600):
        tour.restore(start)
        tour.shake(kind)
        reached.add(tuple(tour.route.tolist()))
    assert reached == set(map(tuple, expected))


def test_annealing_visits_routes_by_boltzmanns_law():
    """The two routes cost 3 and 5, so at temperature 2 their odds are e to 1."""
    tour = Tour(Run(seqopt.MLP([[0, 1, 2], [1, 0, 1], [2, 1, 0]]).form))
    best, worse = tour.save(), 0
    for _ in range(3000):
        best = tour.anneal((Neighbourhood.SWAP,), 2.0, 1, best)
        worse += tour.score == (0, 5)
    assert best.score == (0, 3)
    assert worse / 3000 == pytest.approx(1 / (1 + math.e), abs=0.03)


def test_a_tabu_step_avoids_listed_routes_unless_they_aspire():
    tour = random_tour(seqopt.MLP(np.random.default_rng(1).integers(1000, size=(6, 6))))
    start, graph, kind = tour.save(), tour.run.graph, Neighbourhood.TWO_OPT
    routes = neighbours(tour.run.form, tour.route.tolist(), kind)
    routes.sort(key=lambda route: score(graph, route))
    for aspire, expected in (((0, 0), routes[2]), ((0, 10**9), routes[0])):
        tour.restore(start)
        tour.step_to_best_of(kind, 500, np.array(routes[:2]), aspire)
        assert tour.route.tolist() == expected


def test_a_forbidden_arc_counts_where_no_weight_waits(monkeypatch):
    monkeypatch.setattr("seqopt.solving.greedy_route", lambda _: None)
    costs = [[0, 1, 9, 9], [9, 0, 1, 5], [9, 9, 0, None], [9, 9, 5, 0]]
    budget = Budget()
    tour = Tour(Run(seqopt.MLP(costs, weights=[0, 1, 0, 0]).form, budget))
    assert (tour.score, budget.best) == ((1, 1), None)
    tour.descend(Neighbourhood.SWAP)
    assert budget.best.solution.tolist() == [0, 1, 3, 2, 4]


def test_a_tour_refuses_what_it_cannot_do():
    tour = random_tour(seqopt.MLP(np.ones((5, 5))))
    for call in (
        tour.descend,
        lambda: tour.descend(Neighbourhood.DOUBLE_BRIDGE),
        lambda: tour.sweep(Neighbourhood.REINSERT),
        lambda: tour.load([1, 2, 3, 7]),
        lambda: tour.step_to_best_of(Neighbourhood.SWAP, 1, np.zeros((1, 2), int), (0, 0)),
    ):
        with pytest.raises(InputError):
            call()
