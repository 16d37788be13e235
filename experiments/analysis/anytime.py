"""Measures of anytime performance, from the traces of the runs."""

from typing import TYPE_CHECKING

import numpy as np

from seqopt.core import imports
from seqopt.core.errors import InputError
from seqopt.experiments.analysis.frames import Frames, frame

if TYPE_CHECKING:
    from pandas import DataFrame

_RUN = ["problem", "instance", "group", "label", "seed", "against", "run"]
_SHORTEST_SECONDS = 1e-4  # below this, times are noise
_CURVE_POINTS = 120


class AnytimeMeasures(Frames):
    """Values at a time, times to a value, integrals and profiles."""

    def values_at(self, *seconds: float) -> "DataFrame":
        """Each run's objective and gap at each of these times."""
        if not seconds:
            raise InputError("give at least one time")
        frames = []
        for time in seconds:
            if not time >= 0:
                raise InputError(f"a time must be at least 0, not {time}")
            last = self.traces[self.traces.seconds <= time].drop_duplicates("run", keep="last")
            runs = self.runs[_RUN].assign(time=float(time))
            frames.append(runs.merge(last.drop(columns="seconds"), "left", on="run"))
        return imports.load("pandas").concat(frames, ignore_index=True)

    def times_to_target(self, within: float = 0.0) -> "DataFrame":
        """The `time` at which each run first came `within` a share of the best value."""
        runs, traces = self.runs, self.traces
        first = traces[traces.gap_to_best <= within].groupby("run").seconds.min()
        times = runs.run.map(first).astype(float)
        spent = runs.seconds + runs.start_seconds
        return runs[_RUN].assign(seconds=spent, time=times, hit=times.notna())

    def expected_times(self, within: float = 0.0) -> "DataFrame":
        """For each instance and method: all time spent until a hit or the end ÷ the hits."""
        hits = self.times_to_target(within)
        hits["spent"] = hits.time.fillna(hits.seconds).clip(lower=_SHORTEST_SECONDS)
        table = hits.groupby(["problem", "instance", "label"], sort=False).agg(
            runs=("hit", "size"), hits=("hit", "sum"), spent=("spent", "sum")
        )
        return table.assign(expected_time=table.pop("spent") / table.hits).reset_index()

    def performance_profile(self, within: float = 0.0) -> "DataFrame":
        """The performance profile (Dolan and Moré 2002) of the `expected_times`.

        On a `share` of the instances, a method takes at most `ratio` times as long as the fastest.
        """
        expected = self.expected_times(within)
        fastest = expected.groupby(["problem", "instance"]).expected_time.transform("min")
        steps = expected.assign(ratio=expected.expected_time / fastest)
        steps = steps[np.isfinite(steps.ratio)].sort_values("ratio", kind="stable")
        instances = steps.problem.map(expected.groupby("problem").instance.nunique()).astype(float)
        steps["share"] = (steps.groupby(["problem", "label"]).cumcount() + 1) / instances
        steps = steps.drop_duplicates(["problem", "label", "ratio"], keep="last")
        return steps[["problem", "label", "ratio", "share"]].reset_index(drop=True)

    def primal_integrals(self, horizon: float | None = None) -> "DataFrame":
        """Each run's primal integral (Berthold 2013) ÷ the `horizon`: its mean primal gap.

        The primal gap is (value − best) / value, or 1 before the first solution. The horizon is in
        seconds; by default, the longest time limit on the instance.
        """
        if horizon is not None and not horizon > 0:
            raise InputError(f"the horizon must be above 0, not {horizon}")
        runs = self.runs
        table = runs[_RUN].assign(horizon=runs.time_limit.fillna(runs.seconds) + runs.start_seconds)
        longest = table.groupby(["problem", "instance"]).horizon.transform("max")
        table["horizon"] = horizon or longest.clip(lower=_SHORTEST_SECONDS)
        drops = self._gap_drops().merge(table[["run", "horizon"]], on="run")
        share_left = (1 - drops.seconds / drops.horizon).clip(lower=0)
        gained = (drops.fall * share_left).groupby(drops.run).sum()
        return table.assign(primal_integral=1 - table.run.map(gained).astype(float).fillna(0))

    def convergence(self) -> "DataFrame":
        """Each method's mean primal gap, at times on a logarithmic scale."""
        runs = self.runs.assign(spent=self.runs.seconds + self.runs.start_seconds)
        drops = self._gap_drops().merge(runs[["run", "problem", "label", "spent"]], on="run")
        counts = runs.groupby(["problem", "label"]).size()
        points = []
        for problem, own in drops.sort_values("seconds").groupby("problem"):
            first = max(own.seconds.min(), _SHORTEST_SECONDS)
            last = max(own.spent.max(), own.seconds.max(), 2 * first)
            times = np.geomspace(first, last, _CURVE_POINTS)
            for label, steps in own.groupby("label"):
                passed = np.searchsorted(steps.seconds, times, "right")
                fallen = np.append(0, steps.fall.cumsum())[passed]
                gaps = (1 - fallen / counts[problem, label]).round(12).clip(min=0)
                points += [(problem, label, *point) for point in zip(times, gaps, strict=True)]
        return frame(points, ["problem", "label", "seconds", "primal_gap"])

    def _gap_drops(self) -> "DataFrame":
        """By how much each new solution lowers its run's primal gap, which starts at 1."""
        primal_gap = 1 - 1 / (1 + self.traces.gap_to_best)
        before = primal_gap.groupby(self.traces.run).shift(fill_value=1.0)
        return self.traces[["run", "seconds"]].assign(fall=before - primal_gap)
