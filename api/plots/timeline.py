"""When each stop or job is reached and done, beside its window and its due time.

Jobs have their orders above them, a row for each.
"""

import math
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from seqopt.instances.routing import evaluator
from seqopt.instances.routing.problems import WOCT, RoutingProblem
from seqopt.plots.canvas import inches_for, literal
from seqopt.plots.colours import DONE_TEXT, GREY, INK, LATE, WAITING, WINDOW
from seqopt.plots.stops import MOST_NAMED, Stop, stops_of
from seqopt.plots.time_axis import how_long, label_time_axis, when

_WIDTH = 12.5
_ROW_INCHES = 0.16
_FONT = 8
_PALE = 0.3
_OVERHANG = 0.25
"""The axis grows by at most this share, to show due times after the end."""


class _Row(NamedTuple):
    """A stop, an order with its jobs, or a heading without any."""

    label: str
    stops: list[Stop]
    note: str = ""
    due: float | None = None
    is_order: bool = False

    @property
    def completion(self) -> float:
        return self.stops[-1].completion

    @property
    def is_late(self) -> bool:
        return self.due is not None and evaluator.tardiness(self.completion, self.due) > 0


def timeline_size(problem: RoutingProblem) -> tuple[float, float]:
    """In inches."""
    rows = problem.size if _lists_stops(problem) else 0
    rows += len(problem.orders) + 2 if isinstance(problem, WOCT) else 0
    return _WIDTH, max(3.4, 2 + _ROW_INCHES * (rows if rows <= 2 * MOST_NAMED else 50))


def draw_timeline(problem: RoutingProblem, nodes: list[int], ax: Axes) -> None:
    stops = stops_of(problem, nodes)
    rows = _order_rows(problem, stops) if isinstance(problem, WOCT) else []
    if _lists_stops(problem):
        heading = "begins · orders" if problem.clock.start_time else "orders"
        rows = [_Row("Orders", [], "complete"), *rows, _Row("Jobs", [], heading)] if rows else []
        rows += [_stop_row(problem, place, stop) for place, stop in enumerate(stops)]
    left, right = _extent(stops)
    keys = _bars(problem, rows, ax) + _windows(problem, rows, right, ax) + _due_times(rows, ax)
    if done := [stop for stop in stops if stop.done]:
        ax.axvline(done[-1].leaves, color=GREY, linestyle="--", linewidth=1)
        keys.append(Patch(color=GREY, label="done"))
    _label_rows(rows, ax)
    label_time_axis(problem.clock, left, right, ax)
    ax.tick_params(axis="x", labelsize=_FONT + 1, labeltop=len(rows) > 30, top=len(rows) > 30)
    ax.grid(axis="x", alpha=0.3)
    ax.set_axisbelow(True)
    if keys:
        above = 3 if len(rows) > 30 else 0.3  # clear of the times, in units of the font
        place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
        ax.legend(
            handles=keys, ncols=8, frameon=False, fontsize=_FONT + 1, borderaxespad=above, **place
        )


def _lists_stops(problem: RoutingProblem) -> bool:
    """Too many jobs to name are shown in their orders' rows alone."""
    return not isinstance(problem, WOCT) or problem.size <= MOST_NAMED


def _stop_row(problem: RoutingProblem, place: int, stop: Stop) -> _Row:
    clock, name = problem.clock, literal(problem.labels[stop.node], 32)
    notes = [when(clock, stop.begin, begins=True)] if clock.start_time else []
    if stop.begin > stop.arrival:
        notes.append(f"waits {how_long(clock, stop.begin - stop.arrival)}")
    if isinstance(problem, WOCT):
        names = ", ".join(_order_name(problem, order) for order in stop.orders)
        notes.append(literal(names or ("in no order" if place else ""), 44))
    elif stop.lateness:
        notes.append(f"{how_long(clock, stop.lateness)} late")
    return _Row(name, [stop], " · ".join(filter(None, notes)), stop.due)


def _order_rows(problem: WOCT, stops: list[Stop]) -> list[_Row]:
    """In the order of their completion, and then the jobs that are in none."""
    clock, rows = problem.clock, []
    jobs: dict[int, list[Stop]] = {}
    for stop in stops[1:]:
        for order in stop.orders or [-1]:
            jobs.setdefault(order, []).append(stop)
    loose = jobs.pop(-1, [])
    for order, own in sorted(jobs.items(), key=lambda entry: entry[1][-1].completion):
        due, note = problem.order_due[order], when(clock, own[-1].completion)
        if lateness := evaluator.tardiness(own[-1].completion, due):
            note += f" · {how_long(clock, lateness)} late"
        own = [stop._replace(due=due) for stop in own]
        rows.append(_Row(literal(_order_name(problem, order), 32), own, note, due, is_order=True))
    return [*rows, _Row("in no order", loose)] if loose else rows


def _order_name(problem: WOCT, order: int) -> str:
    name = problem.orders[order].name
    return f"order {order}" if name is None else str(name)


