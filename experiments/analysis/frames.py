"""The runs of a store as rows and data frames, measured against each instance's reference."""

import copy
import json
import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from seqopt.core import imports
from seqopt.core.errors import InputError
from seqopt.core.files import PathLike
from seqopt.experiments.references import Contradiction, references_of, with_claims_checked
from seqopt.experiments.store import FAILURES, Run, SolverFacts, open_store
from seqopt.experiments.variant import LIMIT_NAMES

if TYPE_CHECKING:
    from pandas import DataFrame

Row = dict[str, Any]

RUN_COLUMNS = (
    *("problem", "instance", "method", "parameters", "seed", "status"),
    *("objective", "bound", "gap", "seconds", "label", "against"),
    *("best_known", "best_bound", "gap_to_best", "gap_to_bound", "reached"),
    *("group", "size", "time_limit", "iterations", "target", "threads", "warm_start"),
    *("start_seconds", "message", "version", "instance_hash", "run"),
    *("cpu_seconds", "flags"),
)
_REFERENCE_COLUMNS = (
    *("problem", "instance", "group", "size", "against"),
    *("best_known", "best_by", "best_bound", "bound_by", "open_gap"),
)
_BOUND_COLUMNS = (
    *("problem", "instance", "label", "role", "seed", "bound"),
    *("best_known", "against", "below_best", "seconds"),
)
_FLOATS = {"objective", "bound", "gap", "seconds", "best_known", "best_bound", "time_limit"}
_FLOATS |= {"gap_to_best", "gap_to_bound", "open_gap", "below_best", "start_seconds", "cpu_seconds"}
_SUFFIX_DIGITS = 6


def frame(rows: Iterable[Any], columns: Iterable[str]) -> "DataFrame":
    """These columns of some mappings or tuples, with values, gaps and times as floats."""
    table = imports.load("pandas").DataFrame(list(rows), columns=list(columns))
    return table.astype(dict.fromkeys(_FLOATS & {*table.columns}, float))


class Frames:
    """The runs of a store, or `only` those with some keys. References come from the whole store."""

    def __init__(
        self, store: PathLike, only: set[str] | None = None, scratch: object = None
    ) -> None:
        with open_store(store) as opened:
            runs = opened.runs()
        self.store = Path(store).absolute()
        self._scratch = scratch  # a temporary store lives as long as its results
        self._references = references_of(runs, only)
        self._start_seconds = _start_seconds(runs)
        self._keep(
            with_claims_checked(run, self._references[run.instance.hash])
            for run in runs
            if only is None or run.key in only
        )

    def select(self, **wanted: Any) -> Self:
        """The runs whose columns have these values, or one of a list.

        Examples
        --------
        >>> results.select(problem="mlp", seed=[0, 1]).summary()  # doctest: +SKIP
        """
        chosen = self.runs
        for column, values in wanted.items():
            listed = values if isinstance(values, list | tuple | set | range) else [values]
            chosen = chosen[chosen[self._column(column)].isin(listed)]
        keys = set(chosen.run)
        instances = {run.instance.id for run in self._runs if run.key in keys}
        part = copy.copy(self)
        part._keep(
            run
            for run in self._runs
            if run.key in keys or (run.solver.role != "method" and run.instance.id in instances)
        )
        return part

    @property
    def contradictions(self) -> list[str]:
        """Where a value lies below a bound. Such an instance counts as having no bound."""
        hashes = dict.fromkeys(run.instance.hash for run in self._runs)
        return [clash for key in hashes if (clash := self._references[key].contradiction)]

    def check(self) -> Self:
        """Return these results, or raise `Contradiction` if a value lies below a bound."""
        if clashes := self.contradictions:
            raise Contradiction("a solver or a published figure is wrong: " + "; ".join(clashes))
        return self

    def unheeded_proofs(self) -> list[str]:
        """The labels of the user's own references whose claims count for nothing."""
        own = (run for run in self._runs if run.solver.role == "reference" and run.solver.code)
        claims = ((run.solver.label, run.record.claims) for run in own)
        strong = ("optimal", "infeasible")
        return sorted({label for label, c in claims if "bound" in c or c.get("status") in strong})

    def run_rows(self) -> list[Row]:
        """`runs` as dictionaries, in which large integers are exact."""
        rows = (row for row in self._rows if row["role"] == "method")
        return [{column: row[column] for column in RUN_COLUMNS} for row in rows]

    def reference_rows(self) -> list[Row]:
        """`references` as dictionaries, in which large integers are exact."""
        rows = {(row["problem"], row["instance"]): row for row in self._rows}.values()
        return [{column: row[column] for column in _REFERENCE_COLUMNS} for row in rows]

    @cached_property
    def runs(self) -> "DataFrame":
        """A row for each run of a method."""
        return frame(self.run_rows(), RUN_COLUMNS)

    @cached_property
    def traces(self) -> "DataFrame":
        """A row for each new best solution of each run. A warm start's time counts too."""
        points = [
            (run.key, row["start_seconds"] + time, value, _excess(value, row["best_known"], run))
            for run, row in zip(self._runs, self._rows, strict=True)
            if run.solver.role == "method"
            for time, value in run.record.trace
        ]
        return frame(points, ["run", "seconds", "objective", "gap_to_best"])

    @property
    def references(self) -> "DataFrame":
        """For each instance the best value and the best bound, and who found them."""
        return frame(self.reference_rows(), _REFERENCE_COLUMNS)

    @property
    def bounds(self) -> "DataFrame":
        """Every bound that a run proved, and by what share it lies below the best value."""
        return frame((row for row in self._rows if row["bound"] is not None), _BOUND_COLUMNS)

    @property
    def failures(self) -> "DataFrame":
        """The runs that were wrong, refused, crashed, hung or out of memory; of references too."""
        failed = [row for row in self._rows if row["status"] in FAILURES]
        failed.sort(key=lambda row: row["role"] != "method")
        return frame(failed, ["problem", "instance", "label", "seed", "status", "message", "run"])

    @property
    def machines(self) -> list[dict[str, Any]]:
        """The hardware and the versions that the runs had."""
        found = {repr(run.record.machine): run.record.machine for run in self._runs}
        return [machine for machine in found.values() if machine]

    def details(self, run: str) -> dict[str, Any]:
        """For a key from the column `run`: its `solution`, `statistics`, `output` and more."""
        with open_store(self.store) as opened:
            if not (details := opened.details(run)) and run not in opened.statuses():
                raise InputError(f"the store has no run {run!r}")
        return details

    def _column(self, name: str) -> str:
        if name not in RUN_COLUMNS:
            raise InputError(f"runs have no column {name!r}; they have {', '.join(RUN_COLUMNS)}")
        return name

    def _keep(self, runs: Iterable[Run]) -> None:
        self._runs = list(runs)
        instances = (run.instance for run in self._runs)
        self._names = _unique({one.id: (one.problem, one.name) for one in instances})
        self._labels = _solver_labels(run.solver for run in self._runs)
        self._rows = [self._row(run) for run in self._runs]
        for cached in ("runs", "traces"):
            vars(self).pop(cached, None)

    def _row(self, run: Run) -> Row:
        """The columns of all frames for one run."""
        instance, solver, record = run.instance, run.solver, run.record
        reference = self._references[instance.hash]
        best, bound = reference.best, reference.bound
        return {
            **{name: solver.limits.get(name) for name in LIMIT_NAMES},
            **vars(instance),
            **vars(record),
            "best_known": best.value,
            "best_by": best.source,
            "best_bound": bound.value,
            "bound_by": bound.source,
            "flags": ", ".join(record.flags),
            "run": run.key,
            "seed": run.seed,
            "instance": self._names[instance.id],
            "instance_hash": instance.hash,
            "method": solver.method,
            "label": self._labels[solver.id],
            "role": solver.role,
            "parameters": json.dumps(solver.parameters, ensure_ascii=False),
            "warm_start": solver.warm_start and self._labels.get(solver.warm_start),
            "start_seconds": self._start_seconds[run.key],
            "version": record.machine.get("versions", {}).get("seqopt"),
            "against": reference.against,
            "reached": reference.is_reached_by(record.objective),
            "gap": _gap(record.objective, record.bound),
            "open_gap": _gap(best.value, bound.value),
            "below_best": _gap(best.value, record.bound),
            "gap_to_best": _excess(record.objective, best.value, run),
            "gap_to_bound": _excess(record.objective, bound.value, run),
        }


