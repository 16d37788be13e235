"""The route on its coordinates."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from seqopt.instances.routing.problems import RoutingProblem
from seqopt.plots.canvas import literal
from seqopt.plots.colours import ACCENT, GREY, INK, order_colour

Places = NDArray[np.float64]

_MOST_LABELS = 60
_MOST_ARROWS = 40
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAP = 7  # points
_LETTER_WIDTH = 0.6  # of the font's size
_ON_THE_GLOBE = ("haversine", "geo")


def draw_route(problem: RoutingProblem, nodes: list[int], ax: Axes) -> None:
    """Without a route, the nodes alone."""
    places = _project(problem, ax)
    crowding = max(1.0, math.sqrt(problem.size / 30))
    path = places[nodes + nodes[:1] if problem.closed else nodes]
    by_order = problem.kind == "woct"
    line = GREY if by_order else INK
    ax.plot(*path.T, color=line, linewidth=max(0.5, 1.6 / math.sqrt(crowding)), zorder=1)
    _arrows(path, line, ax)
    colours = [order_colour(order) for order in problem.order_of.tolist()] if by_order else INK
    ax.scatter(
        places[:, 0], places[:, 1], s=max(1, 36 / crowding), color=colours, linewidths=0, zorder=2
    )
    if nodes:
        ring: dict[str, Any] = {
            "s": 130,
            "facecolors": "none",
            "edgecolors": ACCENT,
            "linewidths": 1.8,
        }
        ax.scatter(path[0, 0], path[0, 1], marker="s", label="start", zorder=3, **ring)
        if not problem.closed:
            ax.scatter(path[-1, 0], path[-1, 1], marker="o", label="end", zorder=3, **ring)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    if problem.size <= _MOST_LABELS:
        _name(problem, places, ax)
    room = 0.06 * np.ptp(places, axis=0).max()  # for labels; equal axes may trim a margin
    ax.update_datalim([places.min(axis=0) - room, places.max(axis=0) + room])
    ax.margins(0.01)
    ax.ticklabel_format(useOffset=False)


def _project(problem: RoutingProblem, ax: Axes) -> Places:
    """The nodes in the plane, on axes that keep their shape."""
    assert problem.coordinates is not None
    if problem.map_metric not in _ON_THE_GLOBE:
        ax.set_aspect("equal", adjustable="datalim")
        return np.column_stack([problem.coordinates, np.zeros(problem.size)])[:, :2]
    latitude, longitude = problem.coordinates.T
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1:  # the places straddle the date line
        longitude = longitude % 360
    stretch = 1 / max(0.1, math.cos(math.radians(latitude.mean())))
    ax.set_aspect(stretch, adjustable="datalim")
    ax.set(xlabel="longitude", ylabel="latitude")
    return np.column_stack([longitude, latitude])


def _arrows(path: Places, colour: str, ax: Axes) -> None:
    """An arrowhead in the middle of each of the longest legs."""
    steps = np.diff(path, axis=0)
    lengths = np.hypot(*steps.T)
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
    for leg in np.argsort(-lengths)[:_MOST_ARROWS]:
        if lengths[leg] > 0.03 * np.ptp(path, axis=0).max():
            tip, tail = (tuple(path[leg] + share * steps[leg]) for share in (0.58, 0.5))
            ax.annotate("", tip, tail, arrowprops=style | {"mutation_scale": 14})


def _name(problem: RoutingProblem, places: Places, ax: Axes) -> None:
    """Put each label on the side of its node where it covers least. Equal places share one."""
    names: dict[tuple[float, float], list[str]] = {}
    for label, (x, y) in zip(problem.labels, places.tolist(), strict=True):
        names.setdefault((x, y), []).append(str(label))
    font = 9 if problem.size <= 25 else 7
    scale = _points_per_unit(places, ax)
    taken = [Bbox([centre - _GAP / 2, centre + _GAP / 2]) for centre in places * scale]
    paper = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.75}
    for place, here in names.items():
        text = literal(", ".join(here), 24)
        half = np.array([_LETTER_WIDTH * len(text), 1]) * font / 2
        offsets = _SIDES * (half + _GAP)
        boxes = [Bbox([centre - half, centre + half]) for centre in place * scale + offsets]
        side = int(np.argmin([box.count_overlaps(taken) for box in boxes]))
        taken.append(boxes[side])
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": font, "bbox": paper}
        ax.annotate(text, place, offsets[side], textcoords="offset points", zorder=1.5, **style)


def _points_per_unit(places: Places, ax: Axes) -> Places:
    """For each axis, roughly, since the layout is settled only when the figure is drawn."""
    room = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    shape = np.array([1, float(ax.get_aspect())])
    scale: Places = shape / ((np.ptp(places, axis=0) * shape / room).max() or 1)
    return scale
