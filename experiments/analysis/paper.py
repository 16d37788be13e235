"""What a paper reports: each instance's figures, confidence intervals, and the setting."""

import json
import math
import statistics
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from seqopt.core import imports
from seqopt.core.errors import InputError
from seqopt.core.wording import figure
from seqopt.experiments.analysis.frames import Row, frame
from seqopt.experiments.analysis.statistics import Statistics

if TYPE_CHECKING:
    from pandas import DataFrame

PARAMETER = "param_"
"""The start of a column that holds a parameter."""

_OF_THE_INSTANCE = ("problem", "instance", "group", "size", "best_known", "against", "best_bound")
_INSTANCE_COLUMNS = (
    *_OF_THE_INSTANCE,
    *("label", "runs", "solved", "flagged", "best", "mean", "deviation", "margin"),
    *("time_to_best", "seconds", "cpu_seconds", "gap", "gap_to_bound"),
)
_METHOD_COLUMNS = (
    *("problem", "label", "instances", "runs", "solved", "flagged"),
    *("gap", "margin", "time_to_best", "seconds", "cpu_seconds"),
)
_BUDGET_WORDS = {
    "time_limit": "{} s",
    "iterations": "{} iterations",
    "memory_limit": "{} GB",
    "target": "the target {}",
}
_MOST_NAMED = 3


