"""The best move at each active node, under don't-look bits."""

import numpy as np

from seqopt.core.jit.compiled import inline, routine
from seqopt.heuristics.search.local_search import Descent, activate
from seqopt.heuristics.search.timed.data import TimedData
from seqopt.heuristics.search.timed.evaluation import change
from seqopt.heuristics.search.timed.moves import draft
from seqopt.heuristics.search.timed.neighbourhood import list_moves, read_move
from seqopt.heuristics.search.timed.schedule import LATENESS, VALUE, Schedule, refresh

ROUNDING = 1e-12
"""Values that differ by a smaller share count as equal."""

_WORK_PER_CUT = 100


@routine
def improve(data: TimedData, schedule: Schedule, descent: Descent, cut: int) -> bool:
    """Apply the best move that removes the arc at a cut, if one lowers the value."""
    value = schedule.totals[VALUE]
    detour = schedule.accrued[len(schedule.route) - 1] / data.length_weight
    if not schedule.totals[LATENESS]:
        detour = min(detour, data.detour)
    count = list_moves(data, schedule, cut, detour, descent.table)
    schedule.work[0] += _WORK_PER_CUT + 2 * count
    best, least = -1, -ROUNDING * value
    for row in range(count):
        found = change(data, schedule, read_move(descent.table, row), least)
        if found < np.inf:
            best, least = row, found
    if best < 0:
        return False
    move = read_move(descent.table, best)
    draft(data, schedule, move)
    adopt_draft(data, schedule, descent, move.left + 1, move.right)
    return True


@inline
def adopt_draft(data: TimedData, schedule: Schedule, descent: Descent, low: int, high: int) -> None:
    """Copy the positions `low` to `high` from `spare`, and activate the tail of each new arc."""
    for index in range(low, high + 1):
        schedule.route[index] = schedule.spare[index]
    for index in range(low - 1, high + 1):
        tail, head = schedule.route[index], schedule.route[index + 1]
        if abs(schedule.position[head] - schedule.position[tail]) != 1 or index in (low - 1, high):
            activate(descent, tail)
    refresh(data, schedule, low)
