"""Perturbations, or kicks: random changes that keep the precedences, to leave a local optimum."""

from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.algorithms.sparse_rows import SparseRows
from seqopt.core.jit.compiled import by_type, inline, routine
from seqopt.heuristics.search import moves, objectives
from seqopt.heuristics.search.data import HEAD, INFINITY, TAIL, VALUE, WORK, SearchData, Tour
from seqopt.heuristics.search.local_search import Descent, activate
from seqopt.heuristics.search.moves import FLIP_FIRST, SWAP, Move
from seqopt.heuristics.search.objectives import Latency, Length, Objective, Orders
from seqopt.heuristics.search.tour import apply_move, update

_IN_SPACE_SHARE = 0.6
_DRAG_SHARE = 0.6
_ORDER_SHARE = 0.35
_LONGEST_SEGMENT = 50
_LONGEST_DRAG = 800  # positions; a longer one breaks more than a descent can mend
_MOST_ORDERS_PASSED = 4
_TRIES = 12
_EARLY, _LATE = 0, 1


@inline
def _short_length(rng: Rng, longest: int) -> int:
    """From 1 to `longest`, and mostly short."""
    return 1 + below(rng, 1 + below(rng, longest))


@inline
def _nearby_in_route(tour: Tour, cut: int, longest: int, rng: Rng) -> Move:
    """Swap two segments that meet near the cut."""
    middle = cut + below(rng, longest + 1) - longest // 2
    left = max(0, middle - _short_length(rng, longest))
    return Move(left, middle, min(len(tour.arc) - 1, middle + _short_length(rng, longest)), SWAP)


@inline
def _nearby_in_space(data: SearchData, tour: Tour, cut: int, rng: Rng) -> Move:
    """Cut before a neighbour of the cut's tail, and again before a neighbour of that cut's."""
    second = _neighbours_cut(data, tour, cut, rng)
    third = _neighbours_cut(data, tour, max(0, second), rng)
    left, right = min(cut, second, third), max(cut, second, third)
    flip = below(rng, 3) * FLIP_FIRST if data.limits.orientations == 2 else 0
    return Move(left, cut + second + third - left - right, right, SWAP | flip)


@inline
def _neighbours_cut(data: SearchData, tour: Tour, cut: int, rng: Rng) -> int:
    neighbour = data.candidates[TAIL, tour.route[cut], below(rng, data.num_candidates)]
    before: int = tour.position[neighbour] - HEAD
    return before


@routine
def _swap_segments(
    objective: Objective, data: SearchData, tour: Tour, descent: Descent, rng: Rng
) -> None:
    """Two or three random segment swaps around one node: more than a single move can undo."""
    node = tour.route[below(rng, len(tour.arc))]
    in_space = uniform(rng) < _IN_SPACE_SHARE
    drag = uniform(rng) < _DRAG_SHARE
    for _ in range(2 + below(rng, 2)):
        cut = tour.position[node]
        longest = min(_LONGEST_SEGMENT, len(tour.arc))
        for attempt in range(2 * _TRIES):
            if in_space and attempt < _TRIES:
                move = _nearby_in_space(data, tour, cut, rng)
            else:
                move = _nearby_in_route(tour, cut, longest, rng)
                longest = max(4, 2 * longest // 3)
            tour.counters[WORK] += 2
            if not 0 <= move.left < move.middle < move.right < len(tour.arc):
                continue
            next_node = tour.route[move[below(rng, 3)]]
            if moves.keeps_precedences(data, tour, move):
                for index in range(3):
                    activate(descent, tour.route[move[index]])
                    activate(descent, tour.route[move[index] + 1])
                change = objectives.change(objective, data, tour, move, INFINITY)
                apply_move(objective, data, tour, move, change)
            elif drag and move.right - move.left <= _LONGEST_DRAG:
                # One segment passes the other, and drags along what precedences tie to it.
                direction = below(rng, 2)
                for index in range(move[1 - direction] + 1, move[2 - direction] + 1):
                    descent.marked[tour.route[index]] = 1
                _carry_marked(objective, data, tour, descent, move.left + 1, move.right, direction)
            else:
                continue
            node = next_node
            break


@routine
def _carry_marked(
    objective: Objective,
    data: SearchData,
    tour: Tour,
    descent: Descent,
    low: int,
    high: int,
    direction: int,
) -> None:
    """Shift the marked nodes to one end of `low`…`high`, with all that must stay beyond them."""
    links = data.predecessors if direction == _LATE else data.successors
    origin, step = (low, 1) if direction == _LATE else (high, -1)
    stay = carried = 0
    for offset in range(high - low + 1):
        node = tour.route[origin + step * offset]
        if descent.marked[node] or _follows_marked(links, descent, node):
            descent.marked[node] = 1
            tour.spare[carried] = node
            carried += 1
        else:
            tour.route[origin + step * stay] = node
            stay += 1
    for index in range(carried):
        tour.route[origin + step * (stay + index)] = tour.spare[index]
        descent.marked[tour.spare[index]] = 0
    for index in range(low, high + 2):
        behind, node = tour.route[index - 1], tour.route[index]
        if tour.position[behind] + 1 != tour.position[node]:
            activate(descent, behind)
            activate(descent, node)
    update(objective, data, tour, low, high)
    tour.counters[VALUE] = objectives.value(objective, tour)


@inline
def _follows_marked(links: SparseRows, descent: Descent, node: int) -> bool:
    found = 0
    for link in range(links.first[node], links.first[node + 1]):
        found |= descent.marked[links.item[link]]
    return found != 0


@inline
def _move_order(orders: Orders, data: SearchData, tour: Tour, descent: Descent, rng: Rng) -> None:
    """Let an order finish a few orders earlier or later, with all the jobs that this takes."""
    last = len(tour.route) - 2
    order = orders.order_of[tour.route[1 + below(rng, last)]]
    direction, end = below(rng, 2), min(orders.last[order], last)
    passed = _short_length(rng, _MOST_ORDERS_PASSED)
    if direction == _LATE:
        low, high = _next_finish(orders, end, -1, 1), _next_finish(orders, end, 1, passed)
    else:
        low, high = _next_finish(orders, end, -1, 1 + passed), end
    low, high = low + 1, min(high, last)
    for index in range(low, high + 1):
        node = tour.route[index]
        descent.marked[node] = orders.order_of[node] == order
    _carry_marked(orders, data, tour, descent, low, high, direction)


@inline
def _next_finish(orders: Orders, index: int, step: int, count: int) -> int:
    """The position of the `count`th finish of an order in a direction, or of the route's end."""
    completing = orders.sums.completing
    while count and 0 < index < len(completing) - 1:
        index += step
        count -= completing[index] > 0
    return index


@inline
def _perturb_orders(
    orders: Orders, data: SearchData, tour: Tour, descent: Descent, rng: Rng
) -> None:
    if uniform(rng) < _ORDER_SHARE:
        _move_order(orders, data, tour, descent, rng)
    else:
        _swap_segments(orders, data, tour, descent, rng)


perturb = by_type({Length: _swap_segments, Latency: _swap_segments, Orders: _perturb_orders})
