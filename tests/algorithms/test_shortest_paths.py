"""Shortest paths against SciPy's."""

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from seqopt.algorithms.shortest_paths import dijkstra, floyd_warshall


@pytest.mark.parametrize("seed", range(5))
def test_distances_are_scipys(seed):
    rng, flag = np.random.default_rng(seed), np.zeros(1, np.int64)
    cost, usable = rng.integers(1, 50, (12, 12)), rng.random((12, 12)) < 0.2
    expected = shortest_path(cost * usable)
    assert dijkstra(cost, usable, flag).tolist() == expected[0].tolist()
    assert dijkstra(cost, usable, flag + 1) is None
    lengths = np.where(usable, cost, np.inf)
    np.fill_diagonal(lengths, 0)
    floyd_warshall(lengths, flag)
    assert lengths.tolist() == expected.tolist()
