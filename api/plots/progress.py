"""The best value and the best bound over the time of a run."""

from matplotlib.axes import Axes

from seqopt.plots.colours import ACCENT, INK
from seqopt.plots.titles import objective_in_words
from seqopt.result_data import ResultData

_MOST_MARKS = 60


def draw_progress(result: ResultData, ax: Axes) -> None:
    for points, label, colour, style in (
        (result.trace, "best solution", INK, "-"),
        (result.bound_trace, "lower bound", ACCENT, "--"),
    ):
        if points:
            seconds, values = [point[0] for point in points], [float(point[1]) for point in points]
            ax.step(
                [*seconds, max(result.seconds, seconds[-1])],
                [*values, values[-1]],
                where="post",
                color=colour,
                linestyle=style,
                label=label,
                marker="o" if len(points) <= _MOST_MARKS else "",
                markersize=3.5,
                markevery=slice(len(points)),
            )
    if result.trace or result.bound_trace:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    ax.set(xlabel="seconds", ylabel=objective_in_words(result).replace(" until", "\nuntil"))
    ax.set_xlim(left=0)
    ax.margins(y=0.1)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(alpha=0.25)
