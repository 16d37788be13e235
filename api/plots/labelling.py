"""Labels for points on a map, placed greedily so that they cover each other least."""

import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from seqopt.plots.canvas import text_width

Places = NDArray[np.float64]
"""Shape (count, 2)."""

_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 225, 315, *np.arange(22.5, 360, 45)])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_GAPS = np.array([5, 12, 20, 29, 40])
"""From a point to its label's edge, in points. Beyond the first, a line joins the two."""
_MARKER = 3.5
"""Half the width that a point's marker takes, in points."""


def label_points(
    places: Places, texts: list[str], colours: list[str], font: float, ax: Axes
) -> None:
    """Call it last, since it depends on the size and the limits of the axes."""
    _settle(ax)
    to_points = 72 / ax.figure.dpi
    centres, frame = ax.transData.transform(places) * to_points, ax.bbox.get_points() * to_points
    taken = np.stack([centres - _MARKER, centres + _MARKER], axis=1)
    neighbours = (np.abs(centres[:, None] - centres).max(axis=2) < 3 * font).sum(axis=1)
    gaps = np.repeat(_GAPS, len(_DIRECTIONS))
    directions = np.tile(_DIRECTIONS, (len(_GAPS), 1))
    paper = {"boxstyle": "round,pad=0.08", "facecolor": "white", "linewidth": 0, "alpha": 0.8}
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": font, "bbox": paper}
    for point in np.argsort(-neighbours, kind="stable").tolist():  # the crowded ones choose first
        half = np.array([text_width(texts[point], font), font]) / 2 + 0.9
        on_the_edge = directions / np.abs(directions).max(axis=1, keepdims=True) * half
        offsets = on_the_edge + directions * gaps[:, None]
        boxes = centres[point] + np.stack([offsets - half, offsets + half], axis=1)
        outside = 4 * half.prod() - _overlap(boxes, frame[None])
        best = int(np.argmin((_overlap(boxes, taken) + outside + 0.2 * gaps).round(6)))
        taken = np.concatenate([taken, boxes[best, None]])
        line = {"arrowstyle": "-", "color": "0.35", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 1}
        ax.annotate(
            texts[point],
            places[point],
            offsets[best],
            textcoords="offset points",
            arrowprops=line if gaps[best] > _GAPS[0] else None,
            color=colours[point],
            in_layout=False,
            zorder=1.8,
            **style,
        )


def _overlap(boxes: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each box, the area that it shares with the others. Shape: (count, low and high, 2)."""
    lows = np.maximum(boxes[:, None, 0], others[:, 0])
    highs = np.minimum(boxes[:, None, 1], others[:, 1])
    area: NDArray[np.float64] = (highs - lows).clip(0).prod(axis=2).sum(axis=1)
    return area


def _settle(ax: Axes) -> None:
    """Lay the figure out, as drawing it will."""
    figure = ax.figure.figure
    with warnings.catch_warnings():  # they come again when it is drawn
        warnings.simplefilter("ignore")
        if engine := figure.get_layout_engine():
            engine.execute(figure)
    ax.autoscale_view()  # each step of the layout has widened the limits, to keep the aspect
    ax.apply_aspect()
