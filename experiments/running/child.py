"""The program of a worker process: it receives jobs, and sends back how each is going."""

import faulthandler
import importlib
import logging
import math
import os
import pickle
import random
import sys
import threading
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

import seqopt
from seqopt.core import clock
from seqopt.core.process import Parent
from seqopt.experiments.fingerprint import plain
from seqopt.experiments.running.overruns import Standing, scored
from seqopt.experiments.store import CRASHED, OUT_OF_MEMORY, REFUSED, WRONG, Record
from seqopt.methods.table import find_method

_BEAT_SECONDS = 0.1
_REHEARSAL_SECONDS, _MOST_REHEARSALS = 0.05, 4
_STATUS_OF_ERROR = {
    seqopt.WrongAnswer: WRONG,
    seqopt.InputError: REFUSED,
    MemoryError: OUT_OF_MEMORY,
}
_rehearsed: set[tuple[bytes, str, bool]] = set()


class Job(NamedTuple):
    """One run, with all its data and code, so that its worker needs no shared disk."""

    problem: bytes
    call: bytes
    options: dict[str, Any]  # the limits, the seed and the warm start, as `solve` takes them
    bound_only: bool
    kill_after: float  # seconds, without compilation, after which the run counts as hung
    deadline: float = math.inf  # seconds after which nothing that it finds counts
    imports: Sequence[str] = ()


class Started(NamedTuple):
    """The imports are done, and the run's clock has started."""

    resident: int
    paused: float


class Paused(NamedTuple):
    """The seconds for which the worker's clock has stood still so far."""

    paused: float


class Finished(NamedTuple):
    """A worker is not `reusable` if the run has left processes behind, or has run out of memory."""

    record: Record
    reusable: bool


def serve() -> None:
    """Do jobs until the parent closes the pipe."""
    parent = Parent()
    faulthandler.enable()
    logging.getLogger("seqopt").setLevel(logging.ERROR)
    with suppress(OSError):  # if memory runs out, Linux is to end this process, not the study
        Path("/proc/self/oom_score_adj").write_text("1000")
    threading.Thread(target=_tell_pauses, args=(parent, clock.current()), daemon=True).start()
    # The first solve of a process imports a few modules, which no run is to pay for.
    seqopt.solve(seqopt.MLP([[0, 1], [1, 0]]), lambda problem: [0, 1])
    with suppress(EOFError):
        while True:
            parent.send(_perform(parent.receive(), parent))


def _tell_pauses(parent: Parent, watched: clock.Clock) -> None:
    told = 0.0
    while True:
        time.sleep(_BEAT_SECONDS)
        if (paused := watched.paused_for()) > told + _BEAT_SECONDS:
            parent.send(Paused(told := paused))


def _perform(job: Job, parent: Parent) -> Finished:
    started, cpu, method = clock.now(), _cpu_seconds(), None
    last: seqopt.Progress | None = None

    def note(news: seqopt.Progress) -> None:
        nonlocal last
        if news.seconds <= job.deadline:
            last = news
            if callable(method):  # it may never return
                parent.send(_standing(news))

    try:
        problem = pickle.loads(job.problem)
        method, parameters = pickle.loads(job.call)
        _get_ready(job, problem.kind, method)
        parent.send(Started(psutil.Process().memory_info().rss, clock.current().paused_for()))
        started, cpu = clock.now(), _cpu_seconds()
        solve: Any = seqopt.bound if job.bound_only else seqopt.solve
        watch = {"progress": note} if job.deadline < math.inf else {}
        record = _record_of(solve(problem, method, **job.options, **watch, **parameters))
        if record.seconds > job.deadline:
            record = scored(record, _standing(last) if last else None, job.deadline)
    except BaseException as error:  # a user's function may even call sys.exit
        record = _record_of_error(error, clock.now() - started)
    record = replace(record, cpu_seconds=max(0.0, _cpu_seconds() - cpu))
    spoilt = record.status == OUT_OF_MEMORY or (callable(method) and _has_children())
    return Finished(record, not spoilt)


def _standing(news: seqopt.Progress) -> Standing:
    return Standing(news.seconds, news.objective, news.bound, news.solution)


def _get_ready(job: Job, kind: str, method: Any) -> None:
    """Do the imports before the clock starts, and seed the generators that users reach for."""
    if isinstance(method, str):
        find_method(kind, method).load(job.bound_only)
        if (key := (job.call, kind, job.bound_only)) not in _rehearsed:
            _rehearsed.add(key)
            _rehearse(job)
        return
    for name in job.imports:
        with suppress(Exception):  # it is no module, or the run will meet the fault itself
            importlib.import_module(name)
    if "numba" in sys.modules:  # so that the user's own compilation stops the clock too
        importlib.import_module("seqopt.core.jit.compiled")
    random.seed(job.options["seed"])
    np.random.seed(job.options["seed"] % 2**32)


def _rehearse(job: Job) -> None:
    """Run a method briefly, until it imports nothing more and has called its kernels once."""
    method, parameters = pickle.loads(job.call)
    solve: Any = seqopt.bound if job.bound_only else seqopt.solve
    options = job.options | parameters | {"time_limit": _REHEARSAL_SECONDS}
    for _ in range(_MOST_REHEARSALS):
        modules = len(sys.modules)
        with suppress(seqopt.SeqoptError):  # the run itself will say so
            solve(pickle.loads(job.problem), method, **options)
        if len(sys.modules) == modules:
            return


def _record_of(result: seqopt.Result) -> Record:
    details = ("solution", "bound_trace", "statistics", "warnings", "limits")
    return Record(
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        seconds=result.seconds,
        message=result.message,
        trace=plain(result.trace),
        claims=plain(result.statistics.get("claims", {})),
        details={key: plain(getattr(result, key)) for key in details},
    )


def _record_of_error(error: BaseException, seconds: float) -> Record:
    status = next((s for kind, s in _STATUS_OF_ERROR.items() if isinstance(error, kind)), CRASHED)
    if isinstance(error, seqopt.SeqoptError):
        return Record(status, seconds=seconds, message=str(error))
    traceback.print_exception(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    message = f"{type(error).__name__}: {error} (in {place.name}, line {place.lineno})"
    return Record(status, seconds=seconds, message=message)


def _cpu_seconds() -> float:
    """The processor time of this process and its descendants so far, without compilation."""
    ended = os.times()
    spent = time.process_time() + ended.children_user + ended.children_system
    for child in psutil.Process().children(recursive=True) if _has_children() else ():
        with suppress(psutil.Error):
            spent += sum(child.cpu_times()[:4])  # its own and its ended children's
    return spent - clock.current().cpu_lost


def _has_children() -> bool:
    if not hasattr(os, "waitid"):
        return bool(psutil.Process().children())
    try:  # far quicker than a look at every process
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True
