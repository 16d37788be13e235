"""What a colleague can do with a store alone: check its solutions, repeat runs, and merge it.

Nothing in a store is ever run as code. Its instances are JSON, and of a user's function it holds
only the fingerprint.
"""

import json
import tempfile
import warnings
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import seqopt
from seqopt.core.errors import InputError
from seqopt.core.files import PathLike, atomic_path
from seqopt.core.outcome import at_most
from seqopt.experiments.plan import Plan, Task
from seqopt.experiments.references import references_of
from seqopt.experiments.running.driver import Driver
from seqopt.experiments.running.pool import WorkerPool
from seqopt.experiments.store import InstanceFacts, Record, Run, Store, open_store
from seqopt.experiments.suites import Instance
from seqopt.experiments.variant import LIMIT_NAMES, Variant, flatten
from seqopt.instances.problem import Problem


class StoreCheck(NamedTuple):
    """What `check_store` found."""

    checked: int
    """The solutions that went through the evaluator."""
    faults: list[str]
    """Solutions that are wrong or could not be checked, and values below a bound."""


class Repetition(NamedTuple):
    """A stored run beside its repetition. Each has a `status`, an `objective` and `seconds`."""

    stored: Record
    repeated: Record
    same: bool
    """Whether both have the same value; without one, the same status and bound."""
    caveats: list[str]
    """Why they need not be the same."""


def stored_instances(store: PathLike) -> list[Instance]:
    """The instances in a store, for a new study. Each has a `problem`, a `name` and a `group`.

    Examples
    --------
    >>> Study(stored_instances("theirs.sqlite"), "search").run("ours.sqlite")  # doctest: +SKIP
    """
    with open_store(store) as opened:
        used = {run.instance.id: run.instance for run in opened.runs()}
        return [Instance(_problem(opened, one), one.name, one.group) for one in used.values()]


def check_store(store: PathLike) -> StoreCheck:
    """Evaluate every solution of a store again, on the instance that the store holds.

    A bound cannot be checked without its proof. It is a fault if a known value lies below it.

    Examples
    --------
    >>> check_store("study.sqlite")  # doctest: +SKIP
    StoreCheck(checked=16, faults=[])
    """
    checked, faults = 0, []
    with open_store(store) as opened:
        runs = opened.runs()
        solved: dict[str, list[Run]] = {}
        for run in runs:
            if run.record.objective is not None:
                solved.setdefault(run.instance.id, []).append(run)
        for own in solved.values():
            try:
                problem = _problem(opened, own[0].instance)
            except InputError as error:
                faults.append(str(error))
                continue
            checked += len(own)
            for run in own:
                if fault := _fault(run.record, opened.details(run.key).get("solution"), problem):
                    faults.append(f"{_title(run)}: {fault}")
    clashes = (reference.contradiction for reference in references_of(runs).values())
    return StoreCheck(checked, [*faults, *filter(None, clashes)])


def repeat_run(
    store: PathLike, run: str, function: Callable[..., Any] | None = None, /, **parameters: Any
) -> Repetition:
    """Do a stored run again, with its instance, parameters, limits, seed and warm start.

    The store is left as it is.

    Parameters
    ----------
    run
        A key from the column `run` of the results, or its first letters.
    function
        For a run of your own function or `command`: that again. It must have the same fingerprint.
    **parameters
        Those of its parameters that JSON cannot hold, such as arrays and functions.

    Examples
    --------
    >>> repeat_run("study.sqlite", results.runs.run[0], by_distance).same  # doctest: +SKIP
    True
    """
    with open_store(store) as opened:
        runs = opened.runs()
        found = [one for one in runs if one.key.startswith(run)]
        if len(found) != 1:
            raise InputError(f"{store}: {len(found) or 'no'} runs have a key that starts {run!r}")
        (stored,) = found
        plan, task = _planned(stored, _problem(opened, stored.instance), function, parameters)
        start = _warm_start(stored, runs, opened)
        job = Driver(plan, opened, retry=False, kill_after=None).job(task, start)
    with closing(WorkerPool(1)) as pool:
        old, new = stored.record, pool.run(job)
    tolerance = stored.instance.tolerance
    same = _equal(old.objective, new.objective, tolerance)
    if old.objective is None:
        same = same and old.status == new.status and _equal(old.bound, new.bound, tolerance)
    return Repetition(old, new, same, _caveats(stored, task, new))