class PaperMeasures(Statistics):
    """The rows of a paper's tables. Means are over the runs that have a solution."""

    def instance_table(self, level: float = 0.95) -> "DataFrame":
        """For each instance and method: the `best` and `mean` value of its seeds, and more.

        `deviation` is the sample standard deviation, and `mean` ± `margin` Student's confidence
        interval at this `level`. `time_to_best` is the mean time at which a run found its own final
        value. `gap` is the mean gap to the best value. Parameters that vary are columns `param_*`.
        """
        return self._with_parameters(self.instance_rows(level), _INSTANCE_COLUMNS)

    def method_table(self, level: float = 0.95) -> "DataFrame":
        """For each method: its mean `gap` over the instances that it solved, and its times.

        `gap` ± `margin` is Student's confidence interval at this `level`. Its unit is the instance,
        so seeds are averaged first. Parameters that vary are columns `param_*`.
        """
        return self._with_parameters(self.method_rows(level), _METHOD_COLUMNS)

    def critical_differences(self, alpha: float = 0.05) -> "DataFrame":
        """`mean_ranks`, with the least difference of two that is significant by Nemenyi's test.

        The test applies if Friedman's has found any difference (Demšar 2006).
        """
        _check_share("alpha", alpha)
        ranks = self.mean_ranks()
        ranks["critical_difference"] = math.nan
        for _, own in ranks[ranks.instances > 0].groupby("problem"):
            methods, instances = len(own), own.instances.iloc[0]
            q = imports.load("scipy.stats").studentized_range.ppf(1 - alpha, methods, math.inf)
            spread = math.sqrt(methods * (methods + 1) / (12 * instances))
            ranks.loc[own.index, "critical_difference"] = q * spread
        return ranks

    def instance_rows(self, level: float = 0.95) -> list[Row]:
        """`instance_table` as dictionaries, in which large integers are exact."""
        _check_share("level", level)
        found_at = self.traces.groupby("run").seconds.max().to_dict()
        parameters, rows = self._varied_parameters(), []
        for runs in _grouped(self.run_rows(), "problem", "instance", "label"):
            first, values = runs[0], _known(runs, "objective")
            solved = [{"time": found_at.get(run["run"])} for run in runs]
            rows.append(
                {key: first[key] for key in (*_OF_THE_INSTANCE, "label")}
                | parameters[first["problem"], first["label"]]
                | {
                    "runs": len(runs),
                    "solved": len(values),
                    "flagged": sum(bool(run["flags"]) for run in runs),
                    "best": min(values, default=None),
                    "mean": _mean(runs, "objective"),
                    "deviation": statistics.stdev(values) if len(values) > 1 else None,
                    "margin": _margin(values, level),
                    "time_to_best": _mean(solved, "time"),
                    "gap": _mean(runs, "gap_to_best"),
                }
                | {key: _mean(runs, key) for key in ("gap_to_bound", "seconds", "cpu_seconds")}
            )
        return rows

    def method_rows(self, level: float = 0.95) -> list[Row]:
        """`method_table` as dictionaries."""
        return [
            {k: v for k, v in own[0].items() if k in ("problem", "label") or _is_parameter(k)}
            | {"instances": len(_known(own, "gap"))}
            | {key: sum(_known(own, key)) for key in ("runs", "solved", "flagged")}
            | {"gap": _mean(own, "gap"), "margin": _margin(_known(own, "gap"), level)}
            | {key: _mean(own, key) for key in ("time_to_best", "seconds", "cpu_seconds")}
            for own in _grouped(self.instance_rows(level), "problem", "label")
        ]

    def setting(self) -> str:
        """The budgets of the runs and their machines, as two sentences for a caption."""
        labels: dict[str, dict[str, None]] = defaultdict(dict)
        for runs in _grouped(self._rows, "problem", "label"):
            labels[self._budget(runs)][runs[0]["label"]] = None
        budgets = sorted(labels, key=lambda budget: len(labels[budget]))
        if len(budgets) > 1:
            named = [f"{budget} for {_some([*labels[budget]])}" for budget in budgets]
            many = len(labels[budgets[-1]]) > _MOST_NAMED
            budgets = [*named[:-1], f"otherwise {budgets[-1]}"] if many else named
        machines = dict.fromkeys(
            "{processor}, {cores} cores, {memory:g} GB, {system}".format_map(machine)
            for machine in self.machines
        )
        return (
            f"Budget: {'; '.join(budgets) or 'no runs'}. "
            f"Machine{'s' * (len(machines) > 1)}: {'; '.join(machines) or 'not recorded'}."
        )

    def _budget(self, runs: list[Row]) -> str:
        """A method's default time limit is not among its settings, so its run is asked."""
        ran = next((run for run in runs if run["objective"] is not None), runs[0])
        default = self.details(ran["run"]).get("limits", {}).get("time_limit")
        limits = ran | {"time_limit": ran["time_limit"] or default}
        stops = [
            words.format(value if isinstance(value, str) else figure(value))
            for key, words in _BUDGET_WORDS.items()
            if (value := limits[key]) is not None
        ]
        threads, seeds = ran["threads"] or 1, len({run["seed"] for run in runs})
        counts = f"{threads} thread{'s' * (threads > 1)}, {seeds} seed{'s' * (seeds > 1)}"
        return f"{' or '.join(stops) or 'no limit'}, {counts}"

    def _varied_parameters(self) -> dict[tuple[str, str], Row]:
        """For each problem and label: those that a label of its method names, or that vary."""
        found = {}
        for runs in _grouped(self.run_rows(), "problem", "method"):
            texts = {run["label"]: run["parameters"] for run in runs}
            settings = {label: json.loads(text) for label, text in texts.items()}
            varied = {
                key
                for label, own in settings.items()
                for key, value in own.items()
                if f" {key}=" in label or any(s.get(key) != value for s in settings.values())
            }
            for label, own in settings.items():
                shown = {PARAMETER + key: value for key, value in own.items() if key in varied}
                found[runs[0]["problem"], label] = shown
        return found

    def _with_parameters(self, rows: list[Row], columns: tuple[str, ...]) -> "DataFrame":
        return frame(rows, [*columns, *parameter_columns(rows)])


def parameter_columns(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row if _is_parameter(key)))


def _is_parameter(key: str) -> bool:
    return key.startswith(PARAMETER)


def _check_share(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value}")


def _grouped(rows: list[Row], *keys: str) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return list(groups.values())


def _known(rows: list[Row], key: str) -> list[Any]:
    return [row[key] for row in rows if row[key] is not None]


def _mean(rows: list[Row], key: str) -> float | None:
    return statistics.mean(values) if (values := _known(rows, key)) else None


def _margin(values: list[float], level: float) -> float | None:
    """Half the width of Student's interval for the mean."""
    if len(values) < 2 or math.inf in values:
        return None
    quantile = imports.load("scipy.special").stdtrit(len(values) - 1, (1 + level) / 2)
    return float(quantile * statistics.stdev(values) / math.sqrt(len(values)))


def _some(labels: list[str]) -> str:
    more = len(labels) - _MOST_NAMED
    return ", ".join(labels[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