def _extent(stops: list[Stop]) -> tuple[float, float]:
    first, last = stops[0].sets_out, stops[-1].leaves
    span = last - first or 1
    dues = [stop.due for stop in stops if stop.due is not None]
    last = max([first + span, *(due for due in dues if due <= last + _OVERHANG * span)])
    return first - 0.005 * span, last + 0.015 * span


def _bars(problem: RoutingProblem, rows: list[_Row], ax: Axes) -> list[Any]:
    """Draw the way to each node, the waiting and the stay. Like the next two, return its keys."""
    placed = [(number, stop) for number, row in enumerate(rows) for stop in row.stops]
    stays = any(stop.leaves > stop.begin for _, stop in placed)
    way, stay = ("setup", "processing") if problem.kind == "woct" else ("travel", "stay")
    keys = []
    for name, start, end, colour, alpha in (
        (way, "sets_out", "arrival", None, _PALE if stays else 1.0),
        ("waiting", "arrival", "begin", WAITING, 1.0),
        (stay, "begin", "leaves", None, 1.0),
    ):
        own = [(row, stop) for row, stop in placed if getattr(stop, end) > getattr(stop, start)]
        if own:
            boxes = [_box(getattr(stop, start), getattr(stop, end), row) for row, stop in own]
            colours = [colour or stop.colour for _, stop in own]
            edge = 0.5 if alpha == 1 else 0  # a bar thinner than a pixel still shows
            ax.add_collection(PolyCollection(boxes, color=colours, lw=edge, alpha=alpha, zorder=2))
            keys.append(Patch(color=colour or INK, alpha=alpha, linewidth=0, label=name))
    return keys


def _windows(problem: RoutingProblem, rows: list[_Row], right: float, ax: Axes) -> list[Any]:
    """A window without a latest time ends at the due time, or at the picture's edge."""
    boxes = []
    for number, row in enumerate(rows):
        if len(row.stops) == 1 and not row.is_order:
            opens, closes = problem.earliest[row.stops[0].node], problem.latest[row.stops[0].node]
            if opens or closes is not None:
                end = next(time for time in (closes, row.due, right) if time is not None)
                boxes.append(_box(opens or 0, min(max(end, opens or 0), right), number, 0.42))
    if not boxes:
        return []
    ax.add_collection(PolyCollection(boxes, fc=WINDOW, ec="#7fb577", lw=0.4, zorder=0.4))
    return [Patch(facecolor=WINDOW, edgecolor="#7fb577", label="window")]


def _due_times(rows: list[_Row], ax: Axes) -> list[Any]:
    """Mark each due time and each order's completion, and join the two where a row is late."""
    keys: list[Any] = []
    size = 5 if len(rows) <= 2 * MOST_NAMED else 2
    dues = [(row.due, number) for number, row in enumerate(rows) if row.due is not None]
    ends = [(row.completion, number) for number, row in enumerate(rows) if row.is_order]
    for points, marker, name in ((dues, "v", "due"), (ends, "D", "order complete")):
        if points:
            times, numbers = zip(*points, strict=True)
            keys += ax.plot(times, numbers, marker, color="black", ms=size, mew=0, label=name)
    if late := [(k, row.due, row.completion) for k, row in enumerate(rows) if row.is_late]:
        numbers, starts, stops = zip(*late, strict=True)
        keys.append(
            ax.hlines(numbers, starts, stops, LATE, linewidth=1.1, label="late", zorder=1.9)
        )
    return keys


def _box(start: float, end: float, row: int, half: float = 0.3) -> list[tuple[float, float]]:
    return [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]


def _label_rows(rows: list[_Row], ax: Axes) -> None:
    """Names on the left and notes on the right, for as many rows as the height has room for."""
    room = inches_for(ax) / _ROW_INCHES
    every = 1 if len(rows) <= room else math.ceil(2 * len(rows) / room)
    numbers, shown = range(0, len(rows), every), rows[::every]
    pad = 0.7 + 0.3 * (every - 1)
    ax.set_ylim(len(rows) - 1 + pad, -pad)
    for number in numbers[::2] if every == 1 else ():
        ax.axhspan(number - 0.5, number + 0.5, color="0.96", linewidth=0, zorder=0)
    sides: list[tuple[Any, list[str]]] = [(ax, [row.label for row in shown])]
    if any(row.note for row in shown):
        sides.append((ax.secondary_yaxis("right"), [row.note for row in shown]))
    for side, texts in sides:
        side.tick_params(axis="y", length=0, labelsize=_FONT)
        side.set_yticks(numbers, texts)
        for text, row in zip(side.get_yticklabels(), shown, strict=True):
            is_done = row.stops and row.stops[-1].done
            text.set_color(LATE if row.is_late else DONE_TEXT if is_done else "black")
            text.set_fontweight("normal" if row.stops else "bold")
    for number, row in enumerate(rows):
        if number and not row.stops:
            ax.axhline(number - 0.5, color="0.3", linewidth=0.8)
