"""From lists and DataFrames to checked tasks and capacities, in linear time."""

import math
import numbers
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from seqopt.core.errors import InputError, suggest
from seqopt.instances.validation import as_list, brief, one_of

TaskId = str | int

MOST_TASKS = 200_000
LONGEST_TIME = 10**15
LINK_TYPES = ("FS", "SS", "FF", "SF")

_TASK_KEYS = ("id", "name", "duration", "safe_duration", "release", "after", "resources")
_LINK_KEYS = ("task", "type", "lag")


class Link(NamedTuple):
    """A task waits for the one with the index `task`."""

    task: int
    type: str = "FS"
    lag: float = 0


class Task(NamedTuple):
    """One task, as the user gave it. Whole numbers are ints."""

    id: TaskId
    name: str | None
    duration: float
    safe_duration: float | None
    release: float
    after: tuple[Link, ...]
    resources: tuple[tuple[str, int], ...]
    """Each resource, with the number of its units that the task asks for."""

    @property
    def held(self) -> tuple[tuple[str, int], ...]:
        """The resources that it occupies: a milestone holds none."""
        return self.resources if self.duration else ()

    @property
    def safe(self) -> float:
        """The safe duration; without one, the task has no safety."""
        return self.duration if self.safe_duration is None else self.safe_duration


def as_id(given: Any) -> TaskId | None:
    """Text or a whole number, if `given` is one. `7`, `7.0` and `"7"` name the same task."""
    if type(given) in (str, int):
        return given  # type: ignore[no-any-return]
    given = given.item() if isinstance(given, np.generic) else given
    if isinstance(given, float) and given.is_integer():
        return int(given)
    return given if isinstance(given, str | int) and not isinstance(given, bool) else None


def parse_tasks(given: Any, notes: list[str]) -> tuple[Task, ...]:
    """The tasks of a list of mappings, or of a DataFrame. What is assumed goes into `notes`."""
    entries = _frame_rows(given) if hasattr(given, "columns") else as_list(given, "tasks")
    if not 1 <= len(entries) <= MOST_TASKS:
        raise InputError(f"there are {len(entries):,} tasks; seqopt takes 1 to {MOST_TASKS:,}")
    index: dict[str, int] = {}
    ids = [_new_id(entry, number, index) for number, entry in enumerate(entries)]
    tasks = []
    for task_id, entry in zip(ids, entries, strict=True):
        try:
            tasks.append(_task(task_id, entry, index))
        except InputError as error:
            raise InputError(f"task {brief(task_id)}: {error}") from None
    if halved := [t for t, e in zip(tasks, entries, strict=True) if e.get("duration") is None]:
        notes.append(f"without a duration, half the safe duration is used: {some_of(halved)}")
    if idle := [task for task in tasks if task.resources and not task.held]:
        notes.append(f"a milestone holds no resource, and is in no order: {some_of(idle)}")
    return tuple(tasks)


def parse_capacities(given: Any) -> dict[str, int]:
    """The number of units of each resource that is named."""
    if given is None:
        return {}
    if not hasattr(given, "items"):
        raise InputError(f"capacities must map resources to numbers, not {brief(given)}")
    return _counts(given.items(), "the capacity of")


def some_of(tasks: list[Task]) -> str:
    """The first few tasks, for a message."""
    more = f" and {len(tasks) - 5:,} more" if len(tasks) > 5 else ""
    return ", ".join(brief(task.id) for task in tasks[:5]) + more


def task_to_dict(task: Task, tasks: tuple[Task, ...]) -> dict[str, Any]:
    """A task in the JSON format."""
    after = [
        tasks[link.task].id
        if link == Link(link.task)
        else {"task": tasks[link.task].id, "type": link.type, "lag": link.lag}
        for link in task.after
    ]
    demands = dict(task.resources)
    keys = {
        "id": task.id,
        "name": task.name,
        "duration": task.duration,
        "safe_duration": task.safe_duration,
        "release": task.release or None,
        "after": after or None,
        "resources": (list(demands) if set(demands.values()) == {1} else demands) or None,
    }
    return {key: value for key, value in keys.items() if value is not None}


def _frame_rows(frame: Any) -> list[dict[str, Any]]:
    """The rows without their empty cells. Without a column `id`, the index gives the ids."""
    if not frame.columns.is_unique:
        raise InputError("tasks: two columns have the same name")
    cells = frame.astype(object).where(frame.notna(), None)
    return [
        {"id": label} | row
        for label, row in zip(frame.index, cells.to_dict("records"), strict=True)
    ]


