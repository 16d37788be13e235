"""Published values, matched by what an instance is rather than by what it is called.

The key of the table is a hash of the costs, precedences, times and objective that a solver would
see. Another rounding, a closed tour in place of a path, or one changed number finds nothing.
"""

import hashlib
import tomllib
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from seqopt.experiments.fingerprint import digest
from seqopt.experiments.suites import without_form
from seqopt.instances.features import CLASSICAL, Feature
from seqopt.instances.problem import Problem
from seqopt.instances.routing.form import Routing

_SIGNATURE_DIGITS = 16
_DECIMALS = 6
"""Of real data. Finer differences are those of floating-point sums, and the windows' tolerance."""
_TIMED = {Feature.EARLIEST_TIMES, Feature.LATEST_TIMES, Feature.MAKESPAN, Feature.TARDINESS}
_IN_THE_SIGNATURE = CLASSICAL | _TIMED | {Feature.POOLS, Feature.LAGS, Feature.RELEASE_TIMES}
"""The features that change the hash. No published instance has any other."""


def published(problem: Problem) -> dict[str, Any] | None:
    """The `name`, best known `value`, lower `bound` or None, and `source` of a public instance.

    None if the table has no instance with the same data. Rounded figures come with a `margin`:
    the true ones are at most that far away.

    Examples
    --------
    >>> published(seqopt.read("st70.tsp"))["value"]  # doctest: +SKIP
    675
    """
    candidates = _table().get((problem.kind, problem.size))
    if not candidates or problem.conflict:
        return None
    problem = without_form(problem)
    if not problem.form.features <= _IN_THE_SIGNATURE:
        return None
    return candidates.get(signature(problem))


def target(entry: dict[str, Any] | None) -> float | None:
    """The greatest value that is as good as a published one."""
    return None if entry is None else entry["value"] + entry.get("margin", 0)


def signature(problem: Problem) -> str:
    """The key in the table."""
    whole = _of_project(problem) if problem.kind == "ccpm" else _of_route(problem.form)
    return whole[:_SIGNATURE_DIGITS]


def _of_route(form: Routing) -> str:
    """Arcs that no route can take do not count: files fill them in different ways."""
    usable_costs = np.where(form.usable, form.cost, -1)
    arrays = [usable_costs, form.precedences, form.order_of, form.order_weight]
    whole = hashlib.sha256()
    if form.features & _TIMED or not form.integral:
        times = (form.earliest, form.latest, form.order_due)
        arrays += [array for array in times if array is not None]
        shape = [form.objective, form.integral, *(array is None for array in times)]
        whole.update(str(shape).encode())
    for array in arrays:
        # Adding 0 turns -0.0 into 0.0.
        plain = array.astype("<i8") if form.integral else array.astype("<f8").round(_DECIMALS) + 0
        whole.update(plain.tobytes())
    return whole.hexdigest()


def _of_project(problem: Problem) -> str:
    """From the JSON format, which outlasts changes to the solvers' form."""
    keys = problem.to_dict()
    tasks = [{key: value for key, value in task.items() if key != "name"} for task in keys["tasks"]]
    return digest(tasks, [keys.get(key) for key in ("objective", "buffers", "capacities")])


@cache
def _table() -> dict[tuple[str, int], dict[str, dict[str, Any]]]:
    """By problem and size, so that most instances need no hashing at all."""
    text = resources.files("seqopt.experiments").joinpath("published.toml").read_text("utf-8")
    table: dict[tuple[str, int], dict[str, dict[str, Any]]] = {}
    for group in tomllib.loads(text)["set"]:
        source = {"source": group["source"]}
        if "decimals" in group:
            source["margin"] = 0.5 / 10 ** group["decimals"]
        for name, size, key, value, *bound in group["rows"]:
            entry = {"name": name, "value": value, "bound": next(iter(bound), None)}
            table.setdefault((group["problem"], size), {})[key] = entry | source
    return table
