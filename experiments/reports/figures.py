"""The figures of a study. A method has the same colour in each."""

import base64
import inspect
import io
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from matplotlib import colormaps, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seqopt.core.errors import InputError, suggest
from seqopt.core.files import PathLike
from seqopt.experiments.analysis import Analysis
from seqopt.plots.canvas import literal, new_axes, save

_MOST_SERIES = 20
_WIDTH, _HEIGHT, _ROW_HEIGHT = 8.0, 3.8, 0.3
_MOST_DOTS = 200
_LABEL_LETTERS = 52
_LINEAR_BELOW_PERCENT = 0.1


class _Series(NamedTuple):
    name: str
    rows: pd.DataFrame
    style: dict[str, Any]


def draw(
    results: Analysis, kind: str, path: PathLike | None, ax: Axes | None, options: dict[str, Any]
) -> Figure:
    if kind not in FIGURES:
        raise InputError(
            f"no figure {kind!r}{suggest(kind, FIGURES)}; there are {', '.join(FIGURES)}"
        )
    try:
        inspect.signature(FIGURES[kind]).bind(results, ax, **options)
    except TypeError as error:
        raise InputError(f"the figure {kind} {error}") from None
    ax = FIGURES[kind](results, ax, **options)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if path is not None:
        save(ax.figure, path)
    return cast(Figure, ax.figure)


def galleries(results: Analysis, paper: bool) -> Iterator[dict[str, Any]]:
    """For the HTML page: the figures of each problem that have something to show."""
    for problem in sorted(set(results.runs.problem[results.runs.objective.notna()])):
        own = results.select(problem=problem)
        methods = own.runs.label.nunique()
        wanted = {
            "time-to-target": own.runs.reached.any(),
            "profile": methods > 1 and own.runs.reached.any(),
            "bounds": own.bounds.below_best.any(),
            "warm-starts": not own.warm_start_savings().empty,
            "critical-difference": methods > 1 and own.mean_ranks().instances.max() > 1,
        }
        kinds = ["critical-difference"] if paper else FIGURES
        if figures := {kind: _data_url(own, kind) for kind in kinds if wanted.get(kind, True)}:
            most = methods if paper else _MOST_SERIES
            yield {"problem": problem, "figures": figures, "methods": methods, "most": most}


def _data_url(results: Analysis, kind: str) -> str:
    """An SVG as the source of an image, where it can run no script."""
    svg, figure = io.BytesIO(), draw(results, kind, None, None, {})
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")  # the browser's font counts
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _gaps(results: Analysis, ax: Axes | None) -> Axes:
    finite = results.runs[np.isfinite(results.runs.gap_to_best)]
    ax = _boxes(_series(results, finite), "gap_to_best", ax)
    ax.set(title="Gaps", xlabel=f"above the {_against(results)} (%)")
    return ax


def _bounds(results: Analysis, ax: Axes | None) -> Axes:
    ax = _boxes(_series(results, results.bounds.dropna(subset="below_best")), "below_best", ax)
    ax.set(title="Bounds", xlabel=f"below the {_against(results)} (%)")
    return ax


def _convergence(results: Analysis, ax: Axes | None) -> Axes:
    ax = ax or new_axes(_WIDTH, _HEIGHT)
    series = _series(results, results.convergence())
    for one in series:
        ax.step(one.rows.seconds, 100 * one.rows.primal_gap, where="post", **one.style)
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW_PERCENT, linscale=0.4)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set(title="Convergence", ylim=(-0.01, 130))
    ax.set_ylabel(f"mean primal gap to the\n{_against(results)} (%)")
    return _finish_curves(ax, series, "seconds")


def _time_to_target(results: Analysis, ax: Axes | None, within: float = 0.0) -> Axes:
    ax = ax or new_axes(_WIDTH, _HEIGHT)
    hits = results.times_to_target(within)
    series = _series(results, hits)
    for one in series:
        times = np.sort(one.rows.time.dropna())
        shares = np.arange(1, len(times) + 1) / len(one.rows)
        _stairs(ax, times, shares, max(hits.seconds.max(), hits.time.max()), one.style)
    ax.set(title=f"Time to {_goal(results, within)}", ylabel="runs (%)", ylim=(-2, 103))
    return _finish_curves(ax, series, "seconds")


