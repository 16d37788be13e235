"""A first-order solver for staircase LPs whose periods all have the same matrix.

It is the primal-dual hybrid gradient method (PDHG) with diagonal preconditioning (Pock and
Chambolle 2011), reflection and Halpern's anchor (Lu and Yang 2024). The periods are the lanes of a
vector, so one instruction serves them all. Its duals are approximate: a bound must evaluate them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, routine, stopped
from seqopt.core.jit.simd import LANES, Singles, add_scaled

PERIODS = LANES - 1
"""Arrays are [variable or row, lane]. Lane 0 stands before the first period, and holds zeros."""
_TINY = np.float32(1e-20)
_LEAST_PULL = 0.1  # of the greatest, among the options


class Entries(NamedTuple):
    """A sparse matrix. In period p, an entry multiplies its variable of period p − `lag`."""

    row: Ints
    column: Ints
    lag: Ints
    """0 or 1."""
    value: Reals


class Mixture(NamedTuple):
    """A further part of the right side: a convex combination of options, chosen with the values."""

    options: Singles
    """[option, kind, lane]."""
    row: Ints
    kind: Ints
    """The `row` has this kind's part added to its right side."""


NO_MIXTURE = Mixture(np.zeros((1, 0, LANES), np.float32), *np.zeros((2, 0), np.int64))


class Staircase(NamedTuple):
    """Minimise over variables between 0 and 1. Rows are ≥, except for the first `equations`."""

    cost: Reals
    """By variable: the same in each period."""
    entries: Entries
    right: Reals
    equations: int
    mixture: Mixture = NO_MIXTURE


class Point(NamedTuple):
    values: Singles
    duals: Singles
    shares: Singles = np.ones(1, np.float32)
    """By option of the mixture."""


class _Product(NamedTuple):
    """The entries as places in flat arrays, in an order in which neighbours seldom share `to`."""

    to: NDArray[np.int32]
    start: NDArray[np.int32]
    factor: Singles


class _Side(NamedTuple):
    """The primal or the dual side, in flat arrays with a row of zeros at each end."""

    anchor: Singles
    point: Singles
    reflected: Singles
    drift: Singles
    """The constant part of the direction of improvement, and `product` adds the rest."""
    product: _Product
    step: Singles
    lowest: Singles
    highest: np.float32
    direction: Singles


class _Mixing(NamedTuple):
    """The shares. Only the options' differences from their mean count, and allow longer steps."""

    anchor: Singles
    point: Singles
    reflected: Singles
    step: Singles
    by_option: Singles
    by_cell: Singles
    """The transpose. A cell is a lane of a kind."""
    cells: Singles
    from_rows: _Product
    to_rows: _Product


def improve(lp: Staircase, start: Point, scales: Point, iterations: int, flag: StopFlag) -> Point:
    """A better point than `start`. Each of its numbers moves in proportion to its scale."""
    row, column, lag, value = lp.entries
    by_row, by_column = np.argsort(row, kind="stable"), np.argsort(column, kind="stable")
    to_primal = _product(by_row, column * LANES, row * LANES + lag, value)
    to_dual = _product(by_column, row * LANES, column * LANES - lag, -value)
    floors = np.where(np.arange(len(lp.right)) < lp.equations, -np.inf, 0)
    costs = np.repeat(-lp.cost[:, None], LANES, axis=1)
    mixing, mean, mixed_pull = _mixing(lp.mixture, start.shares, scales)
    value_scales, dual_scales = _flat(scales.values), _flat(scales.duals)
    primal_step = value_scales / (_pull(to_primal, dual_scales, len(value_scales)) + _TINY)
    dual_pull: Singles = _pull(to_dual, value_scales, len(dual_scales)) + mixed_pull + _TINY
    dual_step = dual_scales / dual_pull
    primal = _side(start.values, _flat(costs), to_primal, primal_step, np.zeros(len(costs)), 1)
    dual = _side(start.duals, _flat(lp.right) + mean, to_dual, dual_step, floors, np.inf)
    _iterate(primal, dual, mixing, iterations, flag)
    return Point(_values(primal), _values(dual), mixing.point)


