"""Links through inactive tasks, which count as if they took no time."""

from collections import defaultdict
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from seqopt.core.errors import InputError
from seqopt.instances.formats.plans.activity import Activity
from seqopt.instances.formats.plans.summaries import Arc
from seqopt.instances.formats.plans.tree import Tree
from seqopt.instances.formats.tables.notes import Notes, some

_MOST_LINKS = 1_000_000
_COMBINED = "links with lags or other types are joined as if the inactive task took no time"

Event = tuple[int, str]
"""A row, and `S` for its start or `F` for its finish."""


def bypass(arcs: list[Arc], activities: list[Activity], tree: Tree, notes: Notes) -> list[Arc]:
    """The links between active rows that chains of inactive ones imply. Lags add up."""
    waits: dict[Event, list[tuple[Event, Fraction]]] = defaultdict(list)
    for index, activity in enumerate(activities):
        if not tree.size(index):
            waits[index, "F"].append(((index, "S"), Fraction()))
            if activity.parent is not None and not tree.size(activity.parent):
                waits[index, "S"].append(((activity.parent, "S"), Fraction()))
                waits[activity.parent, "F"].append(((index, "F"), Fraction()))
    for before, after, kind, lag in arcs:
        if not tree.size(after):
            waits[after, "S"].append(((before, kind[0]), lag))
        elif not tree.size(before):  # in a node of its own, so that no chain leads on from it
            waits[after, f"to {kind[1]}"].append(((before, kind[0]), lag))
    graph = {event: [earlier for earlier, _ in own] for event, own in waits.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as cycle:
        names = dict.fromkeys(activities[index].id for index, _ in cycle.args[1])
        raise InputError(f"the links of these inactive tasks form a cycle: {some(names)}") from None

    longest: dict[Event, dict[Event, Fraction]] = {}  # the lag from each active event
    found, room = [], _MOST_LINKS
    for event in order:
        index, side = event
        lags = longest[event] = {event: Fraction()} if tree.size(index) and len(side) == 1 else {}
        for earlier, lag in waits.get(event, ()):
            if (room := room - len(longest[earlier])) < 0:
                raise InputError(f"more than {_MOST_LINKS:,} links pass through inactive tasks")
            for source, so_far in longest[earlier].items():
                lags[source] = max(so_far + lag, lags.get(source, so_far + lag))
        if len(side) > 1:
            found += [Arc(row, index, end + side[-1], lag) for (row, end), lag in lags.items()]
    for arc in found:
        if arc.lag or arc.type != "FS":
            notes.approximate(_COMBINED, activities[arc.after].id)
    return found
