"""The tables for a paper: for each problem, one of its methods and one of its instances."""

from collections.abc import Callable, Iterable
from typing import Any

from seqopt.core.errors import InputError, suggest
from seqopt.core.wording import figure, visible
from seqopt.experiments.analysis import Analysis
from seqopt.experiments.analysis.frames import Row
from seqopt.experiments.analysis.paper import PARAMETER, parameter_columns
from seqopt.experiments.reports.table import Column, Table, duration, percent

DEFAULT_COLUMNS = ("best", "mean", "deviation", "time_to_best", "gap")
_MOST_NAMING_PARAMETERS = 3


def _average(value: float) -> str:
    if isinstance(value, int) and value >= 2**53:
        return str(value)
    return f"{value:.1f}" if value >= 100 or not value else f"{value:#.3g}"


def _value(value: float) -> str:
    return figure(value, 7) if value < 1e6 or value % 1 == 0 else f"{value:.1f}"


_MEASURES: dict[str, tuple[str, Callable[[Any], str], str]] = {  # header, format, meaning
    "best": ("best", _value, "the least value of the seeds"),
    "mean": ("mean", _average, "the mean value"),
    "deviation": ("sd", _average, "the sample standard deviation"),
    "margin": ("±", _average, "half the width of the mean's 95% confidence interval"),
    "time_to_best": ("to best", duration, "mean seconds until a run's final value"),
    "seconds": ("time", duration, "mean seconds of a run"),
    "cpu_seconds": ("CPU", duration, "mean CPU seconds of a run"),
    "gap": ("gap", percent, "the mean gap to the {against}"),
    "gap_to_bound": ("to bound", percent, "the mean gap to the bound"),
}


def chosen_columns(columns: str | Iterable[str] | None) -> list[str]:
    """From names, or from one text with commas."""
    names = columns.split(",") if isinstance(columns, str) else columns or DEFAULT_COLUMNS
    chosen = list(dict.fromkeys(name.strip().lower().replace("-", "_") for name in names))
    for name in chosen:
        if name not in _MEASURES:
            known = ", ".join(_MEASURES)
            raise InputError(f"no column {name!r}{suggest(name, _MEASURES)}; there are {known}")
    return chosen


def paper_tables(results: Analysis, columns: list[str]) -> list[Table]:
    found = []
    for problem in sorted(set(results.runs.problem)):
        own = results.select(problem=problem)
        proven = set(own.runs.against.dropna()) == {"optimum"}
        against = "optimum" if proven else "best known value"
        for table in (_methods(own, against), _instances(own, columns, against)):
            note = f"{table.note} {visible(own.setting())}"
            found.append(table._replace(title=f"{table.title} of {problem}", note=note))
    return found


def _methods(results: Analysis, against: str) -> Table:
    rows = results.method_rows()
    parameters = parameter_columns(rows)
    naming = parameters if len(parameters) <= _MOST_NAMING_PARAMETERS else []
    ranks = results.mean_ranks().set_index("label").mean_rank
    for row in rows:
        row["mean_rank"] = ranks.get(row["label"]) if len(rows) > 1 else None
        for key in row.keys() & naming:
            words = f" {key.removeprefix(PARAMETER)}={row[key]} "
            row["label"] = f"{row['label']} ".replace(words, " ").rstrip()
    columns = [Column.of("label"), *(Column.of(k, k.removeprefix(PARAMETER)) for k in parameters)]
    columns += [Column.of("instances"), *_counts(rows)]
    columns += [Column("gap", "mean", percent, "gap"), Column("margin", "±", percent, "gap")]
    columns += [Column("mean_rank", "rank", "{:.2f}".format)]
    times = {"time_to_best": "to best", "seconds": "in all", "cpu_seconds": "CPU"}
    columns += [Column(key, header, duration, "seconds") for key, header in times.items()]
    note = (
        f"Gap to the {against}: the mean over the solved instances, with Student's 95% confidence "
        "interval. Rank: the mean on the instances that all methods ran. To best: until a run's "
        "final value."
    )
    return Table.of("Methods", note, rows, columns)._replace(naming=1 + len(naming))


def _instances(results: Analysis, measures: list[str], against: str) -> Table:
    """A method's cells have tuples as keys, so that they cannot be another column's."""
    by_instance: dict[str, dict[Any, Any]] = {}
    by_label: dict[str, list[Row]] = {}
    for row in results.instance_rows():
        by_label.setdefault(row["label"], []).append(row)
        cells = {(row["label"], key): value for key, value in row.items()}
        by_instance.setdefault(row["instance"], dict(row)).update(cells)
    columns = [Column.of("instance")]
    if against == "optimum":
        columns += [Column("best_known", "optimum", _value)]
    else:
        columns += [Column("best_known", "best known", _value)]
        columns += [Column("best_bound", "bound", _value)]
    naming = sum(any(map(column.cell, by_instance.values())) for column in columns)
    for label, rows in by_label.items():
        own = {key: Column(key, *_MEASURES[key][:2]) for key in measures}
        if all(row["runs"] == 1 for row in rows) and {"best", "mean"} <= own.keys():
            del own["mean"]
            own["best"] = own["best"]._replace(header="value")
        columns += [c._replace(key=(label, c.key), group=label) for c in _counts(rows)]
        columns += [c._replace(key=(label, c.key), group=label) for c in own.values()]
    table = Table.of("Instances", "", list(by_instance.values()), columns)
    shown = [entry for key in measures if (entry := _MEASURES[key])[0] in table.headers]
    meanings = "; ".join(f"{header}: {meaning}" for header, _, meaning in shown)
    note = f"Over the runs that have a solution; {meanings.format(against=against)}."
    return table._replace(note=note if shown else "", naming=naming)


def _counts(rows: list[Row]) -> list[Column]:
    """No run is left out of a mean, or has a flag, without a column that shows it."""
    keys = ["runs", "solved"] if any(row["solved"] < row["runs"] for row in rows) else []
    keys += ["flagged"] if any(row["flagged"] for row in rows) else []
    return [Column(key, key, figure) for key in keys]
