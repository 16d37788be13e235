"""A row of a plan, whichever file it came from."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from seqopt.instances.formats.tables.spans import Span


class Link(NamedTuple):
    """A wait for the activity with the index `before`."""

    before: int
    type: str = "FS"
    lag: Span = Span(Fraction())
    percent: bool = False
    """Whether the lag is a percentage of that activity's duration."""


@dataclass
class Activity:
    """A task, or a summary of those whose `parent` it is. Times are in the plan's unit."""

    id: str
    name: str | None = None
    duration: Fraction | None = None
    safe: Fraction | None = None
    release: Fraction = Fraction()
    parent: int | None = None
    active: bool = True
    links: list[Link] = field(default_factory=list)
    demands: dict[str, Fraction] = field(default_factory=dict)
