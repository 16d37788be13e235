"""The bounds of `woct` by the prefix LP and by prices, against every route of small instances."""

import itertools
import os
import random
from unittest.mock import patch

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

import seqopt
from seqopt.algorithms.isotonic import make_rows_fall
from seqopt.core.budget import Budget
from seqopt.core.jit.simd import LANES
from seqopt.core.parallel import side_by_side
from seqopt.core.state import SolveState
from seqopt.exact.prefix_lp.woct import lattice
from seqopt.exact.prefix_lp.woct.chains import chain_costs, improve_chains, tariff_of
from seqopt.exact.prefix_lp.woct.rows import OrderRows
from seqopt.exact.prefix_lp.woct.solver import OrderLp
from seqopt.exact.ssdp import prover
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.woct import places, solver, tuning
from seqopt.exact.ssdp.woct.branching import Branching
from seqopt.exact.ssdp.woct.unions import needed_by

from support.routing import random_routing, random_timed
from support.ssdp import CountingBudget, poor_route

SEEDS = int(os.environ.get("SEQOPT_PROOF_SEEDS", "24"))


def routes_of(form):
    inner = itertools.permutations(range(1, form.size - 1))
    return filter(form.is_feasible, (np.array([0, *nodes, form.size - 1]) for nodes in inner))


def order_rows(form):
    orders = np.flatnonzero(form.order_weight)
    return OrderRows(form, orders, needed_by(form, orders))


def place_tree(form, budget):
    return places.PlaceTree(
        form, OrderLp(form, order_rows(form), budget), budget, WorkLimits(budget)
    )


def test_no_route_costs_less_than_the_lp_charges_for_its_chain():
    routes = 0
    for seed in range(SEEDS):
        problem = random_routing(seed, "woct", 6)
        if problem.conflict or np.count_nonzero((form := problem.form).order_weight) < 2:
            continue
        tree, rows = place_tree(form, Budget(iterations=8)), order_rows(form)
        tree.solve_root()
        costs = tree.costs()
        for route in routes_of(form):
            turns, routes = np.argsort(rows.last_visits(route)), routes + 1
            done = np.cumsum(1 << turns) - (1 << turns)
            assert costs.step[done, turns].sum() <= form.value(route) * (1 + 1e-12)
    assert routes


@pytest.mark.parametrize("seed", range(6))
def test_the_dp_over_sets_finds_what_the_cheapest_chain_pays(seed, monkeypatch):
    monkeypatch.setattr(lattice, "_BLOCK_BITS", 1 + seed)
    rng, rows = np.random.default_rng(seed), order_rows(seqopt.generate("liu", 12, orders=6).form)
    sets, allowed = rng.integers(64, size=20), rng.random((6, rows.weights.sum() + 1)) < 0.9
    duals = rng.integers(1000, size=(26, LANES)) * (np.arange(LANES) > 0)
    tariff = tariff_of(rows, allowed, duals[:6] * 1.0, sets, duals[6:] * 1.0)
    chains = np.array(list(itertools.permutations(range(6))))
    demands = np.hstack([rows.serving(chains), rows.begun(chains, sets)])
    possible = allowed[np.arange(6), rows.places(chains)].all(axis=1)
    paid = np.where(possible, (demands * duals).sum(axis=(1, 2)), np.inf)
    assert chain_costs(tariff, chains) == pytest.approx(paid)

    so_far = lattice.cheapest_up_to(tariff, Budget().flag)
    assert so_far[-1] == pytest.approx(paid.min())
    assert chain_costs(tariff, lattice.cheapest_chain(tariff, so_far)[None]) == pytest.approx(
        paid.min()
    )
    cheap = chains[paid <= (most := np.sort(paid)[20] + 0.1)]
    steps = zip((np.cumsum(1 << cheap, axis=1) - (1 << cheap)).flat, cheap.flat, strict=True)
    done, order, _ = lattice.cheap_steps(tariff, so_far, most, 1000)
    assert set(zip(done, order, strict=True)) == set(steps)

    improve_chains(tariff, chains, rng.integers(6, size=(len(chains), 2)))
    assert (chain_costs(tariff, chains) <= paid * (1 + 1e-6)).all()


