"""Random projects of the kind that Yokoyama and Goto (2016) measure."""

from typing import Annotated

import numpy as np

from seqopt.core.errors import InputError
from seqopt.core.parameters import About
from seqopt.instances.project.problem import Project
from seqopt.instances.project.tasks import MOST_TASKS

_PAPER_RESOURCES = {10: 3, 15: 5, 20: 7, 50: 10}
_MOST_LINKS = 1_000_000


def yokoyama(
    size: int,
    seed: int = 0,
    *,
    resources: int | None = None,
    longest: int = 30,
    predecessors: int | None = None,
    link_probability: Annotated[float | None, About("For each pair.", low=0, high=1)] = None,
) -> Project:
    """Each task takes one resource, 1 to `longest` days, and 0 to `predecessors` earlier tasks.

    All are drawn uniformly, and `predecessors` is 3 by default. With `link_probability` in its
    place, each earlier task is a predecessor with that probability; 0.3 fits the paper's Table 2.
    By default 10, 15 and 20 tasks have 3, 5 and 7 resources, as in the paper; from 50 tasks on
    there are 10.
    """
    if link_probability is not None:
        if predecessors is not None:
            raise InputError("give only one of predecessors and link_probability")
        if link_probability * size * (size - 1) / 2 > _MOST_LINKS:
            raise InputError(
                f"link_probability={link_probability} gives {size:,} tasks more than "
                f"{_MOST_LINKS:,} links; lower it, or give predecessors"
            )
    if predecessors is None:
        predecessors = 3
    if resources is None:
        resources = round(np.interp(size, list(_PAPER_RESOURCES), list(_PAPER_RESOURCES.values())))
    for key, value, low, high in (
        ("size", size, 1, MOST_TASKS),
        ("seed", seed, 0, 2**63),
        ("resources", resources, 1, MOST_TASKS),
        ("longest", longest, 1, 10**9),
        ("predecessors", predecessors, 0, 100),
    ):
        if not isinstance(value, int | np.integer) or not low <= value <= high:
            raise InputError(f"{key} must be a whole number from {low} to {high:,}, not {value!r}")
    rng = np.random.default_rng(seed)
    tasks = []
    for task in range(size):
        if link_probability is None:
            count = min(task, int(rng.integers(predecessors + 1)))
        else:
            count = int(rng.binomial(task, link_probability))
        after = sorted(rng.choice(task, count, replace=False).tolist()) if count else []
        tasks.append(
            {
                "id": f"T{task + 1}",
                "duration": int(rng.integers(longest)) + 1,
                "after": [f"T{other + 1}" for other in after],
                "resources": [f"R{rng.integers(resources) + 1}"],
            }
        )
    links = "" if link_probability is None else f"-p{link_probability}"
    return Project(tasks, name=f"yokoyama-{size}-{resources}{links}-{seed}")
