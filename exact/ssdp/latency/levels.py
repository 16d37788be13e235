"""Stages by the weight that has been served."""

import numpy as np

from seqopt.exact.ssdp.graph import VISIT, Floats, Ints
from seqopt.exact.ssdp.stages import Stages
from seqopt.instances.routing.form import Routing


def level_stages(form: Routing, weights: Floats, most_levels: int) -> Stages:
    """Each inner node raises the level by its height, which is about in proportion to its weight.

    With equal weights the level is the position. The weight of a level is the least that nodes of
    the remaining height can have, so it is exact if the heights are in exact proportion.
    """
    inner = weights[1:-1]
    heights = _heights(inner, most_levels)
    top = int(heights.sum())
    lightest = np.sort(np.repeat(inner / heights, heights))
    waiting = np.append(np.cumsum(np.append(weights[-1], lightest))[::-1], 0.0)
    before = form.before[1:-1, 1:-1]
    levels = np.arange(top + 1)[:, None]
    fits = (levels >= heights @ before) & (levels + heights <= top - before @ heights)
    step = np.full((top + 2, 2, form.size), -1, np.int32)
    step[:-1, VISIT, 1:-1] = np.where(fits, levels + heights, -1)
    step[top, VISIT, -1] = top + 1
    return Stages(waiting, step)


def _heights(weights: Floats, most_levels: int) -> Ints:
    """The coarsest heights whose rounding loses next to the least weight."""
    best, least_loss = np.ones(len(weights), np.int64), np.inf
    if not weights.any():
        return best
    for tallest in range(1, most_levels + 1):
        heights = np.maximum(1, np.rint(weights / weights.max() * tallest)).astype(np.int64)
        if tallest > 1 and heights.sum() > most_levels:
            break
        errors = abs(weights / weights.sum() - heights / heights.sum()).sum()
        if (loss := errors + 2e-4 * heights.mean()) < least_loss:
            best, least_loss = heights, loss
    return best
