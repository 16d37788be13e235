"""The tables of a report. Every format shows the same ones."""

from collections.abc import Iterator
from typing import Any

from seqopt.core.wording import visible
from seqopt.experiments.analysis import Analysis
from seqopt.experiments.analysis.statistics import either
from seqopt.experiments.reports.table import Column, Table, percent

_METHOD = ["problem", "label"]
_METHODS_ACROSS = 6


def tables(results: Analysis, at: tuple[float, ...] = (), detailed: bool = True) -> list[Table]:
    """Those that have rows; without `detailed`, only what suits a terminal."""
    if results.runs.empty:
        return []
    found = [_summary(results), _groups(results), _at_times(results, at)]
    found += [_warm_starts(results), _bounds(results), _tests(results), _failures(results)]
    found += [_flags(results)]
    if detailed:
        found += [_anytime(results), _references(results), *_instances(results), _machines(results)]
        setting = visible(results.setting())
        found = [one and one._replace(note=f"{one.note} {setting}") for one in found]
    one_problem = results.runs.problem.nunique() == 1
    return [
        one.only(range(1, len(one.headers))) if one_problem and one.headers[0] == "problem" else one
        for one in found
        if one and one.rows
    ]


def _table(title: str, note: str, frame: Any, *without: str, **headers: str) -> Table:
    """A frame's columns but those `without`, problem by problem, some under other `headers`."""
    rows = frame.sort_values("problem", kind="stable").to_dict("records")
    columns = [Column.of(key, headers.get(key)) for key in frame if key not in without]
    return Table.of(title, note, rows, columns)


def _summary(results: Analysis) -> Table:
    notes = ["Gaps are over the runs that have a solution."]
    notes += ["Reached: the runs as good as the best value."]
    runs, summary = results.runs, results.summary()
    without = [key for key in ("failed", "proven") if not summary[key].any()]
    if (runs.against != "optimum").any() and summary.gap_to_bound.notna().any():
        notes += [
            "To bound: the mean gap to the best proven bound, which the true gap cannot exceed."
        ]
    else:
        without.append("gap_to_bound")
    if runs.groupby(_METHOD).instance.agg(frozenset).groupby("problem").nunique().max() > 1:
        notes += [
            "These methods did not all run on the same instances, so their means do not compare."
        ]
    return _table("Methods", " ".join(notes), summary, "objective", "best_gap", *without)


def _groups(results: Analysis) -> Table | None:
    if results.runs.groupby("problem").group.nunique().max() < 2:
        return None
    note = "Best gap: the mean over the instances of the best seed's gap."
    without = ("failed", "proven", "worst_gap", "gap_to_bound")
    return _table("Groups", note, results.summary("group"), *without, objective="mean value")


def _at_times(results: Analysis, at: tuple[float, ...]) -> Table | None:
    if not at:
        return None
    values = results.values_at(*dict.fromkeys(at)).rename(columns={"time": "after_s"})
    table = values.groupby(["problem", "after_s", "group", "label"], sort=False).agg(
        runs=("run", "size"),
        solved=("objective", "count"),
        mean_gap=("gap_to_best", "mean"),
        against=("against", either),
    )
    return _table("Gaps over time", "What each run had found by then.", table.reset_index())


def _warm_starts(results: Analysis) -> Table:
    note = "Gaps are to each run's own bound. Saved: of the cold time, after paying for the start."
    return _table("Warm starts", note, results.warm_start_savings())


def _bounds(results: Analysis) -> Table | None:
    bounds = results.bounds
    if (bounds.role == "method").all() and not bounds.below_best.any():
        return None
    table = bounds.groupby([*_METHOD, "role"], sort=False).agg(
        runs=("bound", "size"),
        mean_gap=("below_best", "mean"),
        worst_gap=("below_best", "max"),
        seconds=("seconds", "mean"),
    )
    note = "How far the proven bounds lie below the best value."
    return _table("Bounds", note, table.reset_index(), mean_gap="mean", worst_gap="worst")


def _tests(results: Analysis) -> Table:
    note = (
        "The leading method against each other one: Wilcoxon's signed-rank test over "
        "the instances, with Holm's correction. Better: the winner, where p is below 0.05, "
        "which takes at least six instances."
    )
    tests = results.paired_tests("best").fillna({"better": "neither"})
    return _table("Paired tests", note, tests[tests.instances > 1], "instances", "p", p_holm="p")


def _failures(results: Analysis) -> Table:
    table = results.failures.groupby([*_METHOD, "status"], sort=False).agg(
        runs=("run", "size"), first_on=("instance", "first"), message=("message", "first")
    )
    return _table("Failures", "Each row shows the message of its first run.", table.reset_index())


def _flags(results: Analysis) -> Table:
    flagged = results.runs[results.runs["flags"] != ""]
    table = flagged.groupby([*_METHOD, "flags"], sort=False).agg(
        runs=("run", "size"), first_on=("instance", "first"), message=("message", "first")
    )
    return _table(
        "Flagged runs", "Each row shows the message of its first run.", table.reset_index()
    )


def _anytime(results: Analysis) -> Table:
    note = (
        "Primal integral (Berthold): the mean over time of (value − best) / value, or of 1 before "
        "the first solution. Time to best: the median of the runs that reached it. "
        "Rank: the mean by final gap on the instances that all methods ran, with Friedman's test."
    )
    table = results.primal_integrals().groupby(_METHOD, sort=False)[["primal_integral"]].mean()
    table["time_to_best"] = results.times_to_target().groupby(_METHOD).time.median()
    ranks = results.mean_ranks().set_index(_METHOD)[["mean_rank", "instances", "friedman_p"]]
    headers = {"mean_rank": "rank", "instances": "ranked on", "friedman_p": "p"}
    return _table("Speed and ranks", note, table.join(ranks).reset_index(), **headers)


def _references(results: Analysis) -> Table:
    note = "What the gaps are measured against. Open: (value − bound) / value."
    keys = ["problem", "instance", "size", "best_known", "against"]
    keys += ["best_by", "best_bound", "bound_by", "open_gap"]
    columns = [Column.of(key, "is the" if key == "against" else None) for key in keys]
    return Table.of("References", note, results.reference_rows(), columns)


def _instances(results: Analysis) -> Iterator[Table]:
    """Instances × methods. A label's key is a tuple, so that it cannot be another column's."""
    known = {(row["problem"], row["instance"]): row for row in results.reference_rows()}
    for problem, runs in results.runs.groupby("problem"):
        labels = list(runs.label.unique())
        for first in range(0, len(labels), _METHODS_ACROSS):
            across = labels[first : first + _METHODS_ACROSS]
            own = runs[runs.label.isin(across)]
            rows: dict[str, Any] = {
                name: {**known[problem, name]} for name in own.instance.unique()
            }
            for (name, label), gap in own.groupby(["instance", "label"]).gap_to_best.mean().items():
                rows[name][label,] = gap
            columns = [Column.of(key) for key in ("instance", "best_known", "against")]
            columns += [Column((label,), label, percent) for label in across]
            title = f"Instances of {problem}" + (", continued" if first else "")
            yield Table.of(
                title, "Each method's mean gap over its seeds.", [*rows.values()], columns
            )


def _machines(results: Analysis) -> Table:
    rows = [
        one | {"versions": ", ".join(f"{name} {v}" for name, v in one["versions"].items())}
        for one in results.machines
    ]
    columns = [Column.of(key) for key in ("processor", "cores", "memory", "system", "versions")]
    return Table.of("Machines", "Times leave compilation out.", rows, columns)
