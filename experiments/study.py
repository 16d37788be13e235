"""A study: instances × methods × seeds, under a budget."""

import tempfile
import warnings
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

from seqopt.core.errors import InputError
from seqopt.core.files import PathLike
from seqopt.core.parameters import About, Parameter
from seqopt.experiments.plan import Plan
from seqopt.experiments.results import Results
from seqopt.experiments.running.driver import Driver
from seqopt.experiments.store import open_store
from seqopt.experiments.suites import as_instances
from seqopt.experiments.variant import LIMIT_NAMES, as_variants, listed
from seqopt.methods.method import DEFAULT_SECONDS

_WORKERS = Parameter("workers", int, None, About("Runs at once.", low=1, high=1024), optional=True)
_KILL_AFTER = Parameter("kill_after", float, None, About("Seconds.", low=0.001), optional=True)


@dataclass
class Study:
    """Every method on every instance that it takes, once for each seed.

    Parameters
    ----------
    instances
        Problems, models, paths, globs, and what `files` and `generated` return.
    methods
        Names, your own functions, and what `variants` returns.
    seeds
        A count, for the seeds from 0, or a list.
    time_limit, iterations, target, threads, memory_limit
        For each run, as in `seqopt.solve`. `target="published"` stops at the published value.
    references
        Exact methods, which start from the best solution of the study wherever the optimum is
        still unproven, and what `relaxation` returns. Each gets 10 s, or its own `time_limit`.
    best_known
        Your own values, by the instances' names: a mapping to a value or to (value, bound), or a
        CSV or xlsx file with the columns `instance`, `value` and optionally `bound`.
    kill_after
        Seconds after which a run counts as hung. By default 1.5 × its time limit + 10, and an
        hour if it has none.

    Examples
    --------
    >>> from seqopt.experiments import generated
    >>> study = Study(generated("sosic", 3, nodes=8), ["nearest", "vnd"], seeds=2, references="dp")
    >>> len(study.run().runs)
    12
    """

    instances: Any
    methods: Any = "auto"
    _: KW_ONLY
    seeds: int | Iterable[int] = 1
    time_limit: float | None = None
    iterations: int | None = None
    target: float | str | None = None
    threads: int = 1
    memory_limit: float | None = None
    references: Any = ()
    best_known: Any = None
    kill_after: float | None = None

    def __post_init__(self) -> None:
        self.instances = as_instances(self.instances)
        self.methods = as_variants(self.methods)
        self.references = as_variants(self.references)
        self.seeds = listed(self.seeds)

    def plan(self) -> Plan:
        """All the runs. Whatever is wrong with the study is found here."""
        instances, methods = as_instances(self.instances), as_variants(self.methods)
        if not instances or not methods:
            raise InputError("a study needs at least one instance and one method")
        limits = {name: getattr(self, name) for name in LIMIT_NAMES}
        limits["threads"] = 1 if self.threads is None else self.threads
        plan = Plan(instances, self.best_known)
        plan.add_methods(methods, limits | {"seeds": self.seeds})
        own = {"seeds": 1, "time_limit": DEFAULT_SECONDS, "iterations": None, "target": None}
        plan.add_references(as_variants(self.references), limits | own)
        return plan

    def run(
        self,
        store: PathLike | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        retry: bool = False,
        progress: bool | Callable[[int, int], object] = True,
        check: bool = True,
    ) -> Results:
        """Do the runs that the store lacks, and return the results of this study's runs.

        Parameters
        ----------
        store
            An SQLite file, which is created if need be. Without one, nothing is kept.
        workers
            Runs side by side on this machine. By default, the cores ÷ the threads of a run.
        scheduler
            The address of a Dask scheduler, to run on its cluster.
        retry
            Repeat the runs that failed.
        progress
            Whether to show a bar; or a function that takes the runs done, and all runs.
        check
            Raise `Contradiction` if a value lies below a bound.
        """
        workers, kill_after = _WORKERS.accept(workers), _KILL_AFTER.accept(self.kill_after)
        if workers and scheduler:
            raise InputError("with a scheduler, the cluster decides the number of workers")
        plan = self.plan()
        scratch = None
        if store is None:
            scratch = tempfile.TemporaryDirectory(prefix="seqopt-")
            store = Path(scratch.name, "study.sqlite")
        with open_store(store, create=True) as opened:
            opened.declare(plan.instances, [solver.facts for solver in plan.solvers])
            opened.add_problems({task.instance.hash: task.problem for task in plan.tasks})
            Driver(plan, opened, retry, kill_after).run(workers, scheduler, progress)
        results = Results(store, {task.key for task in plan.tasks}, scratch)
        for label in results.unheeded_proofs():
            warnings.warn(
                f"the reference {label} claims a proof or a bound, which is not counted; "
                "a function that returns a bound goes into relaxation(...)",
                stacklevel=2,
            )
        return results.check() if check else results
