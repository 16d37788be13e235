"""The orders of a `woct` instance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from seqopt.core.errors import InputError, suggest
from seqopt.instances.routing import validate
from seqopt.instances.routing.labels import Label, Labels
from seqopt.instances.validation import as_list, brief

_KEYS = ("nodes", "weight", "name")


@dataclass(frozen=True)
class Order:
    """Jobs that are delivered together, by node index."""

    nodes: tuple[int, ...]
    weight: float
    name: Label | None = None


def parse_orders(given: Any, labels: Labels, start: int | None) -> tuple[Order, ...]:
    """Orders that hold every node but the start, each once."""
    if hasattr(given, "columns"):
        given = given.to_dict("records")
    entries = [] if given is None else as_list(given, "orders")
    orders = tuple(_order(entry, f"orders[{k}]", labels) for k, entry in enumerate(entries))
    owner: dict[int, int] = {}
    for number, order in enumerate(orders):
        for node in order.nodes:
            if node in owner:
                raise InputError(
                    f"orders[{number}]: job {labels[node]!r} is already in orders[{owner[node]}], "
                    "and a job belongs to one order"
                )
            owner[node] = number
    for node, label in enumerate(labels):
        if node != start and node not in owner:
            raise InputError(f"orders: job {label!r} is in no order")
    return orders


def _order(entry: Any, place: str, labels: Labels) -> Order:
    if not isinstance(entry, Mapping):
        raise InputError(f"{place} must have 'nodes' and a 'weight', not {brief(entry)}")
    for key in entry:
        if key not in _KEYS:
            raise InputError(f"{place}: unknown key {key!r}{suggest(key, _KEYS)}")
    name = entry.get("name")
    if not isinstance(name, str | int | None):
        raise InputError(f"{place}: the name must be text, not {brief(name)}")
    nodes = as_list(entry.get("nodes", []), f"{place}.nodes")
    if not nodes:
        raise InputError(f"{place}{'' if name is None else f' ({name})'} is empty")

    def weight_place(_index: int) -> str:
        return f"{place}.weight"

    weight = validate.number_row([entry.get("weight", 1)], weight_place)
    members = tuple(labels.index(label, place) for label in nodes)
    return Order(members, validate.amounts(weight, weight_place).item(), name)
