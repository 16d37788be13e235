"""What large forms compute in place of a matrix, against the matrix."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seqopt
from seqopt.core.jit.compiled import kernel
from seqopt.core.jit.lean import lean
from seqopt.exact.arc_bound import arc_bound
from seqopt.exact.labelling.window_bound import quick_window_bound, window_bound
from seqopt.heuristics.search import costs
from seqopt.heuristics.search.candidates import nearest, reduced_costs
from seqopt.heuristics.search.scaling import integer_costs
from seqopt.heuristics.search.timed.arcs import precedes, timed_arcs, travel
from seqopt.heuristics.search.timed.candidates import on_the_map
from seqopt.instances.routing import normalise
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.form_arcs import MapRouting

from support.routing import random_routing

seeds = st.integers(0, 2**32)
SIZE = 30


def both_forms(seed, **timing):
    """A random problem on coordinates, as a `MapRouting` and as a plain form."""
    rng = np.random.default_rng(seed)
    keys = {"rounding": str(rng.choice(["none", "tsplib", "floor", "ceil"]))}
    if rng.random() < 0.4:
        keys |= {"coordinates": 50 + rng.random((SIZE, 2)), "metric": "haversine"}
        keys |= {"speed": 30} if rng.random() < 0.5 else {}
    else:
        keys["coordinates"] = rng.integers(rng.choice([4, 900]), size=(SIZE, rng.integers(1, 4)))
    options = {
        "service": rng.integers(20, size=SIZE),
        "processing": rng.integers(20, size=SIZE),
        "precedences": np.sort(1 + rng.permutation(SIZE - 2).reshape(-1, 2)),
        "start": 0,
        "end": SIZE - 1,
        "closed": True,
    }
    keys |= {key: value for key, value in options.items() if rng.random() < 0.5}
    problem = (seqopt.TSPPC if rng.random() < 0.5 else seqopt.MLP)(**keys, **timing)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(normalise, "LARGE", 0)
        return normalise.normalise(problem), problem.form


@given(seeds)
def test_a_form_on_a_map_is_the_plain_one_without_its_matrices(seed):
    lazy, plain = both_forms(seed)
    route = np.arange(plain.size)
    assert isinstance(lazy, MapRouting)
    assert (lazy.value(route), lazy.is_feasible(route)) == (plain.value(route), True)
    assert (lazy.features, lazy.usable_count) == (plain.features, plain.usable_count)
    assert 0 <= arc_bound(lazy) <= arc_bound(plain)
    assert "_matrices" not in vars(lazy)
    for copy in pickle.loads(pickle.dumps(lazy)), replace(lazy):
        assert (copy.cost == plain.cost).all()
        assert (copy.usable == plain.usable).all()
    assert type(replace(lazy)) is Routing


@given(seeds)
def test_costs_from_positions_rank_routes_as_the_matrix_does(seed):
    lazy, plain = both_forms(seed)
    computed = integer_costs(lazy)
    assert ((computed.rows(slice(None)) < computed.big_m) == plain.usable).all()
    unit = computed.pace / (lazy.points.pace or 1)
    one = np.arange(plain.size)
    other = np.array([0, *sorted(one[1:-1], key=lambda k: (plain.before[:, k].sum(), -k)), one[-1]])
    lengths = [computed.between(route[:-1], route[1:]).sum() / unit for route in (one, other)]
    true = [plain.cost[route[:-1], route[1:]].sum() for route in (one, other)]
    assert lengths[0] - lengths[1] == pytest.approx(true[0] - true[1], abs=1e-3)


@given(seeds)
def test_the_tree_gives_usable_candidates_in_rising_order(seed):
    lazy, plain = both_forms(seed)
    computed, nodes = integer_costs(lazy), np.arange(plain.size)[:, None]
    (heads, tails), listed = nearest(computed, computed.big_m, (plain.size, 6), 1)
    assert (np.diff(listed) >= 0).all()
    assert (plain.usable[nodes, heads] | (heads == nodes)).all()
    assert (plain.usable[tails, nodes] | (tails == nodes)).all()
    assert (listed[0] == computed.between(nodes, heads))[heads != nodes].all()


@given(seeds)
def test_kernels_read_a_view_as_python_does(seed):
    form = random_routing(seed, size=9, scale="real").form
    view = reduced_costs(integer_costs(form), 1)
    tails, heads = np.indices((form.size, form.size)).reshape(2, -1)
    read = lean(np.empty_like(tails))
    costs._gather(view, lean(tails), lean(heads), read)
    assert (read == view.between(tails, heads)).all()
    assert (read == costs.for_kernels(view).cells.ravel()).all()


@kernel
def read_arc(arcs, tail, head):
    return travel(arcs, tail, head), precedes(arcs, tail, head)


@given(seeds)
def test_a_timed_form_on_a_map_has_the_arcs_of_the_plain_one(seed):
    opens = np.append(0, np.random.default_rng(seed).integers(9000, size=SIZE - 1))
    lazy, plain = both_forms(seed, earliest=opens, latest=opens + 5000)
    computed, listed = timed_arcs(lazy, lazy), timed_arcs(plain, plain)
    for pair in np.random.default_rng(seed).integers(plain.size, size=(100, 2)).tolist():
        true = plain.cost[*pair] if plain.usable[*pair] else computed.never
        cost, in_order = read_arc(computed, *pair)
        assert (cost, in_order) == (pytest.approx(true, abs=1e-4), read_arc(listed, *pair)[1])
    _, heads, excess = on_the_map(lazy, computed.costs)
    assert np.take_along_axis(plain.usable, heads, axis=1)[excess < np.inf].all()
    assert lazy.horizon >= plain.horizon
    assert 0 <= quick_window_bound(lazy) <= window_bound(plain)
    assert "_matrices" not in vars(lazy)


@pytest.mark.parametrize("timing", [{}, {"latest": np.linspace(50, 300, 2600)}])
def test_a_large_instance_on_a_map_is_improved_and_bounded_without_a_matrix(monkeypatch, timing):
    monkeypatch.setattr("seqopt.auto.routing._PROVER_SET_UP", 1.0)
    points = np.random.default_rng(0).random((2600, 2))
    problem = seqopt.TSPPC(coordinates=points, start=0, **timing)
    result = seqopt.solve(problem, iterations=50, time_limit=600, threads=1)
    assert 0.5 * result.objective < result.bound < result.objective < 0.9 * result.trace[0][1]
    assert "_matrices" not in vars(problem.form)


def test_threads_find_the_same_candidates_as_one():
    form = seqopt.TSPPC(np.random.default_rng(0).integers(10**9, size=(2000, 2000))).form
    matrix, big_m = costs.for_kernels(view := integer_costs(form, 2)), view.big_m
    one, two = (nearest(matrix, big_m, (form.size, 5), threads)[1] for threads in (1, 2))
    assert (one == two).all()
