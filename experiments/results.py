"""The results of a study: its analysis, with figures and reports."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from seqopt.core import imports
from seqopt.core.files import PathLike
from seqopt.experiments.analysis import Analysis
from seqopt.experiments.reports.formats import write_report
from seqopt.experiments.reports.paper import chosen_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Results(Analysis):
    """Runs, measured against the best that their store knows of each instance.

    `Study.run` and `load` return these. Gaps are fractions. `gap_to_best` is (objective − best) /
    best, and `against` says whether that best is the `optimum` or the `best known` value.
    `gap_to_bound` is (objective − bound) / bound for the best proven bound: the most by which the
    run can be above the optimum.

    Examples
    --------
    >>> from seqopt.experiments import Study, generated
    >>> results = Study(generated("sosic", 2, nodes=6), "nearest", references="dp").run()
    >>> results.summary()[["label", "runs", "against"]].values.tolist()
    [['nearest', 2, 'optimum']]
    """

    def plot(
        self,
        kind: str = "gaps",
        path: PathLike | None = None,
        *,
        ax: "Axes | None" = None,
        **options: Any,
    ) -> "Figure":
        """Draw a figure, on the axes `ax` if they are given, and save it if there is a `path`.

        Parameters
        ----------
        kind
            `gaps`, `convergence`, `time-to-target`, `profile`, `bounds`, `warm-starts` or
            `critical-difference`.
        **options
            `time-to-target` and `profile` take `within`, as `times_to_target` does;
            `critical-difference` takes `alpha`.
        """
        draw = imports.load("seqopt.experiments.reports.figures:draw")
        figure: Figure = draw(self, kind, path, ax, options)
        return figure

    def report(self, path: PathLike, *, at: Iterable[float] = ()) -> None:
        """Write `.html`, `.md`, `.tex`, `.csv` or `.xlsx`; with the gaps `at` these times too."""
        write_report(self, path, tuple(at))

    def paper(self, path: PathLike, columns: str | Iterable[str] | None = None) -> None:
        """Write the tables for a paper, in any format of `report`: of methods, and of instances.

        Parameters
        ----------
        columns
            For each method in the table of instances. By default `best`, `mean`, `deviation`,
            `time_to_best` and `gap`; there are also `margin`, `seconds`, `cpu_seconds` and
            `gap_to_bound`. Spreadsheets hold all. `instance_table` says what they mean.

        Examples
        --------
        >>> results.paper("gaps.tex", columns=["gap", "seconds"])  # doctest: +SKIP
        """
        write_report(self, path, (), chosen_columns(columns))

    def __repr__(self) -> str:
        return self.summary().to_string(index=False) if self._runs else "Results(no runs)"

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore">{self.summary().to_html(index=False)}</div>'


def load(store: PathLike, *, check: bool = True) -> Results:
    """All runs in a store. With `check`, a value below a bound raises `Contradiction`.

    Examples
    --------
    >>> load("study.sqlite").report("report.html")  # doctest: +SKIP
    """
    return Results(store).check() if check else Results(store)
