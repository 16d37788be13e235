"""The moves to try at a cut. Each lengthens the route by less than a given detour."""

from seqopt.algorithms.arrays import Ints
from seqopt.core.jit.compiled import inline, routine
from seqopt.heuristics.search.moves import FLIP_FIRST, FLIP_SECOND
from seqopt.heuristics.search.timed.arcs import precedes, travel
from seqopt.heuristics.search.timed.data import TimedData
from seqopt.heuristics.search.timed.moves import Move, added_length
from seqopt.heuristics.search.timed.schedule import Schedule

_LONGEST_BLOCK = 3
_REACH = 30  # positions; only candidate lists lead further


def most_moves(data: TimedData) -> int:
    """The rows that `list_moves` may write."""
    return (
        4 * _REACH * (2 * _LONGEST_BLOCK + 1) + data.num_candidates * (data.num_candidates + 2) + 1
    )


@inline
def read_move(table: Ints, row: int) -> Move:
    return Move(table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4])


@inline
def _write_move(table: Ints, row: int, move: Move) -> int:
    table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4] = move
    return row + 1


@routine
def list_moves(data: TimedData, schedule: Schedule, cut: int, detour: float, table: Ints) -> int:
    """Write moves that remove the arc at a cut into the table, and return their number."""
    count = _candidate_moves(data, schedule, cut, detour, table)
    for side in range(2):
        for length in range(1, _LONGEST_BLOCK + 1):
            low = cut + 1 if side else cut + 1 - length
            if low > 0 and low + length < len(schedule.route):
                count = _relocations(data, schedule, low, low + length - 1, detour, table, count)
        if 0 < cut + side < len(schedule.route) - 1:
            count = _swaps(data, schedule, cut + side, detour, table, count)
    return count


@inline
def _relocations(
    data: TimedData, schedule: Schedule, low: int, high: int, detour: float, table: Ints, count: int
) -> int:
    """Move the block from `low` to `high` either way, up to the first node that it cannot pass."""
    route, arcs, length = schedule.route, data.arcs, schedule.length
    first, last = route[low], route[high]
    inside = length[high] - length[low]
    bridge = travel(arcs, route[low - 1], route[high + 1])
    detour += length[high + 1] - length[low - 1] - inside - bridge
    flipping = schedule.length_back[high] - schedule.length_back[low] - inside
    may_flip = low < high and flipping < detour
    for later in range(2):
        for distance in range(1, _REACH + 1):
            cut = high + distance if later else low - 1 - distance
            one, other = (last, route[cut]) if later else (route[cut + 1], first)
            if precedes(arcs, one, other):
                break
            tail, head = route[cut], route[cut + 1]
            allowed = detour + length[cut + 1] - length[cut]
            move = (
                Move(low - 1, high, high, cut, 0) if later else Move(cut, low - 1, low - 1, high, 0)
            )
            if travel(arcs, tail, first) + travel(arcs, last, head) < allowed:
                count = _write_move(table, count, move)
            if (
                may_flip
                and travel(arcs, tail, last) + flipping + travel(arcs, first, head) < allowed
            ):
                count = _write_move(table, count, move)
                table[count - 1, 4] = FLIP_FIRST if later else FLIP_SECOND
    return count


@inline
def _swaps(
    data: TimedData, schedule: Schedule, at: int, detour: float, table: Ints, count: int
) -> int:
    """Exchange the node at a position with another that is not its neighbour."""
    route = schedule.route
    for step in range(-1, 2, 2):
        for distance in range(1, _REACH + 1):
            low, high = min(at, at + step * distance), max(at, at + step * distance)
            if precedes(data.arcs, route[low], route[high]):
                break
            move = Move(low - 1, low, high - 1, high, 0)
            if distance > 1 and added_length(data, schedule, move) < detour:
                count = _write_move(table, count, move)
    return count


@inline
def _candidate_moves(
    data: TimedData, schedule: Schedule, cut: int, detour: float, table: Ints
) -> int:
    """2-opt and Or-opt moves of any length, under the gain criterion of Lin and Kernighan."""
    route, count, last_cut = schedule.route, 0, len(schedule.route) - 2
    gain = detour + _excess(data, schedule, cut)
    for choice in range(data.num_candidates):
        first_gain = gain - data.candidate_cost[route[cut], choice]
        if not first_gain > 0:
            break
        second = schedule.position[data.candidates[route[cut], choice]] - 1
        if second == cut:
            continue
        for shift in range(2):
            left, right = min(cut, second + 1) - shift, max(cut, second + 1) - shift
            if 0 <= left < right - 2 and right <= last_cut:
                move = Move(left, left + 1, left + 1, right, FLIP_SECOND)
                if added_length(data, schedule, move) < detour:
                    count = _write_move(table, count, move)
        first_gain += _excess(data, schedule, second)
        for next_choice in range(data.num_candidates):
            second_gain = first_gain - data.candidate_cost[route[second], next_choice]
            if not second_gain > 0:
                break
            third = schedule.position[data.candidates[route[second], next_choice]] - 1
            if cut < second < third or second < third < cut or third < cut < second:
                closing = (
                    travel(data.arcs, route[third], route[cut + 1]) - data.entry[route[cut + 1]]
                )
                if second_gain + _excess(data, schedule, third) > closing:
                    left, right = min(cut, second, third), max(cut, second, third)
                    middle = cut + second + third - left - right
                    count = _write_move(table, count, Move(left, middle, middle, right, 0))
    return count


@inline
def _excess(data: TimedData, schedule: Schedule, cut: int) -> float:
    """By how much the arc at a cut exceeds the cheapest one into its head."""
    head = schedule.route[cut + 1]
    excess: float = travel(data.arcs, schedule.route[cut], head) - data.entry[head]
    return excess
