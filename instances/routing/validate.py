"""From lists, arrays and DataFrames to checked, read-only arrays."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.routing.arcs import METRICS, ROUNDINGS, Matrix, Points
from seqopt.instances.routing.form import LARGEST_VALUE, Numbers
from seqopt.instances.routing.labels import Labels
from seqopt.instances.validation import as_list, brief, one_of

MOST_NODES = 20_000

Times = tuple[float | None, ...]

Place = Callable[..., str]
"""Names the cell at the given indices, for a message."""


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def amounts(values: NDArray[Any], place: Place) -> Numbers:
    """Numbers that are finite and not negative, as int64 if all are whole."""
    _reject(values != values, values, place, "is not a number")
    _reject(values < 0, values, place, "is negative")
    _reject(values > LARGEST_VALUE, values, place, "is so large that sums could overflow")
    whole = values.dtype.kind in "iu" or not (values != np.floor(values)).any()
    return frozen(values.astype(np.int64 if whole else np.float64, copy=False))


def number_row(given: Any, place: Place) -> NDArray[Any]:
    """A flat list of numbers of any sign."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "iuf" and given.ndim == 1:
        return given.copy()
    if not set(map(type, given)) <= {int, float}:
        for index, value in enumerate(given):
            if isinstance(value, bool) or not isinstance(value, numbers.Real):
                raise InputError(f"{place(index)}: {brief(value)} is not a number")
    row = np.array(list(given))
    if row.dtype.kind not in "iuf":  # fractions, or integers beyond 64 bits
        _reject(abs(row) > LARGEST_VALUE, row, place, "is so large that sums could overflow")
        row = row.astype(np.float64)
    rounded = row.dtype.kind == "f" and 2**53 <= abs(row).max(initial=0) <= LARGEST_VALUE
    return np.array(list(map(int, given))) if rounded and not (row % 1).any() else row


def _reject(bad: Any, values: NDArray[Any], place: Place, cause: str) -> None:
    if np.any(bad):
        cell = np.unravel_index(np.argmax(bad), values.shape)
        raise InputError(f"{place(*cell)}: {brief(values[cell])} {cause}")


def count_nodes(rows: Sequence[Any], key: str) -> int:
    if not 1 <= len(rows) <= MOST_NODES:
        raise InputError(f"{key} has {len(rows):,} rows; seqopt takes 1 to {MOST_NODES:,} nodes")
    return len(rows)


def matrix(rows: list[Any], labels: Labels) -> Matrix:
    """A square matrix, in which None or infinity forbids an arc and the diagonal is ignored."""
    size = len(rows)

    def place(row: int, column: int) -> str:
        return f"costs, row {labels[row]!r}, column {labels[column]!r}"

    allowed = np.ones((size, size), np.bool_)
    costs = np.zeros((size, size), np.int64)
    for index, given in enumerate(rows):
        numeric = isinstance(given, np.ndarray) and given.dtype.kind in "iuf" and given.ndim == 1
        cells: Any = given.copy() if numeric else as_list(given, f"costs, row {labels[index]!r}")
        if len(cells) != size:
            raise InputError(
                f"costs, row {labels[index]!r} has {len(cells)} entries, "
                f"but a square matrix of {size} rows needs {size}"
            )
        cells[index] = 0
        if numeric:
            allowed[index] = cells != np.inf
            cells[~allowed[index]] = 0
        else:
            for column in _forbidden(cells):
                allowed[index, column], cells[column] = False, 0
        in_row = partial(place, index)
        checked = amounts(number_row(cells, in_row), in_row)
        costs = costs.astype(np.result_type(costs, checked), copy=False)
        costs[index] = checked
    return Matrix(frozen(costs), frozen(allowed))


def _forbidden(cells: list[Any]) -> list[int]:
    if set(map(type, cells)) == {int}:
        return []
    return [
        column
        for column, cell in enumerate(cells)
        if cell is None or (isinstance(cell, float | np.floating) and cell == np.inf)
    ]