def _new_id(entry: Any, number: int, index: dict[str, int]) -> TaskId:
    if not isinstance(entry, Mapping):
        raise InputError(f"tasks[{number}] must have an id and a duration, not be {brief(entry)}")
    task_id = as_id(entry.get("id"))
    if task_id is None or task_id == "":
        _only_keys(entry, _TASK_KEYS, f"tasks[{number}]: ")
        found = f", not {brief(entry['id'])}" if "id" in entry else ""
        raise InputError(f"tasks[{number}] needs an id that is text or a whole number{found}")
    if (first := index.setdefault(str(task_id), number)) != number:
        raise InputError(
            f"task {brief(task_id)}: tasks[{first}] and tasks[{number}] repeat this id"
        )
    return task_id


def _only_keys(entry: Mapping[Any, Any], known: tuple[str, ...], place: str = "") -> None:
    for key in entry:
        if key not in known:
            hint = suggest(key, known) or f" (the keys are {', '.join(known)})"
            raise InputError(f"{place}unknown key {brief(key)}{hint}")


def _task(task_id: TaskId, entry: Mapping[str, Any], index: dict[str, int]) -> Task:
    _only_keys(entry, _TASK_KEYS)
    name = entry.get("name")
    if not isinstance(name, str | numbers.Real | None):
        raise InputError(f"name must be text, not {brief(name)}")
    duration, safe = _time(entry, "duration"), _time(entry, "safe_duration")
    if duration is None:
        if safe is None:
            raise InputError("it has no duration")
        duration = _number(safe / 2, "duration")
    if safe is not None and safe < duration:
        if not math.isclose(safe, duration, rel_tol=1e-12):
            raise InputError(f"safe_duration {safe} is less than duration {duration}")
        safe = duration
    return Task(
        task_id,
        None if name is None else str(name),
        duration,
        safe,
        _time(entry, "release") or 0,
        tuple(_link(link, index) for link in _entries(entry.get("after"), "after", index)),
        _demands(entry.get("resources")),
    )


def _number(given: Any, key: str) -> float:
    if type(given) not in (int, float) and (
        isinstance(given, bool) or not isinstance(given, numbers.Real)
    ):
        raise InputError(f"{key} must be a number, not {brief(given)}")
    if not abs(given) <= LONGEST_TIME:
        raise InputError(f"{key} must be a number up to {LONGEST_TIME:.0e}, not {brief(given)}")
    return int(given) if int(given) == given else float(given)


def _time(entry: Mapping[str, Any], key: str) -> float | None:
    if entry.get(key) is None:
        return None
    time = _number(entry[key], key)
    if time < 0:
        raise InputError(f"{key} {time} is negative")
    return time


def _entries(given: Any, key: str, whole: Mapping[str, int]) -> list[Any]:
    """A list, a lone entry, or text such as `A, B` that is not a name as a `whole`."""
    if given is None or isinstance(given, list):
        return given or []
    if isinstance(given, str) and given not in whole:
        return [part.strip() for part in re.split("[,;]", given) if part.strip()]
    return [given] if isinstance(given, Mapping | str | numbers.Real) else as_list(given, key)


def _link(given: Any, index: dict[str, int]) -> Link:
    kind, lag = "FS", 0.0
    if type(given) not in (str, int) and isinstance(given, Mapping):
        _only_keys(given, _LINK_KEYS, "after: ")
        if "task" not in given:
            raise InputError(f"after: the link {brief(given)} names no task")
        if (named := given.get("type")) is not None:
            named = named.upper() if isinstance(named, str) else named
            kind = one_of(named, LINK_TYPES, "the type of a link")
        if given.get("lag") is not None:
            lag = _number(given["lag"], "lag")
        given = given["task"]
    other = as_id(given)
    if other is None or str(other) not in index:
        raise InputError(f"unknown predecessor {brief(given)}{suggest(given, index)}")
    return Link(index[str(other)], kind, lag or 0)


def _demands(given: Any) -> tuple[tuple[str, int], ...]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [(name, 1) for name in _entries(given, "resources", {})]
    return tuple(pair for pair in _counts(pairs, "the demand for").items() if pair[1])


def _counts(pairs: Any, what: str) -> dict[str, int]:
    counts: dict[str, int] = {}
    for given, amount in pairs:
        name = as_id(given)
        if name is None or name == "":
            raise InputError(f"a resource is named by text, not by {brief(given)}")
        if str(name) in counts:
            raise InputError(f"{what} {brief(name)} is given twice")
        count = as_id(amount)
        if not isinstance(count, int) or count < 0:
            raise InputError(
                f"{what} {brief(name)} must be a whole number of units, not {brief(amount)}"
            )
        counts[str(name)] = count
    return counts
