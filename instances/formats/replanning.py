"""`--soft` and `--done`. They apply to a routing problem of any format, once it is built."""

from collections.abc import Iterable
from typing import Any

from seqopt.core.errors import InputError, suggest
from seqopt.instances.formats.options import ReadOptions
from seqopt.instances.formats.tables.solution_table import node_names
from seqopt.instances.problem import Problem
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.instances.routing.replanning import with_done, with_soft_windows
from seqopt.instances.validation import brief


def replanned(problem: Problem, options: ReadOptions) -> Problem:
    if not isinstance(problem, RoutingProblem):
        raise InputError(f"--{'soft' if options.soft else 'done'} does not apply to a project")
    changed = with_soft_windows(problem) if options.soft else problem
    if options.done is not None and (done := _nodes(options.done, problem)):
        changed = with_done(changed, done)
    if options.strict and (lifted := [w for w in changed.warnings if w not in problem.warnings]):
        raise InputError(f"--strict refuses this: {'; '.join(lifted)}")
    return changed


def _nodes(given: Any, problem: RoutingProblem) -> list[int]:
    """The nodes in a text such as `A, B`, or in a list of labels and such texts."""
    names, nodes = node_names(problem), []
    for text in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        for name in names.split(str(text)):
            if (node := names.find(name)) is None:
                hint = suggest(name.strip(), problem.labels)
                raise InputError(f"--done: unknown node {brief(name.strip())}{hint}")
            nodes.append(node)
    return nodes
