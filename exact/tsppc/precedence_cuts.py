"""Separation of subtour and precedence cuts (Balas, Fischetti and Pulleyblank 1995).

If all of X precedes all of Y, a route has a *subpath* from the last node of X to the first of Y. It
passes no predecessor of X and no successor of Y, so it crosses every cut between X and Y in the
rest of the graph. That is the π–σ inequality. With the last node as Y it is the π inequality, and
with the first as X the σ inequality; without precedences, both are subtour cuts.

Two subpaths in a row share no arc, so a cut that parts the ends of both is crossed twice, as in the
same authors' precedence cycle-breaking inequalities. All are found by maximum flow.

A *request* is a row of subpaths (from, to), each of which needs one unit of flow at the same time.
"""

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints
from seqopt.algorithms.max_flow import BLOCKED, SOURCE, TARGET, Roles, minimum_cuts
from seqopt.core.jit.compiled import inline, kernel
from seqopt.exact.tsppc.cuts import VIOLATION, Cut, Point
from seqopt.exact.tsppc.state import PartialOrder, ProofState

_MOST_CUTS = 40
_PAIRS_FOR_A_NODE = 6
_CHAINS_FOR_A_NODE, _MOST_CHAINS = 2, 150


def separate_precedence_cuts(state: ProofState, order: PartialOrder, point: Point) -> list[Cut]:
    """Violated cuts: at least one if the LP solution is integral, but no feasible route."""
    size, rng, most = state.size, state.rng, max(_MOST_CUTS, state.size // 4)
    inner = np.arange(1, size - 1)
    singles = np.column_stack([inner, np.full_like(inner, size - 1)])
    if len(order.pairs):
        pairs = order.pairs[rng.permutation(len(order.pairs))[: _PAIRS_FOR_A_NODE * size]]
        singles = np.vstack([singles, np.column_stack([np.zeros_like(inner), inner]), pairs])
    cuts = _violated(state, order, point, singles[rng.permutation(len(singles)), None], most)
    if len(cuts) < most // 2 and len(order.pairs):
        cuts += _violated(state, order, point, _double_requests(order, size, rng), most // 2)
    return list({(c.tails.tobytes(), c.heads.tobytes(), c.count): c for c in cuts}.values())


def roles_of(order: PartialOrder, requests: Ints) -> Roles:
    """A flow problem for each request, which blocks the nodes that none of its subpaths passes."""
    starts, ends, rows = requests[..., 0], requests[..., 1], np.arange(len(requests))[:, None]
    blocked = (order.after[starts] | order.before[ends]).all(axis=1)
    roles: Roles = np.multiply(blocked, BLOCKED, dtype=np.int8)
    roles[rows, starts], roles[rows, ends] = SOURCE, TARGET
    return roles


def _double_requests(order: PartialOrder, size: int, rng: np.random.Generator) -> Ints:
    """From random chains a < b < c: the subpaths (a, b) and (c, last), or (first, a) and (b, c)."""

    def random_relative(relation: Bools) -> Ints:
        """For each node an inner one, or 0 if there is none."""
        shuffled = np.append(0, rng.permutation(size - 2) + 1)
        related = relation[:, shuffled]
        related[:, 0] = False
        return np.asarray(shuffled[related.argmax(axis=1)])

    count = min(_CHAINS_FOR_A_NODE * size, _MOST_CHAINS)
    a, b = order.pairs[rng.integers(len(order.pairs), size=count)].T
    later, earlier = random_relative(order.before)[b], random_relative(order.after)[a]
    chains = np.hstack([[a, b, later], [earlier, a, b]])
    a, b, c = chains[:, (chains > 0).all(axis=0)]
    requests = np.hstack([[a, b, c, np.full_like(a, size - 1)], [np.zeros_like(a), a, b, c]]).T
    _, distinct = np.unique(requests @ size ** np.arange(4), return_index=True)
    return requests.take(rng.permutation(distinct), axis=0).reshape(-1, 2, 2)


def _violated(
    state: ProofState, order: PartialOrder, point: Point, requests: Ints, most: int
) -> list[Cut]:
    """The cuts from both extreme minimum cuts of the first `most` requests that lack flow."""
    count = requests.shape[1]
    roles = roles_of(order, requests)
    found = minimum_cuts(*point, roles, count - VIOLATION, state.budget.flag, most)
    sides = np.hstack([found.smallest, found.largest]).reshape(-1, state.size)
    distinct = np.fromiter({side.tobytes(): k for k, side in enumerate(sides)}.values(), int)
    sides, requests = sides[distinct], requests[found.problem[distinct // 2]]
    subpaths, avoided = requests[..., None] == np.arange(state.size), np.ones_like(sides)
    scratch = np.empty((2, state.size), np.bool_)
    _lift(order.before, order.after, requests, sides, subpaths, avoided, scratch)
    tails, heads = (sides & ~avoided)[:, None], (~sides & ~avoided)[:, None]
    return [
        Cut(tail.copy(), head.copy(), count, subpaths=tuple(own.copy()))
        for tail, head, own in zip(tails, heads, subpaths, strict=True)
    ]


@kernel
def _lift(
    before: Bools,
    after: Bools,
    requests: Ints,
    sides: Bools,
    subpaths: Bools,
    avoided: Bools,
    scratch: Bools,
) -> None:
    """Strengthen each cut: a single subpath gets as many starts and ends as its side allows.

    `subpaths` is [cut, subpath, starts or ends, node]. `avoided`[cut, node] begins true, and stays
    so for the nodes that no subpath can pass.
    """
    earlier, later = scratch[0], scratch[1]
    for cut in range(len(requests)):
        for subpath in range(requests.shape[1]):
            starts, ends = subpaths[cut, subpath, 0], subpaths[cut, subpath, 1]
            if requests.shape[1] == 1:
                _widen(before, after[requests[cut, 0, 1]], sides[cut], starts, ends)
            _keep_outermost(after, starts, earlier)
            _keep_outermost(before, ends, later)
            for node in range(len(before)):
                avoided[cut, node] &= earlier[node] | later[node]


@inline
def _widen(before: Bools, before_end: Bools, side: Bools, starts: Bools, ends: Bools) -> None:
    """All on the side that precede the end, and all beyond it that follow those."""
    for node in range(len(side)):
        starts[node], ends[node] = side[node] & before_end[node], not side[node]
    for start in range(len(side)):
        if starts[start]:
            for node in range(len(side)):
                ends[node] &= before[start, node]


@inline
def _keep_outermost(relation: Bools, nodes: Bools, related: Bools) -> None:
    """Mark what the nodes are related to, and take that out of them."""
    for node in range(len(nodes)):
        related[node] = False
    for member in range(len(nodes)):
        if nodes[member]:
            for node in range(len(nodes)):
                related[node] |= relation[member, node]
    for node in range(len(nodes)):
        nodes[node] &= not related[node]
