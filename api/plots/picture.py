"""A result's picture: the solution, above the progress of its run."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seqopt.core.wording import figure as plain
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.plots.canvas import literal, new_figure
from seqopt.plots.gantt import draw_gantt, gantt_size
from seqopt.plots.kinds import check_kind, kinds_of
from seqopt.plots.progress import draw_progress
from seqopt.plots.route import draw_route
from seqopt.plots.timeline import draw_timeline, timeline_height
from seqopt.result_data import ResultData

_WIDTH = 9.0
_STRIP_HEIGHT = 2.0


def draw(result: ResultData, kind: str | None, ax: Axes | None) -> Figure:
    """One kind of picture; or, with neither a kind nor axes, the main one and any progress."""
    check_kind(kind, result.model)
    main = kind or kinds_of(result.model)[0]
    if kind is None and result.solution is None and main != "route":
        main = "progress"
    if ax is not None:
        _draw_kind(result, main, ax)
        figure = ax.figure.figure  # the whole, if the axes are in a subfigure
        assert isinstance(figure, Figure)
        return figure
    width, height = _size(result, main)
    if kind is None and main != "progress" and max(len(result.trace), len(result.bound_trace)) > 1:
        figure = new_figure(width, height + _STRIP_HEIGHT)
        ax, strip = figure.subplots(2, height_ratios=(height, _STRIP_HEIGHT - 0.5))
        draw_progress(result, strip)
    else:
        figure = new_figure(width, height)
        ax = figure.add_subplot()
    _draw_kind(result, main, ax)
    figure.suptitle(_headline(result), fontsize=12)
    return figure


def _draw_kind(result: ResultData, kind: str, ax: Axes) -> None:
    problem = result.model
    if kind == "progress":
        draw_progress(result, ax)
    elif result.solution is None and kind != "route":
        ax.text(0.5, 0.5, "no solution", ha="center", transform=ax.transAxes)
    elif isinstance(problem, RoutingProblem):
        drawer = draw_route if kind == "route" else draw_timeline
        drawer(problem, problem.indices(result.solution or []), ax)
    else:
        draw_gantt(result, ax)


def _size(result: ResultData, kind: str) -> tuple[float, float]:
    if kind == "route":
        return _WIDTH, 6.0 if result.model.size <= 100 else 8.0
    if kind == "progress" or result.solution is None:
        return _WIDTH, 4.0
    if isinstance(result.model, RoutingProblem):
        return _WIDTH, timeline_height(result.model)
    return gantt_size(result)


def _headline(result: ResultData) -> str:
    verdict: str = result.status_in_words
    if result.objective is not None:
        verdict = f"{plain(result.objective, 7)}, {result.status_in_words}"
    if result.bound is not None and result.status != "optimal":
        verdict += f", at least {plain(result.bound, 7)}"
    named = f"{literal(result.instance)}: " if result.instance else ""
    return f"{named}{result.problem} {verdict}"
