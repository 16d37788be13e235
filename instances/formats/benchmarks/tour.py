"""TSPLIB's `.tour` files. They count the nodes from 1, whatever the instance calls them."""

from typing import Any

from seqopt.instances.formats.benchmarks.tsplib_file import parse
from seqopt.instances.formats.text import Source
from seqopt.instances.routing.labels import Label
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.instances.routing.validate import MOST_NODES


def read(source: Source, problem: RoutingProblem) -> list[Any]:
    """The sequence of labels. A closed tour is turned so that it begins at the start."""
    section = parse(source).section("TOUR_SECTION")
    numbers = section.numbers(2 * MOST_NODES).tolist()
    if -1 in numbers:
        end = numbers.index(-1)
        if set(numbers[end:]) != {-1}:
            raise section.word(end).error("a second tour follows; give only one")
        del numbers[end:]
    if problem.closed and len(numbers) == problem.size + 1 and numbers[0] == numbers[-1]:
        numbers.pop()
    if problem.closed and problem.start is not None and problem.start + 1 in numbers:
        turn = numbers.index(problem.start + 1)
        numbers = numbers[turn:] + numbers[:turn]
    return [_label(number, problem) for number in numbers]


def _label(number: float, problem: RoutingProblem) -> Label:
    """The node's label, or words that the evaluator will report as an unknown node."""
    if number % 1 or not 1 <= number <= problem.size:
        return f"{number} (a tour counts from 1 to {problem.size})"
    return problem.labels[int(number) - 1]


def text(problem: RoutingProblem, sequence: Any, comment: str) -> str:
    header = [
        f"NAME: {one_line(problem.name or 'route')}.tour",
        f"COMMENT: {comment}",
        "TYPE: TOUR",
        f"DIMENSION: {problem.size}",
        "TOUR_SECTION",
    ]
    numbers = [str(node + 1) for node in problem.indices(sequence)]
    return "\n".join([*header, *numbers, "-1", "EOF", ""])


def one_line(name: str) -> str:
    """A name that cannot break out of its header line."""
    return "".join(letter if letter.isprintable() else " " for letter in name)
