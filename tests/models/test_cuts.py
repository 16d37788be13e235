"""The cuts hold for every route, and the LP's bound does not depend on HiGHS being right."""

import numpy as np
import pytest

import seqopt
from seqopt.core.budget import Budget
from seqopt.models.branch_and_cut.primal_heuristics import three_opt
from seqopt.models.branch_and_cut.relaxation import Relaxation
from seqopt.models.methods import mip
from seqopt.models.translation import translate
from seqopt.solverkit.greedy import greedy_route

from support.routing import KINDS, brute_force, feasible_sequences, random_routing


@pytest.mark.parametrize("kind", KINDS)
def test_cuts_of_any_lp_vertex_hold_for_every_route(kind):
    """Random objectives lead the LP to vertices that the true costs never would."""
    rng, found = np.random.default_rng(0), 0
    for seed in range(15):
        problem = random_routing(seed, kind, size=7, scale="small", forbid=False)
        formulation = mip.choose(problem.form)(problem.form, Budget())
        routes = [problem.encode(sequence) for sequence, _ in feasible_sequences(problem)]
        vectors = np.array(
            [formulation.vector(route) for route in routes[:: len(routes) // 200 + 1]]
        )
        program = translate(formulation)
        program.cost[:] = rng.random(len(program.cost)) ** 3
        lp = Relaxation(program, Budget())
        while cuts := formulation.cuts(values := lp.solve().values):
            for cut in cuts:
                sums = vectors[:, cut.columns] @ cut.weights
                assert cut.low <= sums.min() <= sums.max() <= cut.high
                assert not cut.low <= values[cut.columns] @ cut.weights <= cut.high
            found += len(cuts)
            lp.add_cuts(cuts)
    assert found > 20


def test_any_multipliers_give_a_true_bound():
    problem = random_routing(4, "mlp", size=6, scale="huge", forbid=False)
    program = translate(mip.choose(problem.form)(problem.form, Budget()))
    lp, rng = Relaxation(program, Budget()), np.random.default_rng(2)
    best = lp.solve().bound
    duals = np.array(lp._highs.getSolution().row_dual) * lp._factor
    assert 0.5 * brute_force(problem) < best <= brute_force(problem)
    for noise in 10.0 ** np.arange(-6, 12):
        bound, _ = lp._safe_bound(program.cost, duals + noise * rng.normal(size=len(duals)))
        assert bound <= best * (1 + 1e-12)


def test_the_first_route_and_its_polish_keep_the_rules():
    gained = 0
    for seed in range(60):
        form = random_routing(seed, "tsppc", size=12).form
        if (route := greedy_route(form)) is not None:
            polished = three_opt(form, route, np.zeros(1, np.int64))
            assert form.is_feasible(route)
            assert form.is_feasible(polished)
            assert sorted(polished) == list(range(form.size))
            assert form.value(polished) <= form.value(route)
            gained += form.value(polished) < form.value(route)
    assert gained > 30


def test_the_first_route_backs_out_of_a_dead_end():
    costs = [[0, 1, 5, None], [None, 0, None, 1], [None, 1, 0, None], [None, None, None, 0]]
    problem = seqopt.TSPPC(costs, start=0)
    assert problem.decode(greedy_route(problem.form)) == [0, 2, 1, 3]
