"""Costs between named nodes, and what a pair gets that has none: a default, its reverse, no arc."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names, loose, spelling
from seqopt.instances.formats.tables.numbers import is_number
from seqopt.instances.formats.tables.sheet import PastLimit, placed
from seqopt.instances.formats.tables.table import Table, is_total
from seqopt.instances.formats.tables.words import NO_ROUTE, WILDCARD, key

MOST_MATRIX_NODES = 10_000
"""Both a matrix and a list of arcs take memory for every pair of nodes."""

_FORBIDDEN = {"", "x", "inf", "infinity", "null", "none", "na", "#na", "nan", "nat", *NO_ROUTE}


@dataclass(frozen=True)
class Costs:
    names: list[str]
    values: NDArray[np.float64]
    """Infinity forbids an arc, and NaN is a pair that is not given.

    The diagonal is the cost between two jobs of one product.
    """
    start: int | None = None
    """A node that the table offers no way into."""
    named: bool = True


def forbids(text: str) -> bool:
    """Whether a cell says that there is no such arc: empty, a dash, `x`, `inf` and the like."""
    return len(text) < 20 and key(text) in _FORBIDDEN and not text.startswith(("-i", "?"))


def check_size(table: Table, count: int) -> None:
    if count > MOST_MATRIX_NODES:
        cause = f"there are more nodes than the limit of {MOST_MATRIX_NODES:,}"
        raise PastLimit(placed(table.place, cause))


def is_half(missing: NDArray[np.bool_]) -> bool:
    """Whether each pair of different nodes is missing in exactly one direction."""
    return np.count_nonzero(missing != missing.T) == len(missing) * (len(missing) - 1) > 0


def complete(table: Table, costs: Costs, others: list[Table], context: Context) -> Costs:
    """Fill the pairs that are not given: by a default, else as the way back, else as forbidden."""
    costs = _apply_defaults(table, costs, others, context)
    values = costs.values
    diagonal = np.nan_to_num(values.diagonal(), nan=0, posinf=0)
    np.fill_diagonal(values, 0)
    missing = np.isnan(values)
    if is_half(missing):
        text = "each pair has a cost in one direction only, which is used for both"
        context.notes.remark(placed(table.place, text))
        values[missing] = values.T[missing]
    elif missing.any():
        before, after = (costs.names[k] for k in divmod(int(missing.argmax()), len(values)))
        count = np.count_nonzero(missing)
        text = f"arcs without a cost are forbidden: {count:,}, such as {before!r} to {after!r}"
        context.notes.remark(placed(table.place, text))
        values[missing] = np.inf
    np.fill_diagonal(values, diagonal)
    return costs


def is_wildcard(name: str) -> bool:
    """Whether a label, such as `*` or `other`, stands for each node without a cost of its own."""
    return key(name) in WILDCARD


def _apply_defaults(table: Table, costs: Costs, others: list[Table], context: Context) -> Costs:
    """A pair's own cost comes first, then `A` to `*`, then `*` to `B`, then `*` to `*`."""
    wild = [node for node, name in enumerate(costs.names) if is_wildcard(name)]
    if not wild:
        return costs
    known = Names(costs.names)
    used = _labels_in_use(others, known)
    start = [str(context.options.start)] if used and context.options.start is not None else []
    if start and loose(start[0]) not in {loose(c) for t in others for r in t.rows for c in r.cells}:
        used += start
    new = list({spelling(text): text for text in used if known.find(text) is None}.values())
    wild = sorted(set(wild).difference(map(known.find, used)))
    is_full = not (np.isnan(costs.values) & ~np.eye(len(costs.names), dtype=bool)).any()
    if not wild or (is_full and not new and all(costs.names[node] != "*" for node in wild)):
        return costs  # a product may be called Other
    real = [node for node in range(len(costs.names)) if node not in wild]
    names = [costs.names[node] for node in real] + new
    if not names:
        raise table.error("there are only defaults; add a table of the jobs")
    check_size(table, len(names))

    def given(tails: list[int], heads: list[int]) -> NDArray[np.float64]:
        return costs.values[np.ix_(tails, heads)]

    def padded(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.pad(values, (0, len(new)), constant_values=np.nan)

    values = padded(given(real, real))
    np.fill_diagonal(values, np.nan_to_num(values.diagonal(), posinf=0))
    leaving = padded(np.fmax.reduce(given(real, wild), axis=1))[:, None]
    reaching = padded(np.fmax.reduce(given(wild, real), axis=0))
    clashes = np.isnan(values) & ((leaving < reaching) | (leaving > reaching))
    for tail, head in np.argwhere(clashes)[:1]:
        text = (
            f"two defaults differ for pairs such as {names[tail]!r} to {names[head]!r}, and that "
            "of the first node is used; give such pairs their own costs"
        )
        context.notes.approximate(placed(table.place, text))
    for default in (leaving, reaching, np.fmax.reduce(given(wild, wild), axis=None)):
        np.copyto(values, default, where=np.isnan(values))
    text = placed(table.place, "these stand for all nodes, in pairs that have no cost of their own")
    context.notes.remark(text, *(costs.names[node] for node in wild))
    if new:
        context.notes.remark(placed(table.place, "these have only the default costs"), *new)
    return Costs(names, values, real.index(costs.start) if costs.start in real else None)


def _labels_in_use(tables: list[Table], known: Names) -> list[str]:
    """The products, or the names, that the jobs have: whichever the costs know more of."""
    roles = ("product", "name", "id")
    columns = [(t, c) for role in roles for t in tables for c in t.candidates(role)]
    columns += [(t, c) for t in tables for c in t.unread if not c.tiers]
    lists = []
    for table, column in columns:
        texts = [text for text in table.peek(column) if text and not is_total(text)]
        is_named = (not is_number(text) and known.find(text) is not None for text in texts)
        if column.tiers or table.chosen or any(is_named):
            lists.append(texts)
    return max(lists, key=lambda texts: sum(known.find(t) is not None for t in texts), default=[])