def _excess(value: float | None, base: float | None, run: Run) -> float | None:
    """(value − base) / base, and 0 within the tolerance. Over a base of 0, the rest is infinite."""
    if value is None or base is None:
        return None
    if abs(value - base) <= run.instance.tolerance * abs(value):
        return 0.0
    return (value - base) / base if base > 0 else math.inf


def _gap(value: float | None, bound: float | None) -> float | None:
    """(value − bound) / value, as a result's `gap` is."""
    if bound is None or value is None:
        return None
    return (value - bound) / value if value else 0.0


def _start_seconds(runs: list[Run]) -> dict[str, float]:
    """For each run's key, the time that went into finding its warm start."""
    by_seed: dict[tuple[str, str | None], dict[int, Run]] = defaultdict(dict)
    for run in runs:
        by_seed[run.instance.id, run.solver.id][run.seed] = run

    def spent(run: Run) -> float:
        if not (starts := by_seed.get((run.instance.id, run.solver.warm_start))):
            return 0.0
        start = starts.get(run.seed) or starts[min(starts)]
        return start.record.seconds + spent(start)

    return {run.key: spent(run) for run in runs}


def _solver_labels(solvers: Iterable[SolverFacts]) -> dict[str, str]:
    """A unique label for each solver's id. Equal labels get the limits in which they differ."""
    namesakes: dict[tuple[str, str], dict[str, SolverFacts]] = defaultdict(dict)
    for solver in solvers:
        namesakes[solver.problem, solver.label][solver.id] = solver
    labels = {}
    for (problem, label), own in namesakes.items():
        differing = [k for k in LIMIT_NAMES if len({s.limits.get(k) for s in own.values()}) > 1]
        for solver in own.values():
            limits = [f"{key}={solver.limits[key]}" for key in differing if key in solver.limits]
            labels[solver.id] = (problem, " ".join([label, *limits]))
    return _unique(labels)


def _unique(names: dict[str, tuple[str, str]]) -> dict[str, str]:
    """For each id's problem and name. Of equal names all but the last get a part of their id."""
    owner = {place: key for key, place in names.items()}
    return {
        key: name if owner[problem, name] == key else f"{name}@{key[:_SUFFIX_DIGITS]}"
        for key, (problem, name) in names.items()
    }
