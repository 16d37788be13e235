"""L-BFGS on a quadratic whose minimum is known."""

import numpy as np

from seqopt.algorithms.lbfgs import Lbfgs
from seqopt.core.budget import Budget


def test_it_finds_the_minimum_of_an_ill_conditioned_quadratic():
    curvature, minimum = np.geomspace(1, 1000, 8), np.linspace(-2, 2, 8)

    def function(point):
        return (curvature * (point - minimum) ** 2).sum() / 2, curvature * (point - minimum)

    assert np.allclose(Lbfgs(8).minimise(function, 100, np.inf, Budget()), minimum, atol=0.03)