@pytest.mark.parametrize("scale", [1, 0.37, 10**6])
def test_branches_on_places_close_a_good_part_of_the_gap_of_the_lp(scale):
    keys = seqopt.generate("liu", 16, orders=5, seed=1).to_dict()
    orders = [order | {"weight": order["weight"] * scale} for order in keys["orders"]]
    problem = seqopt.WOCT(coordinates=keys["coordinates"], rounding="tsplib", orders=orders)
    optimum, budget = seqopt.solve(problem, "dp", threads=1).objective, Budget()
    budget.report(route := np.arange(18), problem.form.value(route))
    tree = place_tree(problem.form, budget)
    tree.solve_root()
    at_root = budget.state.bound
    tree.branch(100)
    assert at_root > 0.85 * optimum
    assert 0 <= optimum - budget.state.bound < 0.8 * (optimum - at_root)


def by_prices_alone(problem, seed, route, stops, shifts):
    """Every posted bound is held against the optimum."""
    rng, form = random.Random(seed), problem.form
    budget = CountingBudget(state=SolveState(problem.tolerance))
    budget.optimum = seqopt.solve(problem, "dp", threads=1).objective
    budget.report(route, form.value(route))
    if rng.random() < stops:
        budget.looks_left = int(2 ** rng.uniform(3, 9))
    forced = {"_TIMED_FROM": 4, "_MOSTLY_SINGLE": 2, "_MOST_IN_GROUP": rng.randint(1, 3)}
    with (
        patch.multiple(solver, **forced),
        patch.multiple(tuning, _FIRST_SHIFTS=shifts, _MOST_ROUNDS=2),
    ):
        solver.bound_timed(form, budget)
    return budget.state.bound, budget.optimum


@pytest.mark.parametrize("draw", [random_routing, random_timed])
def test_no_bound_by_prices_passes_the_optimum(draw):
    for seed in range(SEEDS):
        problem = draw(seed, "woct", 4 + seed % 7)
        if problem.conflict or problem.form.kind != "woct":
            continue
        if (route := poor_route(problem.form, random.Random(seed))) is not None:
            by_prices_alone(problem, seed, route, stops=0.3, shifts=8)


def test_prices_bound_more_orders_than_a_group_holds():
    problem = seqopt.generate("liu", 16, orders=10, seed=1)
    route = np.append(seqopt.solve(problem, "dp", threads=1).solution, 17)
    bound, optimum = by_prices_alone(problem, 0, route, stops=0, shifts=25)
    assert bound > 0.8 * optimum


def test_the_tardiness_of_orders_is_bounded_with_their_setups():
    keys = seqopt.generate("liu", 14, orders=5, seed=1).to_dict()
    orders = [order | {"due": 30 * turn} for turn, order in enumerate(keys["orders"])]
    problem = seqopt.WOCT(
        coordinates=keys["coordinates"], rounding="tsplib", orders=orders, objective="tardiness"
    )
    route = np.append(seqopt.solve(problem, "dp", threads=1).solution, 15)
    bound, optimum = by_prices_alone(problem, 0, route, stops=0, shifts=25)
    assert bound > 0.7 * optimum


def test_rows_are_made_to_fall_as_scipy_does():
    table = np.random.default_rng(0).normal(size=(20, 9)).round(1)
    expected = [isotonic_regression(row, increasing=False).x for row in table]
    make_rows_fall(table)
    assert table == pytest.approx(np.array(expected))


def test_a_lent_thread_works_on_places_and_branches_to_the_same_optimum(monkeypatch):
    monkeypatch.setattr("seqopt.core.lending.can_spare", lambda _: True)
    for name, value in {
        "_LP_FROM": 0,
        "_BRANCHING_PAYS": 0,
        "_ROUNDS_BEFORE_BRANCHING": 30,
    }.items():
        monkeypatch.setattr(solver, name, value)
    monkeypatch.setattr(Branching, "_worth_splitting", lambda *_: True)
    for seed in range(SEEDS // 12):
        problem, budget = seqopt.generate("liu", 14, orders=5, seed=seed), Budget(threads=2)

        def lend(budget=budget):
            while not budget.cancelled.wait(0.0005):
                budget.lender.offer(budget.state)

        def prove(budget=budget, form=problem.form):
            outcome = prover.prove(form, budget)
            budget.cancel()
            return outcome.bound or budget.state.bound

        bound, _ = side_by_side([prove, lend], budget)
        assert bound == budget.best_value == seqopt.solve(problem, "dp", threads=1).objective
