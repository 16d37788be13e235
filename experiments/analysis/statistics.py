"""Summaries and significance tests of the runs' final values."""

import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seqopt.core import imports
from seqopt.core.errors import InputError, suggest
from seqopt.experiments.analysis.frames import Frames, frame
from seqopt.experiments.store import FAILURES

if TYPE_CHECKING:
    from pandas import DataFrame

_SETUP = ["problem", "instance", "seed", "method", "parameters"]
_SETUP += ["time_limit", "iterations", "target", "threads"]
_TEST_COLUMNS = ["problem", "label", "other", "instances", "wins", "ties", "losses", "p", "leads"]
_DIGITS = 12  # so that rounding errors in the means are ties


class Statistics(Frames):
    """Summaries and tests. The unit of a test is the instance: seeds are averaged first."""

    def summary(self, by: str | Iterable[str] = ()) -> "DataFrame":
        """Counts, success rates, gaps and times of each method; `by` "group" or "instance" too.

        Gaps are over the runs that have a solution. `best_gap` takes each instance's best seed.
        """
        runs, columns = self.runs, [by] if isinstance(by, str) else by
        keys = list(dict.fromkeys(["problem", *map(self._column, columns), "label"]))
        marked = runs.assign(
            failed=runs.status.isin(FAILURES),
            proven=runs.status == "optimal",
            unbounded=runs.objective.notna() & runs.best_bound.isna(),
        )
        table = marked.groupby(keys, sort=False, dropna=False).agg(
            runs=("run", "size"),
            solved=("objective", "count"),
            failed=("failed", "sum"),
            proven=("proven", "sum"),
            reached=("reached", "mean"),
            objective=("objective", "mean"),
            mean_gap=("gap_to_best", "mean"),
            worst_gap=("gap_to_best", "max"),
            against=("against", either),
            gap_to_bound=("gap_to_bound", "mean"),
            seconds=("seconds", "mean"),
            unbounded=("unbounded", "any"),
        )
        each = list(dict.fromkeys([*keys, "instance"]))
        best = runs.groupby(each, dropna=False).gap_to_best.min().groupby(keys, dropna=False).mean()
        table.insert(table.columns.get_loc("mean_gap"), "best_gap", best)
        table["gap_to_bound"] = table.gap_to_bound.mask(table.pop("unbounded"))
        return table.reset_index()

    def warm_start_savings(self) -> "DataFrame":
        """Each warm-started method beside the same method started cold, on the runs of both.

        `saved` is the share of the cold time that is saved, after paying for the start.
        """
        done = self.runs[~self.runs.status.isin(FAILURES)]
        done = done.assign(
            proven=done.status == "optimal", gap=done.gap.mask(done.objective.isna(), 1.0)
        )
        cold = done.loc[done.warm_start.isna(), [*_SETUP, "seconds", "proven", "gap"]]
        pairs = done[done.warm_start.notna()].merge(cold, on=_SETUP, suffixes=("", "_cold"))
        table = pairs.groupby(["problem", "label"], sort=False).agg(
            runs=("run", "size"),
            cold_proven=("proven_cold", "sum"),
            warm_proven=("proven", "sum"),
            cold_gap=("gap_cold", "mean"),
            warm_gap=("gap", "mean"),
            cold_seconds=("seconds_cold", "mean"),
            warm_seconds=("seconds", "mean"),
            start_seconds=("start_seconds", "mean"),
        )
        table["saved"] = 1 - (table.warm_seconds + table.start_seconds) / table.cold_seconds
        return table.reset_index()

    def paired_tests(self, baseline: str | None = None, alpha: float = 0.05) -> "DataFrame":
        """Wilcoxon's signed-rank test on gaps, with Holm's correction within each problem.

        Parameters
        ----------
        baseline
            The label to test against the rest, or "best" for the method whose gaps lie furthest
            below the others' on average. By default, all pairs are tested.
        alpha
            The column `better` names the winner where `p_holm` is below this level.
        """
        labels = set(self.runs.label)
        if baseline not in {None, "best", *labels}:
            raise InputError(f"no method has the label {baseline!r}{suggest(baseline, labels)}")
        rows = []
        for problem, gaps in self._mean_gaps():
            lead = gaps.sub(gaps.mean(axis=1), axis=0).mean()  # they may not share all instances
            chosen = lead.idxmin() if baseline == "best" and "best" not in labels else baseline
            pairs = itertools.combinations if chosen is None else itertools.permutations
            for label, other in pairs(gaps, 2):
                if chosen in (None, label):
                    differences = (gaps[label] - gaps[other]).dropna().to_numpy().round(_DIGITS)
                    if len(differences):
                        rows.append((problem, label, other, *_wilcoxon(differences)))
        table = frame(rows, _TEST_COLUMNS)
        table["p_holm"] = table.groupby("problem").p.transform(holm)
        better = table.label.where(table.pop("leads").astype(bool), table.other)
        return table.assign(better=better.where(table.p_holm < alpha))

    def mean_ranks(self) -> "DataFrame":
        """Mean ranks on the instances that all methods ran, with Friedman's test from three up."""
        stats, rows = imports.load("scipy.stats"), []
        for problem, gaps in self._mean_gaps():
            ranks = gaps.dropna().round(_DIGITS).rank(axis=1)
            testable = ranks.shape[1] >= 3 and (ranks.nunique(axis=1) > 1).any()
            p = stats.friedmanchisquare(*ranks.to_numpy().T).pvalue if testable else np.nan
            rows += [(problem, label, len(ranks), rank, p) for label, rank in ranks.mean().items()]
        return frame(rows, ["problem", "label", "instances", "mean_rank", "friedman_p"])

    def _mean_gaps(self) -> Iterator[tuple[str, "DataFrame"]]:
        """For each problem, instances × labels. A run without a solution is worse than any with."""
        for problem, own in self.runs[self.runs.best_known.notna()].groupby("problem", sort=False):
            finite = own.gap_to_best[np.isfinite(own.gap_to_best)]
            worst = 1 + (finite.max() if len(finite) else 0)
            gaps = own.gap_to_best.clip(upper=worst).fillna(2 * worst)
            yield (
                problem,
                gaps.groupby([own.instance, own.label]).mean().unstack()[own.label.unique()],
            )


def either(against: Any) -> str | None:
    """A column `against` in one cell: "optimum", "best known", or "optimum or best known"."""
    return " or ".join(sorted(set(against.dropna()), reverse=True)) or None


def holm(p_values: ArrayLike) -> NDArray[np.float64]:
    """Holm's (1979) correction for multiple tests."""
    p = np.asarray(p_values, np.float64)
    order = np.argsort(p)
    corrected = np.empty_like(p)
    corrected[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))
    return corrected


def _wilcoxon(differences: NDArray[np.float64]) -> tuple[Any, ...]:
    """Instances, wins, ties, losses, the two-sided p, and whether the ranks favour the first."""
    stats = imports.load("scipy.stats")
    unequal = differences[differences != 0]
    wins = int((unequal < 0).sum())
    counts = (len(differences), wins, len(differences) - len(unequal), len(unequal) - wins)
    if len(unequal) < 2:
        return *counts, 1.0, False
    leads = (stats.rankdata(np.abs(unequal)) * np.sign(unequal)).sum() < 0
    return *counts, float(stats.wilcoxon(unequal).pvalue), bool(leads)