def points(rows: list[Any], metric: Any, rounding: Any, labels: Labels) -> Points:
    """Coordinates with their metric and rounding."""
    metric = one_of("euclidean" if metric is None else metric, list(METRICS), "metric")
    rounding = one_of("none" if rounding is None else rounding, ROUNDINGS, "rounding")
    axes = METRICS[metric].axes
    checked = []

    def place(node: int, _axis: int = 0) -> str:
        return f"coordinates of node {labels[node]!r}"

    for node, given in enumerate(rows):
        cells = (
            given if isinstance(given, np.ndarray) and given.ndim else as_list(given, place(node))
        )
        checked.append(number_row(cells, partial(place, node)))
        if len(cells) not in axes:
            counts = " or ".join(map(str, axes))
            raise InputError(f"{place(node)}: there are {len(cells)} numbers, not {counts}")
        axes = (len(cells),)
    table = np.array(checked, np.float64)
    _reject(np.isnan(table), table, place, "is not a number")
    _reject(abs(table) > LARGEST_VALUE, table, place, "is so large that sums could overflow")
    for node in np.flatnonzero(abs(table).max(axis=1) >= 2**53).tolist():
        if checked[node].tolist() != table[node].tolist():
            raise InputError(f"{place(node)}: a double cannot hold them; move the origin nearer")
    if metric == "haversine":
        _reject(abs(table[:, :1]) > 90, table[:, :1], place, "is no latitude, which comes first")
        _reject(abs(table) > 360, table, place, "is no longitude")
    return Points(frozen(table), metric, rounding)


def per_node(given: Any, key: str, labels: Labels, default: int) -> Numbers:
    """An amount for each node: from a list, or by label from a mapping or a Series."""
    if given is None:
        return frozen(np.full(len(labels), default, np.int64))

    def place(node: int) -> str:
        return f"{key} of node {labels[node]!r}"

    return amounts(number_row(_by_node(given, key, labels, default), place), place)


def _by_node(given: Any, key: str, labels: Labels, default: int | None) -> list[Any]:
    by_label = hasattr(given, "to_numpy") and set(getattr(given, "index", ())) == set(labels)
    if isinstance(given, Mapping) or by_label:
        values: list[Any] = [default] * len(labels)
        for label, value in given.items():
            values[labels.index(label, key)] = value
    else:
        values = as_list(given, key)
    if len(values) != len(labels):
        raise InputError(f"{key} has {len(values)} entries, but there are {len(labels)} nodes")
    return values


def time_or_none(given: Any, place: str, signed: bool = False) -> float | None:
    """A time, as an int if it is whole. None, NaN and infinity stand for none."""
    if given is None or (isinstance(given, float | np.floating) and not given < np.inf):
        return None
    row = number_row([given], lambda _index: place)
    size: float = amounts(abs(row) if signed else row, lambda _index: place).item()
    return -size if given < 0 else size


def times_per_node(given: Any, key: str, labels: Labels, signed: bool = False) -> Times:
    """A time or None for each node, given as `per_node` takes amounts."""
    if given is None:
        return (None,) * len(labels)
    values = zip(labels, _by_node(given, key, labels, None), strict=True)
    return tuple(time_or_none(time, f"{key} of node {label!r}", signed) for label, time in values)


def precedence_pairs(given: Any, labels: Labels) -> NDArray[np.int64]:
    """Rows of two node indices."""
    if isinstance(given, np.ndarray):
        if given.dtype.kind == "i" and given.shape[1:] == (2,):  # a dense SOP has n² / 2 pairs
            used, places = np.unique(given, return_inverse=True)
            found = np.array([labels.index(label, "precedences") for label in used.tolist()])
            return frozen(found[places].astype(np.int64).reshape(-1, 2))
        given = given.tolist()
    pairs = []
    for number, pair in enumerate([] if given is None else as_list(given, "precedences")):
        place = f"precedences[{number}]"
        nodes = pair if isinstance(pair, list | tuple) else as_list(pair, place)
        if len(nodes) != 2:
            raise InputError(f"{place} must be a pair [before, after], not {brief(pair)}")
        pairs.append((labels.index(nodes[0], place), labels.index(nodes[1], place)))
    return frozen(np.array(pairs, np.int64).reshape(-1, 2))
