"""The paper's matrix S, for resources of one unit: a row of tasks for each resource."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import inline
from seqopt.solverkit.project.passes import NOBODY, Times

if TYPE_CHECKING:
    from seqopt.instances.project.form import Plan, ProjectForm


class Rows(NamedTuple):
    """Row r is `slot[first[r]:first[r + 1]]`. A slot stands for its task on that resource."""

    first: NDArray[np.int64]
    slot: NDArray[np.int64]
    task_of: NDArray[np.int64]
    """For each slot."""


def rows_of(form: "ProjectForm", plan: "Plan") -> Rows:
    """The rows of a plan."""
    resource = form.arrays.slot_resource
    place = np.argsort(plan[: form.size])[form.slot_task]
    lengths = np.bincount(resource, minlength=len(form.capacity))
    return Rows(np.append(0, np.cumsum(lengths)), np.lexsort((place, resource)), form.slot_task)


@inline
def link_row(rows: Rows, resource: int, settled: int, times: Times) -> None:
    """Put a row into the graph: in order up to the index `settled`, and all the rest behind."""
    last = NOBODY
    for index in range(rows.first[resource], rows.first[resource + 1]):
        times.before[rows.slot[index]] = last
        if index < settled:
            last = rows.task_of[rows.slot[index]]


@inline
def swap(items: NDArray[np.int64], one: int, other: int) -> None:
    items[one], items[other] = items[other], items[one]