def _mixing(mixture: Mixture, shares: Singles, scales: Point) -> tuple[_Mixing, Singles, Singles]:
    """Also, for the flat duals: the right side of the mean option, and the pull of the shares."""
    options, row, kind = mixture
    order, ones, rows = np.arange(len(row)), np.ones(len(row)), (len(scales.duals) + 2) * LANES
    from_rows = _product(order, (kind - 1) * LANES, row * LANES, ones)
    to_rows = _product(order, row * LANES, (kind - 1) * LANES, ones)
    flat = options.reshape(len(options), -1)
    mean = np.average(flat, axis=0, weights=scales.shares)
    by_option = flat - mean
    pull = abs(by_option) @ _pull(from_rows, _flat(scales.duals), len(mean))
    step = scales.shares / np.maximum(pull, _LEAST_PULL * pull.max() + np.float32(1e-3))
    points = shares.copy(), shares.copy(), shares.copy()
    mixing = _Mixing(*points, step, by_option, by_option.T.copy(), mean.copy(), from_rows, to_rows)
    return mixing, _pull(to_rows, mean, rows), _pull(to_rows, scales.shares @ abs(by_option), rows)


def _pull(product: _Product, scales: Singles, size: int) -> Singles:
    """The product with the absolute matrix."""
    pull = np.zeros(size, np.float32)
    _multiply(pull, product._replace(factor=abs(product.factor)), scales)
    return pull


def _product(order: Ints, to: Ints, start: Ints, factor: Reals) -> _Product:
    to32, start32 = ((LANES + place[order]).astype(np.int32) for place in (to, start))
    return _Product(to32, start32, factor[order].astype(np.float32))


def _flat(values: Reals | Singles) -> Singles:
    padded = np.zeros((len(values) + 2, LANES), np.float32)
    padded[1:-1, 1:] = values[:, 1:]
    return padded.ravel()


def _side(
    start: Singles, drift: Singles, product: _Product, step: Singles, lowest: Reals, highest: float
) -> _Side:
    point, floors = _flat(start), np.repeat(np.pad(lowest, 1).astype(np.float32), LANES)
    ceiling = np.float32(highest)
    return _Side(
        point.copy(), point, point.copy(), drift, product, step, floors, ceiling, drift.copy()
    )


def _values(side: _Side) -> Singles:
    return side.point.reshape(-1, LANES)[1:-1]


@kernel
def _multiply(target: Singles, product: _Product, source: Singles) -> None:
    for entry in range(len(product.to)):
        add_scaled(target, product.to[entry], product.factor[entry], source, product.start[entry])


@kernel
def _iterate(primal: _Side, dual: _Side, mixing: _Mixing, iterations: int, flag: StopFlag) -> None:
    for iteration in range(iterations):
        last = iteration == iterations - 1 or stopped(flag)
        weight = np.float32((iteration + 1) / (iteration + 2))
        _multiply(primal.direction, primal.product, dual.point)
        _step(primal, weight, last)
        _multiply(dual.direction, dual.product, primal.reflected)
        _mix(mixing, dual, weight, last)
        _step(dual, weight, last)
        if last:
            break


@inline
def _step(side: _Side, weight: np.float32, last: bool) -> None:
    """A projected step, reflected and drawn towards the anchor; the `last` is only projected."""
    for index in range(len(side.point)):
        point, anchor = side.point[index], side.anchor[index]
        moved = point + side.step[index] * side.direction[index]
        moved = min(max(moved, side.lowest[index]), side.highest)
        side.reflected[index] = reflected = moved + moved - point
        side.point[index] = moved if last else anchor + weight * (reflected - anchor)
        side.direction[index] = side.drift[index]


@inline
def _mix(mixing: _Mixing, dual: _Side, weight: np.float32, last: bool) -> None:
    """A step of the shares, as in `_step`. Their right side is added to the duals' direction."""
    anchor, point, moved, step, by_option, by_cell, cells, from_rows, to_rows = mixing
    for cell in range(len(cells)):
        cells[cell] = 0
    _multiply(cells, from_rows, dual.point)
    _combine(moved, by_cell, cells)
    for option in range(len(point)):
        moved[option] = point[option] - step[option] * moved[option]
    level = _simplex_level(moved, step)
    for option in range(len(point)):
        share = np.float32(max(0.0, moved[option] - level * step[option]))
        moved[option] = reflected = share + share - point[option]
        point[option] = share if last else anchor[option] + weight * (reflected - anchor[option])
    _combine(cells, by_option, moved)
    _multiply(dual.direction, to_rows, cells)


@routine
def _combine(target: Singles, rows: Singles, factors: Singles) -> None:
    for index in range(len(target)):
        target[index] = 0
    for row in range(len(rows)):
        factor = factors[row]
        if factor != 0:
            for index in range(len(target)):
                target[index] += factor * rows[row, index]


@inline
def _simplex_level(point: Singles, step: Singles) -> float:
    """The t for which max(0, `point` − t × `step`) sums to 1 (Michelot 1986)."""
    level = -np.inf
    while True:
        excess, slope = -1.0, 0.0
        for option in range(len(point)):
            if point[option] > level * step[option]:
                excess, slope = excess + point[option], slope + step[option]
        if not excess / slope > level:
            return level
        level = excess / slope
