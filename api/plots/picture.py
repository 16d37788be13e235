"""A result's picture, of the size that its kind needs and under a title."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seqopt.instances.routing.problems import RoutingProblem
from seqopt.plots.canvas import new_figure
from seqopt.plots.gantt import draw_gantt, gantt_size
from seqopt.plots.kinds import check_kind, kinds_of
from seqopt.plots.progress import draw_progress
from seqopt.plots.route import draw_route, route_size
from seqopt.plots.timeline import draw_timeline, timeline_size
from seqopt.plots.titles import title
from seqopt.result_data import ResultData


def draw(result: ResultData, kind: str | None, ax: Axes | None) -> Figure:
    """Without a kind, the problem's main picture. Axes that are given get no title."""
    check_kind(kind, result.model)
    main = kind or kinds_of(result.model)[0]
    if kind is None and result.solution is None and main != "route":
        main = "progress"
    if ax is None:
        ax = new_figure(*_size(result, main)).add_subplot()
        ax.figure.suptitle(title(result), fontsize=12)
    _draw_kind(result, main, ax)
    figure = ax.figure.figure  # the whole, if the axes are in a subfigure
    assert isinstance(figure, Figure)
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
    problem = result.model
    if kind == "route" and isinstance(problem, RoutingProblem):
        return route_size(problem, problem.indices(result.solution or []))
    if kind == "progress" or result.solution is None:
        return 9.0, 4.5
    return timeline_size(problem) if isinstance(problem, RoutingProblem) else gantt_size(result)
