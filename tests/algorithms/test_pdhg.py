import numpy as np
import pytest
from scipy.optimize import linprog

from seqopt.algorithms.pdhg import PERIODS, Entries, Mixture, Point, Staircase, improve
from seqopt.core.jit.simd import LANES


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_optimum_of_the_simplex_method(seed):
    rng = np.random.default_rng(seed)
    now, before = rng.normal(size=(2, 5, 8)) * (rng.random((2, 5, 8)) < 0.5)
    matrix = np.kron(now, np.eye(PERIODS)) + 0.3 * np.kron(before, np.eye(PERIODS, k=-1))
    right, cost = matrix @ rng.random(8 * PERIODS), rng.normal(size=8)
    equal, rest = np.split(np.column_stack([matrix, right]), [2 * PERIODS])
    costs = np.repeat(cost, PERIODS)
    optimum = linprog(costs, -rest[:, :-1], -rest[:, -1], equal[:, :-1], equal[:, -1], (0, 1)).fun

    both = np.stack([now, 0.3 * before])
    lag, row, column = np.nonzero(both)
    sides = np.pad(right.reshape(5, PERIODS), ((0, 0), (1, 0)))
    lp = Staircase(cost, Entries(row, column, lag, both[lag, row, column]), sides, equations=2)
    point = scales = Point(np.ones((8, LANES), np.float32), np.ones((5, LANES), np.float32))
    for _ in range(30):
        point = improve(lp, point, scales, 300, np.zeros(1, np.int64))
    values, duals = (side[:, 1:].ravel() for side in point[:2])
    assert costs @ values == pytest.approx(optimum, abs=0.05)
    bound = duals @ right + (costs - duals @ matrix).clip(max=0).sum()
    assert bound == pytest.approx(optimum, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_it_chooses_the_mixture_of_right_sides_that_the_simplex_method_does(seed):
    rng = np.random.default_rng(seed)
    now, cost = rng.random((3, 6)), rng.random(6)
    options, kind = rng.random((4, 2, LANES), np.float32), np.array([0, 1, 0])
    options[..., 0] = 0
    demands = options[:, kind, 1:].reshape(4, -1).T
    matrix = np.hstack([-np.kron(now, np.eye(PERIODS)), demands])
    costs = np.append(np.repeat(cost, PERIODS), np.zeros(4))
    optimum = linprog(costs, matrix, np.zeros(len(matrix)), [costs == 0], [1], (0, 1)).fun

    row, column = np.nonzero(now)
    entries = Entries(row, column, 0 * row, now.ravel())
    lp = Staircase(cost, entries, np.zeros((3, LANES)), 0, Mixture(options, np.arange(3), kind))
    ones = np.ones((6, LANES), np.float32)
    point = scales = Point(ones, ones[:3], np.full(4, 0.25, np.float32))
    for _ in range(30):
        point = improve(lp, point, scales, 300, np.zeros(1, np.int64))
    solution = np.append(point.values[:, 1:], point.shares)
    assert point.shares.sum() == pytest.approx(1, abs=1e-4)
    assert (matrix @ solution).max() < 0.01
    assert costs @ solution == pytest.approx(optimum, rel=0.005)
