"""Numbers from 1e-9 to 1e17 in every formulation, against brute force in exact arithmetic."""

import itertools
import operator
import random
from fractions import Fraction

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seqopt
from seqopt.models.methods import FAMILIES

PAIRS = [(kind, name) for name, family in FAMILIES.items() for kind in family.kinds]
SEEDS = st.integers(0, 2**32)


def numbers(rng, whole, most):
    """A source of numbers up to 10**most: of one size, of all sizes, or an offset plus a little."""
    powers = range(0 if whole else -9, most + 1)
    one, other = rng.choice(powers), rng.choice(powers)
    digit = (lambda: rng.randint(0, 9)) if whole else (lambda: rng.uniform(0, 9))

    def of_size(power):
        return rng.randint(0, 10**power) if whole else rng.random() * 10.0**power

    return rng.choice(
        [
            lambda: of_size(one),
            lambda: of_size(rng.choice(powers)),
            lambda: of_size(rng.choice([one, other])),
            lambda: 10**one + digit() * (1 if whole else 10.0 ** min(one - 1, other)),
            lambda: rng.randint(0, 1) * 10**one + digit(),
        ]
    )


def mixed(seed, kind, name, most=5):
    """A problem, and the exact value of each of its feasible sequences."""
    rng = random.Random(seed)
    nodes, whole = range(rng.randint(4, most)), rng.random() < 0.5
    weighted = kind == "woct" or (kind == "mlp" and name in ("mip", "mip-flow"))
    power = rng.choice([0, 1, 4, 8, 12, 16]) if weighted else 0
    cost, weight = numbers(rng, whole, 17 - power), numbers(rng, whole, power)
    holes = rng.choice([0, 0, 0.3])
    costs = [[None if rng.random() < holes else cost() for _ in nodes] for _ in nodes]
    keys = {"start": 0, "precedences": [(3, 1)] if rng.random() < 0.4 else []}
    groups = {"tsppc": [nodes[1:]], "woct": [nodes[1::2], nodes[2::2]]}
    orders = groups.get(kind, [[node] for node in nodes[1:]])
    weights = [weight() if weighted else 1 for _ in orders]
    if kind == "woct":
        keys["orders"] = [
            {"nodes": list(g), "weight": w} for g, w in zip(orders, weights, strict=True)
        ]
    elif weighted:
        keys["weights"] = [0, *weights]
    try:
        problem = getattr(seqopt, kind.upper())(costs, **keys)
    except seqopt.InputError as error:
        if "overflow" not in str(error):
            raise
        return mixed(rng.random(), kind, name, most)
    values = {}
    for rest in itertools.permutations(nodes[1:]):
        legs = [costs[a][b] for a, b in itertools.pairwise((0, *rest))]
        if None not in legs and all(rest.index(a) < rest.index(b) for a, b in keys["precedences"]):
            times = dict(zip(rest, itertools.accumulate(map(Fraction, legs)), strict=True))
            ends = [max(times[node] for node in order) for order in orders]
            values[0, *rest] = sum(Fraction(w) * t for w, t in zip(weights, ends, strict=True))
    return problem, values


def assert_true(result, values):
    """No claim of the result is false."""
    assert not (values and result.status == "infeasible")
    if result.sequence is not None:
        assert tuple(result.sequence) in values
    if values:
        most = min(values.values()) * (1 + Fraction(result.model.tolerance))
        assert result.bound is None or result.bound <= most
        assert result.status != "optimal" or values[tuple(result.sequence)] <= most


@pytest.mark.parametrize(("kind", "name"), PAIRS)
@given(SEEDS)
@settings(max_examples=12)
def test_the_optimum_is_proven_and_the_lp_stays_below(kind, name, seed):
    problem, values = mixed(seed, kind, name)
    assert_true(seqopt.bound(problem, name), values)
    for options in [{}, {"branching": "solver"}][: 2 if name == "mip" else 1]:
        result = seqopt.solve(problem, name, threads=1, **options)
        assert_true(result, values)
        assert result.status == ("optimal" if values else "infeasible")


@pytest.mark.parametrize(("kind", "name"), PAIRS)
@given(SEEDS)
@settings(max_examples=12)
def test_a_constraint_of_any_magnitude_is_kept_and_no_claim_is_false(kind, name, seed):
    problem, values = mixed(seed, kind, name)
    assert_true(*constrained(problem, values, name, random.Random(seed)))


def constrained(problem, values, name, rng, **options):
    """The result under a random row that some route meets exactly, and the routes that keep it."""
    model, by_variable = seqopt.Model(problem, name), rng.random() < 0.4
    unit = 2.0 ** rng.choice([0, rng.randint(-60, 25)])  # so that no sum is rounded
    draw = numbers(rng, True, 14 if unit >= 1 and not by_variable else 9)  # reals hold to 1e-11
    arcs = rng.sample(list(itertools.permutations(range(problem.size), 2)), rng.randint(1, 8))
    prices = {arc: (draw() or 1) * rng.choice([unit, unit, -unit]) for arc in arcs}
    sums = {route: sum(prices.get(arc, 0) for arc in itertools.pairwise(route)) for route in values}
    side = rng.choice([0, *sums.values()])
    compare = rng.choice([operator.le, operator.ge, operator.eq])
    body = sum(price * model.arc(*arc) for arc, price in prices.items())
    if by_variable:
        reach, size = 4 * sum(map(abs, prices.values())), 2.0 ** rng.randint(-30, 30)
        model.pyomo.z = pyo.Var(bounds=rng.choice([None, (-reach / size, reach / size)]))
        model.add(size * model.pyomo.z == body)
        body = size * model.pyomo.z
    row = compare(body, side)
    if not isinstance(row, bool):  # as it is if all the arcs are forbidden
        model.add(row)
        values = {route: value for route, value in values.items() if compare(sums[route], side)}
    return model.solve(threads=1, **options), values
