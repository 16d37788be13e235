"""LKH-3 (Helsgaun 2017), through the package elkai. Its licence is for research use only.

LKH has no threads, so each thread gets a process of its own, with its own seed.
"""

import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqopt.core import clock
from seqopt.core.errors import Refusal
from seqopt.experiments.peers import Report, integer_form, programs
from seqopt.instances.routing.form import Numbers, Route, Routing
from seqopt.instances.routing.problems import RoutingProblem

# Where its first bound is a tour, LKH ends without writing one, so the program writes the last.
_PROGRAM = """
import sys
from elkai import _elkai
tour = _elkai.solve_problem(sys.argv[1] + f"OUTPUT_TOUR_FILE = {sys.argv[2]}", "")
with open(sys.argv[2], "w") as file:
    print("TOUR_SECTION", *tour, -1, "EOF", file=file)
"""
_UNUSED_ARC = 1_000_000  # as TSPLIB writes the arc from the first node to the last
_LARGEST_WEIGHT = 2**31 // 4
_PRECISION = 100


class _Instance(NamedTuple):
    """A problem in LKH's terms. Its nodes are the first of the form."""

    type: str
    weights: Numbers


def lkh(
    problem: RoutingProblem,
    report: Report,
    seed: int,
    threads: int,
    time_limit: float,
    target: float | None = None,
    max_trials: int = 1000,
) -> None:
    deadline = clock.now() + time_limit
    form = integer_form(problem, "lkh")
    instance = _instance(problem, form)
    values: list[float] = []

    def offer(file: Path) -> None:
        if (route := _route_in(file, len(instance.weights), form.size)) is not None:
            report(problem.decode(route))
            values.append(form.value(route))

    with tempfile.TemporaryDirectory(prefix="seqopt-") as scratch, ExitStack() as stack:
        folder = Path(scratch)
        _write(instance, folder / "problem")
        common = _settings(instance, time_limit, max_trials)
        processes = []
        for copy in range(threads):
            own = f"SEED = {(seed * threads + copy) % 2**31 + 1}\n"
            arguments = [sys.executable, "-c", _PROGRAM, common + own, f"{copy}.tour"]
            processes.append(stack.enter_context(programs.running(arguments, folder)))

        def is_over() -> bool:
            on_target = target is not None and any(value <= target for value in values)
            ended = all(process.poll() is not None for process in processes)
            return on_target or ended or clock.now() >= deadline

        programs.watch([folder / f"{copy}.tour" for copy in range(threads)], offer, is_over)
        if not values and (status := processes[0].poll()):
            raise ChildProcessError(f"LKH exited with status {status}")


def _instance(problem: RoutingProblem, form: Routing) -> _Instance:
    if form.has_forbidden_arcs:
        raise Refusal("lkh takes no forbidden arcs")
    tour = form.cost[:-1, :-1].copy()
    tour[1:, 0] = form.cost[1:-1, -1] if problem.closed else form.cost[0, 1:-1]
    symmetric, free = bool((tour == tour.T).all()), not len(form.precedences)
    if form.kind == "tsppc" and problem.closed and free:
        return _Instance("TSP" if symmetric else "ATSP", tour)
    if form.kind == "tsppc":
        weights = np.where(form.before.T, -1, form.cost)
        weights[0, -1] = _UNUSED_ARC
        return _Instance("SOP", weights)
    plain = [0, *[1] * (form.size - 2), int(problem.closed)]
    if not (symmetric and free and form.node_weight.tolist() == plain):
        raise Refusal("lkh takes mlp only with symmetric costs, and no weights, end or precedences")
    return _Instance("MLP" if problem.closed else "TRP", tour)


def _write(instance: _Instance, file: Path) -> None:
    size = len(instance.weights)
    head = [f"TYPE: {instance.type}", f"DIMENSION: {size}", "EDGE_WEIGHT_TYPE: EXPLICIT"]
    head += ["EDGE_WEIGHT_FORMAT: FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
    head += [str(size)] if instance.type == "SOP" else []
    rows = (" ".join(map(str, row)) for row in instance.weights.tolist())
    file.write_text("\n".join([*head, *rows, "EOF", ""]))


def _settings(instance: _Instance, time_limit: float, max_trials: int) -> str:
    """Restarts until the time is out. `SPECIAL` is Helsgaun's set-up for constrained problems."""
    precision = min(_PRECISION, _LARGEST_WEIGHT // max(1, int(instance.weights.max())))
    if not precision:
        raise Refusal(f"lkh takes costs up to {_LARGEST_WEIGHT}")
    lines = ["PROBLEM_FILE = problem", "RUNS = 100000", f"MAX_TRIALS = {max_trials}"]
    lines += [f"{key} = {time_limit}" for key in ("TIME_LIMIT", "TOTAL_TIME_LIMIT")]
    lines += [f"PRECISION = {precision}", "TRACE_LEVEL = 0"]
    lines += [] if instance.type in ("TSP", "ATSP") else ["SPECIAL"]
    return "\n".join([*lines, ""])


def _route_in(file: Path, nodes: int, size: int) -> Route | None:
    """The route in a tour file, or None while the file is being written."""
    words = file.read_text().partition("TOUR_SECTION")[2].split()
    if words[nodes:] != ["-1", "EOF"]:
        return None
    tour = np.array(words[:nodes], np.int64) - 1
    return np.append(np.roll(tour, -int(tour.argmin())), np.arange(nodes, size))
