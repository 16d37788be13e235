"""Takes a plan through its stages, and writes each run to the store as it ends."""

import math
import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from functools import lru_cache

from seqopt.core import machine
from seqopt.experiments import literature
from seqopt.experiments.plan import PUBLISHED, Plan, Task
from seqopt.experiments.references import references_of
from seqopt.experiments.running.child import Job
from seqopt.experiments.running.cluster import ClusterRunner
from seqopt.experiments.running.overruns import deadline_for
from seqopt.experiments.running.pool import WorkerPool
from seqopt.experiments.store import FAILURES, REFUSED, Record, Store
from seqopt.experiments.suites import without_form

_WAKE_SECONDS = 0.5
_OVERTIME_FACTOR, _OVERTIME_SECONDS = 1.5, 10.0
_UNLIMITED_SECONDS = 3600.0


class Driver:
    """Does the tasks of a plan that the store lacks; with `retry`, those that failed too."""

    def __init__(self, plan: Plan, store: Store, retry: bool, kill_after: float | None) -> None:
        done = {key for key, end in store.statuses().items() if not (retry and end in FAILURES)}
        self._stages = [[task for task in stage if task.key not in done] for stage in plan.stages]
        self._total = sum(map(len, plan.stages))
        self._store = store
        self._kill_after = kill_after
        self._pickled = lru_cache(maxsize=1)(lambda problem: pickle.dumps(without_form(problem)))

    def run(
        self,
        workers: int | None,
        scheduler: str | None,
        progress: bool | Callable[[int, int], object],
    ) -> None:
        """The arguments are those of `Study.run`."""
        from tqdm import tqdm

        if not (left := [task for stage in self._stages for task in stage]):
            return
        threads = max(task.solver.facts.limits.get("threads", 1) for task in left)
        workers = min(len(left), workers or max(1, machine.cores() // threads))
        runner = ClusterRunner(scheduler) if scheduler else WorkerPool(workers)
        total, done = self._total, self._total - len(left)
        notebook = "ipykernel" in sys.modules
        stream = sys.stdout if notebook else sys.stderr
        hidden = not (progress is True and stream and (notebook or stream.isatty()))
        bar = tqdm(
            total=total, initial=done, unit="run", file=stream, leave=notebook, disable=hidden
        )
        with closing(runner), bar:
            for stage in filter(None, self._stages):
                for count in self._run_stage(stage, runner):
                    done += count
                    bar.update(count)
                    if callable(progress):
                        progress(done, total)

    def _run_stage(self, tasks: list[Task], runner: WorkerPool | ClusterRunner) -> Iterator[int]:
        """Yields how many more tasks are done.

        A slot gets its next job only when its last is in the store, so a kill costs little.
        """
        is_reference = tasks[0].solver.facts.role == "reference"
        known = references_of(self._store.runs(), trusted=()) if is_reference else {}
        proven = {data for data, reference in known.items() if reference.against == "optimum"}
        best_runs = {data: reference.best_run for data, reference in known.items()}
        waiting = deque(task for task in tasks if task.instance.hash not in proven)
        running: dict[Future[Record], Task] = {}
        yield len(tasks) - len(waiting)
        while waiting or running:
            slots = runner.slots()
            while waiting and len(running) < slots:
                task = waiting.popleft()
                source = task.start_task
                key = source.key if source else best_runs.get(task.instance.hash)
                start = self._store.details(key).get("solution") if key else None
                if source and start is None:
                    message = f"{source.solver.facts.label} has no solution to start from"
                    self._store.add([task.ended(Record(REFUSED, message=message))])
                    yield 1
                else:
                    running[runner.submit(self.job(task, start))] = task
            done, _ = wait(running, _WAKE_SECONDS, FIRST_COMPLETED)
            self._store.add([running.pop(one).ended(runner.collect(one)) for one in done])
            yield len(done)

    def job(self, task: Task, warm_start: object) -> Job:
        solver, seconds = task.solver, task.solver.expected_seconds
        options = solver.facts.limits | {"seed": task.seed}
        if warm_start is not None:
            options["warm_start"] = {task.problem.solution_key: warm_start}
        if options.get("target") == PUBLISHED:
            options["target"] = literature.target(task.instance.published)
        kill_after = self._kill_after or (
            _UNLIMITED_SECONDS
            if seconds is None
            else _OVERTIME_FACTOR * seconds + _OVERTIME_SECONDS
        )
        bound_only = solver.facts.role == "relaxation"
        is_scored = seconds is not None and solver.facts.role == "method"
        deadline = deadline_for(seconds or 0) if is_scored else math.inf
        problem = self._pickled(task.problem)
        return Job(problem, solver.call, options, bound_only, kill_after, deadline, solver.imports)