def _profile(results: Analysis, ax: Axes | None, within: float = 0.0) -> Axes:
    ax = ax or new_axes(_WIDTH, _HEIGHT)
    steps = results.performance_profile(within)
    series = _series(results, steps)
    for one in series:
        _stairs(ax, one.rows.ratio, one.rows.share, 2 * steps.ratio.max(), one.style)
    ax.set(title="Performance profile", ylabel="instances (%)", ylim=(-2, 103))
    return _finish_curves(ax, series, f"expected time to {_goal(results, within)} ÷ the fastest")


def _warm_starts(results: Analysis, ax: Axes | None) -> Axes:
    series = _series(results, results.warm_start_savings())
    ax = _rows_for(series, ax, height=2)
    for place, one in enumerate(series):
        row = one.rows.iloc[0]
        ax.barh(place - 0.2, row.cold_seconds, 0.36, color="C7")
        ax.barh(place + 0.2, row.start_seconds, 0.36, color="C1")
        ax.barh(place + 0.2, row.warm_seconds, 0.36, left=row.start_seconds, color="C0")
    if series:
        _legend(ax, list(ax.containers[:3]), ["cold", "finding the start", "warm"])
    ax.set(title="Warm starts", xlabel="mean seconds")
    return ax


def _critical_difference(results: Analysis, ax: Axes | None, alpha: float = 0.05) -> Axes:
    """After Demšar (2006), with a row for each method. A bar joins those that do not differ."""
    if results.runs.problem.nunique() > 1:
        raise InputError("methods are ranked within one problem; select one (--problem)")
    table = results.critical_differences(alpha).dropna(subset="critical_difference")
    table = table.sort_values("mean_rank", kind="stable")
    ax = ax or new_axes(_WIDTH, 1.6 + _ROW_HEIGHT * max(2, len(table)))
    ax.set(title="Critical difference", xlabel="mean rank (1 is best)")
    ax.set_yticks(range(len(table)), [literal(label, _LABEL_LETTERS) for label in table.label])
    if table.empty:
        note = "It takes two methods, and an instance that all have run on."
        ax.text(0.5, 0.5, note, ha="center", transform=ax.transAxes)
        return ax
    ranks, best = table.mean_rank.to_numpy(), table.iloc[0]
    difference = best.critical_difference
    reach = np.inf if best.friedman_p >= alpha else difference
    ends = np.searchsorted(ranks, ranks + reach) - 1
    cliques = [(i, j) for i, j in enumerate(ends) if j > i and (i == 0 or j > ends[i - 1])]
    step = len(ranks) / 50
    for number, (first, last) in enumerate(cliques):
        place = len(ranks) + step * (2 + number)
        ax.plot([place] * 2, [first, last], color="black", linewidth=3, marker="_")
    ax.plot(ranks, range(len(ranks)), "o", color="C0")
    for row, rank in enumerate(ranks):
        ax.annotate(f"{rank:.2f}", (rank, row), (6, 0), textcoords="offset points", va="center")
    ax.plot([1, 1 + difference], [-1, -1], color="C3", marker="|")
    ax.annotate(f"CD = {difference:.2f}", (1, -1), (0, 5), textcoords="offset points", color="C3")
    ax.set_xticks(range(1, len(ranks) + 1, 1 + len(ranks) // 20))
    ax.set_ylim(len(ranks) - 0.4, -2)
    friedman = "" if np.isnan(best.friedman_p) else f"; Friedman's p = {best.friedman_p:.2g}"
    ax.set_title(
        f"Critical difference on {best.instances} instances{friedman}\n"
        f"Bars: no significant difference (Nemenyi, α = {alpha:g})",
        fontsize="medium",
    )
    return ax


FIGURES: dict[str, Callable[..., Axes]] = {
    "gaps": _gaps,
    "convergence": _convergence,
    "time-to-target": _time_to_target,
    "profile": _profile,
    "bounds": _bounds,
    "warm-starts": _warm_starts,
    "critical-difference": _critical_difference,
}


def _series(results: Analysis, frame: pd.DataFrame) -> list[_Series]:
    """The frame's rows by method. Of too many methods, those with the least mean gaps."""
    keys = ["problem", "label"]
    groups = dict(iter(frame.groupby(keys, sort=False)))
    means = results.runs.groupby(keys, sort=False).gap_to_best.mean()
    kept = set(means.fillna(np.inf).nsmallest(_MOST_SERIES).index)
    order = [key for key in means.index if key in kept]
    order += [key for key in groups if key not in means]
    colours = [colormaps["tab10"](number) for number in range(colormaps["tab10"].N)]
    styles = [{"color": c, "linestyle": line} for line in ("-", "--", ":") for c in colours]
    several = results.runs.problem.nunique() > 1
    return [
        _Series(literal(": ".join(key) if several else key[1], _LABEL_LETTERS), groups[key], style)
        for key, style in zip(order, styles, strict=False)
        if key in groups
    ]


def _rows_for(series: list[_Series], ax: Axes | None, height: int = 1) -> Axes:
    ax = ax or new_axes(_WIDTH, 1.3 + _ROW_HEIGHT * height * max(2, len(series)))
    ax.set_yticks(range(len(series)), [one.name for one in series])
    ax.set_ylim(len(series) - 0.4, -0.6 if series else -1.4)
    return ax


def _boxes(series: list[_Series], column: str, ax: Axes | None) -> Axes:
    """A dot for each run, or for evenly spaced quantiles of many, over its quartiles and median."""
    ax = _rows_for(series, ax)
    rng = np.random.default_rng(0)
    for place, one in enumerate(series):
        values, colour = 100 * one.rows[column].to_numpy(), one.style["color"]
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
        dots = np.quantile(values, np.linspace(0, 1, min(len(values), _MOST_DOTS)))
        ax.barh(place, high - low, 0.6, left=low, color=colour, alpha=0.25)
        ax.plot(dots, place + rng.uniform(-0.22, 0.22, len(dots)), ".", color=colour, alpha=0.6)
        ax.plot([median] * 2, [place - 0.3, place + 0.3], color="black", linewidth=1.5)
    largest = 100 * max([0.01, *(one.rows[column].max() for one in series)])
    if largest > 10:
        ax.set_xscale("symlog", linthresh=1, linscale=1)
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlim((-0.08, 1.3 * largest) if largest > 10 else (-0.02 * largest, 1.04 * largest))
    return ax


def _stairs(ax: Axes, at: Any, shares: Any, end: float, style: dict[str, Any]) -> None:
    """A curve that rises from 0, and runs on to `end`."""
    xs, ys = list(at), [100 * share for share in shares]
    if xs:
        xs, ys = [xs[0], *xs, end], [0, *ys, ys[-1]]
    ax.step(xs, ys, where="post", **style)


def _finish_curves(ax: Axes, series: list[_Series], xlabel: str) -> Axes:
    lines = list(ax.lines)[len(ax.lines) - len(series) :]
    if any(np.size(line.get_xdata()) for line in lines):
        ax.set_xscale("log")
        low, high = ax.get_xlim()
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    if series:
        _legend(ax, lines, [one.name for one in series])
    ax.set_xlabel(xlabel)
    return ax


def _legend(ax: Axes, handles: list[Any], names: list[str]) -> None:
    shown = [f" {name}" for name in names]  # matplotlib hides a name that starts with _
    size = "small" if len(names) <= 14 else "x-small"
    ax.legend(handles, shown, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=size)


def _against(results: Analysis) -> str:
    kinds = set(results.runs.against.dropna())
    if kinds == {"optimum"}:
        return "optimum"
    return "optimum or best known value" if "optimum" in kinds else "best known value"


def _goal(results: Analysis, within: float) -> str:
    return f"{f'within {100 * within:g}% of ' if within else ''}the {_against(results)}"
