"""The orders of a `woct` instance."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from seqopt.core.errors import InputError, suggest
from seqopt.instances.routing import validate
from seqopt.instances.routing.labels import Label, Labels
from seqopt.instances.validation import as_list, brief

_KEYS = ("nodes", "weight", "name", "due")


@dataclass(frozen=True)
class Order:
    """Jobs that are delivered together, by node index. A job may be in several orders, or none."""

    nodes: tuple[int, ...]
    weight: float
    name: Label | None = None
    due: float | None = None


def parse_orders(given: Any, labels: Labels) -> tuple[Order, ...]:
    """The orders of a list of mappings, or of a DataFrame."""
    if hasattr(given, "columns"):
        given = given.to_dict("records")
    entries = [] if given is None else as_list(given, "orders")
    if not entries and len(labels) > 1:
        raise InputError("orders: there are none, so every job is in no order")
    return tuple(_order(entry, f"orders[{k}]", labels) for k, entry in enumerate(entries))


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
    for node, count in Counter(members).items():
        if count > 1:
            raise InputError(f"{place}: job {labels[node]!r} is listed {count} times")
    due = validate.time_or_none(entry.get("due"), f"{place}.due", signed=True)
    return Order(members, validate.amounts(weight, weight_place).item(), name, due)
