"""The route on its coordinates. Many long names go into a key beside it, under their numbers."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from seqopt.instances.routing.problems import RoutingProblem
from seqopt.plots.canvas import inches_for, literal, text_width
from seqopt.plots.colours import ACCENT, DONE_TEXT, GREY, INK, LATE, order_colour
from seqopt.plots.labelling import Places, label_points
from seqopt.plots.stops import MOST_NAMED, Stop, stops_of
from seqopt.plots.time_axis import when

_MOST_LETTERS = 420
"""Of all names together, for them to stand on the map."""
_MOST_ARROWS = 40
_ON_THE_GLOBE = ("haversine", "geo")
_KEY_FONT = 8
_KEY_PITCH = 11.0  # points
_KEY_ROWS = 52


def route_size(problem: RoutingProblem, nodes: list[int]) -> tuple[float, float]:
    """In inches."""
    if problem.size <= 25 and not _needs_key(problem):
        return 9.0, 6.0
    columns = _key_columns(_key(problem, stops_of(problem, nodes)))
    return 10 + sum(map(_column_width, columns)) / 72, 9.6


def draw_route(problem: RoutingProblem, nodes: list[int], ax: Axes) -> None:
    """Without a route, the nodes alone."""
    places, stops = _project(problem, ax), stops_of(problem, nodes)
    crowding = max(1.0, math.sqrt(problem.size / 30))
    path = places[[stop.node for stop in stops]]
    by_order, done = problem.kind == "woct", sum(stop.done for stop in stops)
    line, width = GREY if by_order else INK, max(0.5, 1.5 / crowding)
    ahead = path[max(done - 1, 0) :]
    ax.plot(*ahead.T, color=line, linewidth=width, zorder=1)
    _arrows(ahead, line, ax)
    if done:
        ax.plot(*path[:done].T, "--", color=GREY, linewidth=width, zorder=1, label="done")
    colours = [order_colour(order) if by_order else INK for order in problem.order_of.tolist()]
    for stop in stops[:done]:
        colours[stop.node] = GREY
    x, y = places.T
    ax.scatter(x, y, s=max(1, 36 / crowding), color=colours, linewidths=0, zorder=2)
    if late := [stop.node for stop in stops if stop.lateness]:
        size = max(6, 70 / crowding)
        ax.scatter(x[late], y[late], size, LATE, marker="^", linewidths=0, label="late", zorder=2.5)
    if stops:
        _mark_ends(path, problem.closed, ax)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderpad=0)
    room = 0.06 * np.ptp(places, axis=0).max()  # for labels; equal axes may trim a margin
    ax.update_datalim([places.min(axis=0) - room, places.max(axis=0) + room])
    ax.margins(0.01)
    ax.ticklabel_format(useOffset=False)
    columns = _key_columns(_key(problem, stops))
    if columns and len(columns[0]) * _KEY_PITCH > 72 * inches_for(ax):  # on a user's small axes
        columns = []
    _draw_key(columns, ax)
    if problem.size <= MOST_NAMED:
        _name(problem, stops, places, bool(columns), ax)


def _project(problem: RoutingProblem, ax: Axes) -> Places:
    """The nodes in the plane, on axes that keep their shape."""
    coordinates = problem.coordinates
    assert coordinates is not None
    if problem.map_metric not in _ON_THE_GLOBE:
        ax.set_aspect("equal", adjustable="datalim")
        return np.column_stack([coordinates, np.zeros(problem.size)])[:, :2]
    latitude, longitude = coordinates.T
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
            ax.annotate("", tip, tail, arrowprops=style | {"mutation_scale": 14}, zorder=1)


def _mark_ends(path: Places, closed: bool, ax: Axes) -> None:
    ring: dict[str, Any] = {"s": 130, "facecolors": "none", "edgecolors": ACCENT, "linewidths": 1.8}
    ax.scatter(path[0, 0], path[0, 1], marker="s", label="start", zorder=3, **ring)
    if not closed:
        ax.scatter(path[-1, 0], path[-1, 1], marker="o", label="end", zorder=3, **ring)


def _needs_key(problem: RoutingProblem) -> bool:
    names = [str(label) for label in problem.labels]
    is_long = max(map(len, names)) > 5 and sum(map(len, names)) > _MOST_LETTERS
    return is_long and problem.size <= MOST_NAMED


def _in_turn(problem: RoutingProblem, stops: list[Stop]) -> list[tuple[int, str]]:
    """Each node once, with the colour of its label: along the route, if there is one."""
    if not stops:
        return [(node, "black") for node in range(problem.size)]
    return [
        (stop.node, LATE if stop.lateness else DONE_TEXT if stop.done else "black")
        for stop in stops[: problem.size]
    ]


def _key(problem: RoutingProblem, stops: list[Stop]) -> list[tuple[str, str]]:
    """The text and the colour of each line."""
    if not _needs_key(problem):
        return []
    clock, lines = problem.clock, []
    for place, (node, colour) in enumerate(_in_turn(problem, stops)):
        words = [f"{place:\u2007>{len(str(problem.size - 1))}}", literal(problem.labels[node], 30)]
        if stops and clock.start_time:
            words.insert(1, when(clock, stops[place].begin, begins=True))
        lines.append(("  ".join(words), colour))
    return lines


def _key_columns(lines: list[tuple[str, str]]) -> list[list[tuple[str, str]]]:
    count = math.ceil(len(lines) / _KEY_ROWS)
    rows = math.ceil(len(lines) / max(count, 1))
    return [lines[column * rows : (column + 1) * rows] for column in range(count)]


def _column_width(column: list[tuple[str, str]]) -> float:
    """In points."""
    return max(text_width(text, _KEY_FONT) for text, _ in column) + 16


def _draw_key(columns: list[list[tuple[str, str]]], ax: Axes) -> None:
    style: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    left = 12.0
    for column in columns:
        for row, (text, colour) in enumerate(column):
            offset = left, -_KEY_PITCH * (row + 1)
            ax.annotate(text, (1, 1), offset, color=colour, fontsize=_KEY_FONT, **style)
        left += _column_width(column)


def _name(
    problem: RoutingProblem, stops: list[Stop], places: Places, numbered: bool, ax: Axes
) -> None:
    """Label each node with its name, or with its number in the key."""
    nodes, colours = zip(*_in_turn(problem, stops), strict=True)
    texts = [
        str(place) if numbered else literal(problem.labels[node], 30)
        for place, node in enumerate(nodes)
    ]
    label_points(places[list(nodes)], texts, list(colours), 9 if problem.size <= 25 else 8, ax)