def merge_stores(stores: Iterable[PathLike], out: PathLike) -> int:
    """Write the runs of several stores to a new one, and return their number.

    Of a run that is in several, the first is kept, unless it failed and a later one did not.

    Examples
    --------
    >>> merge_stores(["laptop.sqlite", "server.sqlite"], "all.sqlite")  # doctest: +SKIP
    240
    """
    if not (stores := list(flatten(stores))):
        raise InputError("give at least one store to merge")
    if Path(out).exists():
        raise InputError(f"{out}: it exists, and would be overwritten; name a new file")
    with atomic_path(out) as draft, open_store(draft, create=True) as merged:
        for path in stores:
            with open_store(path) as part:
                merged.absorb(part)
                kept = {run.key: run.record.objective for run in merged.runs()}
                lost = [r for r in part.runs() if r.record.objective not in (None, kept.get(r.key))]
            if lost:
                warnings.warn(
                    f"{path}: {len(lost)} of its runs are left out, because an earlier store has "
                    f"them with another value; the first is {_title(lost[0])}",
                    stacklevel=2,
                )
        return len(merged.statuses())


def _problem(store: Store, instance: InstanceFacts) -> Problem:
    if (document := store.document(instance)) is None:
        raise InputError(
            f"the store lacks the data of {instance.name}, as format 1 kept none; "
            "run its study again to add it, which repeats no run"
        )
    with tempfile.TemporaryDirectory(prefix="seqopt-") as folder:
        (file := Path(folder, "instance.json")).write_text(json.dumps(document))
        return seqopt.read(file)


def _title(run: Run) -> str:
    return f"{run.solver.label} on {run.instance.name}, seed {run.seed} (run {run.key[:8]})"


def _equal(a: float | None, b: float | None, tolerance: float) -> bool:
    if a is None or b is None:
        return a is b
    return at_most(a, b, tolerance) and at_most(b, a, tolerance)


def _fault(record: Record, solution: Any, problem: Problem) -> str | None:
    if solution is None:
        return f"it has the value {record.objective}, but no solution"
    try:
        evaluation = problem.evaluate(solution)
    except InputError as error:
        return f"its solution cannot be read: {error}"
    if evaluation.objective is None:
        return f"its solution is infeasible: {evaluation.violations[0]}"
    if not _equal(evaluation.objective, record.objective, problem.tolerance):
        return f"its solution has the value {evaluation.objective}, not {record.objective}"
    if record.status == "optimal" and not _equal(record.bound, record.objective, problem.tolerance):
        return f"it is called optimal, but its bound is {record.bound}"
    return None


def _planned(
    run: Run, problem: Problem, function: Callable[..., Any] | None, parameters: dict[str, Any]
) -> tuple[Plan, Task]:
    """A plan of this one run."""
    solver = run.solver
    if solver.code is None and (function or parameters):
        raise InputError(f"{solver.label} comes with seqopt, and needs no function or parameters")
    if solver.code is not None and function is None:
        raise InputError(f"{solver.label} is a user's function or command: give it again")
    variant = Variant(
        function or solver.method,
        solver.label,
        solver.parameters | parameters,
        solver.limits,
        seeds=[run.seed],
        warm_start=None,
        groups=None,
        bound_only=solver.role == "relaxation",
    )
    plan = Plan([Instance(problem, run.instance.name)])
    add = plan.add_methods if solver.role == "method" else plan.add_references
    add([variant], dict.fromkeys(LIMIT_NAMES))
    (task,) = plan.tasks
    if task.solver.facts.code != solver.code:
        python = run.record.machine.get("versions", {}).get("python", "unknown")
        raise InputError(
            f"this is not the {solver.label} that ran: its code, the data that it refers to, a "
            f"parameter or Python's version differs (the run's was {python})"
        )
    return plan, task


def _warm_start(run: Run, runs: list[Run], store: Store) -> Any:
    """The stored solution that the run started from. Its value is the first of the run's trace."""
    starter, trace = run.solver.warm_start, run.record.trace
    if starter is None and not (run.solver.role == "reference" and trace):
        return None
    sources = [
        one
        for one in runs
        if one.instance.hash == run.instance.hash
        and one.record.objective is not None
        and (not trace or one.record.objective == trace[0][1])
    ]
    if starter is None:
        sources = [one for one in sources if one.key != run.key]
    else:
        sources = [o for o in sources if (o.solver.id, o.instance.id) == (starter, run.instance.id)]
        sources.sort(key=lambda one: one.seed != run.seed)
        if not sources:
            raise InputError(f"{_title(run)}: the store lacks the solution that it started from")
    return store.details(sources[0].key).get("solution") if sources else None


def _caveats(run: Run, task: Task, repeated: Record) -> list[str]:
    then, now = (record.machine.get("versions", {}) for record in (run.record, repeated))
    caveats = [
        f"it ran with {name} {version}, and this is {now[name]}"
        for name, version in then.items()
        if now.get(name, version) != version
    ]
    if added := task.solver.facts.parameters.keys() - run.solver.parameters.keys():
        caveats.append(f"the method has since gained the parameters {', '.join(sorted(added))}")
    if task.solver.expected_seconds is not None:
        caveats.append("it has a time limit, so its value depends on the machine's speed")
    if run.solver.limits.get("threads", 1) > 1:
        caveats.append("it has several threads, whose timing varies")
    return caveats
