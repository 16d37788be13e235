"""seqopt's own instance format. A routing server's answer is passed on to its reader."""

import re
from itertools import islice

from seqopt.core import machine
from seqopt.core.errors import InputError
from seqopt.instances.features import PROBLEMS
from seqopt.instances.formats import json_text, server_table
from seqopt.instances.formats.build import check_keys
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source
from seqopt.instances.problem import Problem
from seqopt.instances.project.tasks import MOST_TASKS
from seqopt.instances.routing.validate import MOST_NODES
from seqopt.instances.validation import brief, one_of

INSTANCE_FORMAT = 1

_TOO_MANY_NODES = re.compile(
    r'"(costs|coordinates|names)"\s*:\s*\[(?:'
    rf'(?:\s*(?:\[[^\[\]]*+\]|"(?:[^"\\]|\\.)*+"|\d++)\s*,){{{MOST_NODES}}}'  # so many entries
    rf"|\s*\[(?:[^\[\],]*+,){{{MOST_NODES}}})"  # or so long a first row
)
_TASK = re.compile(r'"duration"\s*:')
_MOST_CONTAINERS = 5_000_000
_LARGE_FILE = 5_000_000
_FIRST_LOOK = 60_000_000
_MEMORY_PER_BYTE = 12


def read(source: Source, options: ReadOptions) -> Keys:
    """The keys as they stand, once it is clear that the problem has them all."""
    if source.size > _LARGE_FILE:
        _check_limits(source)
    keys = json_text.parse(source.text)
    if isinstance(keys, dict) and "status" in keys and "method" in keys:
        raise InputError("this is a result, not an instance")
    if server_table.is_answer(keys):
        return server_table.read(keys, options)
    options.refuse(("columns",), "this format, only to tables and plans")
    if not isinstance(keys, dict):
        raise InputError(f"an instance is a JSON object with keys, not {brief(keys)}")
    json_text.check_format(keys, INSTANCE_FORMAT)
    keys.pop("format", None)
    kind = keys.get("problem", options.problem)
    if kind is None:
        check_keys(keys, PROBLEMS)
        raise InputError(f"the key 'problem' is missing: give one of {', '.join(PROBLEMS)}")
    kinds = {one_of(kind, PROBLEMS, "problem"), options.problem or kind}
    check_keys(keys, sorted(kinds))
    return keys | {"problem": kind}


def _check_limits(source: Source) -> None:
    """Refuse before parsing, which takes seconds and many times the file's size in memory."""
    beginning = source.beginning(_FIRST_LOOK)
    if match := _TOO_MANY_NODES.search(beginning):
        raise InputError(f"{match[1]} has more than the limit of {MOST_NODES:,} nodes")
    if next(islice(_TASK.finditer(beginning), MOST_TASKS, None), None):
        raise InputError(f"tasks has more than the limit of {MOST_TASKS:,} entries")
    if beginning.count("[") + beginning.count("{") > _MOST_CONTAINERS:
        raise InputError(
            f"its lists and objects, nested or not, are more than the limit of {_MOST_CONTAINERS:,}"
        )
    if (needed := source.size * _MEMORY_PER_BYTE) > machine.free_memory():
        raise InputError(
            f"reading it needs about {needed / 1e9:.1f} GB of memory, which is more than is free; "
            "coordinates, or a matrix in an .atsp file, need less"
        )


def text(problem: Problem) -> tuple[str, list[str]]:
    """The file's text. It loses nothing."""
    return json_text.dumps(problem.to_dict()), []
