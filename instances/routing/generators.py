"""Random instances of the kinds that the papers test on. A seed always gives the same one."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.core.parameters import About
from seqopt.instances.routing.problems import MLP, TSPPC, WOCT
from seqopt.instances.routing.validate import MOST_NODES

Nodes = Annotated[int, About("The number of nodes.", low=1, high=MOST_NODES)]
Precedences = Annotated[int | None, About("Their number; by default about 1.5 a node.", low=0)]
Seed = Annotated[int, About("Of all random choices.", low=0)]

_MOON_PRECEDENCES = {20: 31, 40: 56}
_MOON_COSTS = (1, 15)
_LIU_SIDE = 100
_LIU_WEIGHTS = (1, 10)


def moon(nodes: Nodes = 20, precedences: Precedences = None, seed: Seed = 0) -> TSPPC:
    """Moon et al. 2002: a path with free ends, and symmetric costs from 1 to 15."""
    rng = np.random.default_rng(seed)
    upper = np.triu(_draw(rng, _MOON_COSTS, (nodes, nodes)), 1)
    pairs = _acyclic_pairs(rng, nodes, precedences)
    return TSPPC(upper + upper.T, precedences=pairs, name=f"moon-{nodes}-{len(pairs)}-s{seed}")


def sung(nodes: Nodes = 25, precedences: Precedences = None, seed: Seed = 0) -> TSPPC:
    """Sung and Jeong 2014, who give only sizes: as Moon's, but with asymmetric costs."""
    rng = np.random.default_rng(seed)
    costs = _draw(rng, _MOON_COSTS, (nodes, nodes))
    pairs = _acyclic_pairs(rng, nodes, precedences)
    return TSPPC(costs, precedences=pairs, name=f"sung-{nodes}-{len(pairs)}-s{seed}")


def sosic(nodes: Nodes = 21, seed: Seed = 0) -> MLP:
    """Šošić 2014, after Salehipour et al. 2011: a depot and customers on a grid, floored."""
    side = 100 if nodes < 500 else 500
    points = _draw(np.random.default_rng(seed), (0, side), (nodes, 2))
    return MLP(coordinates=points, rounding="floor", name=f"sosic-{nodes}-s{seed}")


def liu(
    jobs: Annotated[int, About("Their number, without the start.", low=1, high=MOST_NODES)] = 20,
    orders: Annotated[int, About("Their number.", low=1)] = 3,
    seed: Seed = 0,
) -> WOCT:
    """Liu 2008: jobs in a square of side 100, in random orders with weights from 1 to 10."""
    if not 1 <= orders <= jobs:
        raise InputError(f"orders must be from 1 to the number of jobs, {jobs}, not {orders}")
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, _LIU_SIDE, (jobs + 1, 2))
    one_each = np.arange(orders)  # so that no order is empty
    order_of = rng.permutation(np.append(one_each, rng.integers(orders, size=jobs - orders)))
    groups = [
        {"nodes": (np.flatnonzero(order_of == order) + 1).tolist(), "weight": weight}
        for order, weight in enumerate(_draw(rng, _LIU_WEIGHTS, (orders,)).tolist())
    ]
    name = f"liu-{jobs}-{orders}-s{seed}"
    return WOCT(coordinates=points, rounding="tsplib", orders=groups, name=name)


def liu_latency(nodes: Nodes = 20, seed: Seed = 0) -> MLP:
    """Liu 2008, Table 1: a closed tour through points in a square of side 100, rounded."""
    points = np.random.default_rng(seed).uniform(0, _LIU_SIDE, (nodes, 2))
    name = f"liu-latency-{nodes}-s{seed}"
    return MLP(coordinates=points, rounding="tsplib", closed=True, name=name)


def _draw(rng: np.random.Generator, span: tuple[int, int], shape: tuple[int, ...]) -> NDArray[Any]:
    return rng.integers(*span, size=shape, endpoint=True)


def _acyclic_pairs(rng: np.random.Generator, nodes: int, count: int | None) -> NDArray[np.int64]:
    """Distinct pairs that agree with one hidden random order."""
    most = nodes * (nodes - 1) // 2
    if count is None:
        count = _MOON_PRECEDENCES.get(nodes, min(3 * nodes // 2, most // 2))
    if not 0 <= count <= most:
        raise InputError(f"precedences: {nodes} nodes allow 0 to {most}, not {count}")
    picks = np.sort(rng.choice(most, count, replace=False))
    pairs_before = np.arange(nodes) * (np.arange(nodes) - 1) // 2
    later = np.searchsorted(pairs_before, picks, side="right") - 1
    places = np.column_stack([picks - pairs_before[later], later])
    return np.asarray(rng.permutation(nodes)[places], np.int64)
