"""seqopt's own instance format. A routing server's answer is passed on to its reader."""

from seqopt.core.errors import InputError
from seqopt.core.machine import free_memory
from seqopt.instances.features import PROBLEMS
from seqopt.instances.formats import json_text, server_table
from seqopt.instances.formats.build import check_keys
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source
from seqopt.instances.problem import Problem
from seqopt.instances.validation import brief, one_of

INSTANCE_FORMAT = 1

_LARGE_FILE = 5_000_000
_MEMORY_PER_BYTE = 20


def read(source: Source, options: ReadOptions) -> Keys:
    """The keys as they stand, once it is clear that the problem has them all."""
    if source.size > _LARGE_FILE and (needed := source.size * _MEMORY_PER_BYTE) > free_memory():
        raise InputError(
            f"reading it needs about {needed / 1e9:.1f} GB of memory, which is more than is free; "
            "coordinates, or a matrix in an .atsp file, need less"
        )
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


def text(problem: Problem) -> tuple[str, list[str]]:
    """The file's text. It loses nothing."""
    return json_text.dumps(problem.to_dict()), []
