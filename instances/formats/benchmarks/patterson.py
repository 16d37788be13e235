"""Patterson's `.rcp` files: a stream of numbers, in which line ends mean nothing."""

from itertools import islice

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.activities import Activity, project_keys
from seqopt.instances.formats.benchmarks.counts import Line, check_task_count, filled_lines
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_MOST_RESOURCES = 100_000


class _Numbers:
    """The file's numbers in turn. `line` is where the last one stood."""

    def __init__(self, text: str) -> None:
        self.line = Line(1, "")
        self._rest = ((line, count) for line in filled_lines(text) for count in line.counts())

    def take(self, count: int, what: str) -> list[int]:
        taken = list(islice(self._rest, count))
        if len(taken) < count:
            raise InputError(f"the file ends before {what}")
        self.line = taken[-1][0] if taken else self.line
        return [number for _, number in taken]

    def expect_end(self, what: str) -> None:
        for line, _ in self._rest:
            raise line.error(f"there is more than {what}")


def read(source: Source, _options: ReadOptions) -> Keys:
    """The sizes, the capacities, and for each task its duration, demands and successors."""
    numbers = _Numbers(source.text)
    size, resources = numbers.take(2, "the numbers of tasks and resources")
    check_task_count(size, numbers.line)
    if resources > _MOST_RESOURCES:
        raise numbers.line.error(
            f"the header gives {resources:,} resources; seqopt takes {_MOST_RESOURCES:,}"
        )
    capacities = numbers.take(resources, f"the capacities of its {resources} resources")
    activities = []
    for task in range(1, size + 1):
        what = f"the end of task {task} of {size}"
        duration, *demands, count = numbers.take(resources + 2, what)
        if count > size:
            raise numbers.line.error(f"task {task} has {count} successors among {size} tasks")
        activities.append(Activity(duration, demands, numbers.take(count, what), numbers.line))
    numbers.expect_end(f"the {size} tasks of the header")
    return project_keys(activities, capacities)
