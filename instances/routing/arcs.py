"""The cost of going from one node to another: from a matrix, or from coordinates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.instances.routing.form import Numbers

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

_EARTH_RADIUS_KM = 6371.0088
_TSPLIB_RADIUS_KM = 6378.388
_TSPLIB_PI = 3.141592


def _steps(a: Reals, b: Reals) -> list[Reals]:
    return [np.abs(a[..., axis] - b[..., axis]) for axis in range(a.shape[-1])]


def _squared(a: Reals, b: Reals) -> Any:
    return sum(step * step for step in _steps(a, b))


def _haversine(a: Reals, b: Reals) -> Any:
    a, b = np.radians(a), np.radians(b)
    north, east = (np.sin(step / 2) ** 2 for step in _steps(a, b))
    chord = north + np.cos(a[..., 0]) * np.cos(b[..., 0]) * east
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def _geo(a: Reals, b: Reals) -> Any:
    """TSPLIB's GEO, on coordinates written as degrees.minutes."""
    a, b = (_TSPLIB_PI * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3) / 180 for x in (a, b))
    north, east = (np.cos(step) for step in _steps(a, b))
    cosine = ((1 + east) * north - (1 - east) * np.cos(a[..., 0] + b[..., 0])) / 2
    return _TSPLIB_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1))


def _xray(a: Reals, b: Reals, speeds: tuple[float, float, float]) -> Any:
    """TSPLIB's XRAY: the time of the slowest of three motors, of which the first turns a circle."""
    turn, *others = _steps(a, b)
    steps = [np.minimum(turn, np.abs(turn - 360)), *others]
    return 100 * np.maximum.reduce([s / speed for s, speed in zip(steps, speeds, strict=True)])


def _nearest(lengths: Reals) -> Reals:
    return np.floor(lengths + 0.5)


@dataclass(frozen=True)
class Metric:
    """A distance, the rounding that TSPLIB gives it, and the numbers of axes that it takes."""

    distance: Callable[[Reals, Reals], Any]
    tsplib: Callable[[Reals], Reals] = _nearest
    axes: tuple[int, ...] = (1, 2, 3)


METRICS = {
    "euclidean": Metric(lambda a, b: np.sqrt(_squared(a, b))),
    "manhattan": Metric(lambda a, b: sum(_steps(a, b))),
    "maximum": Metric(lambda a, b: np.maximum.reduce(_steps(a, b))),
    "haversine": Metric(_haversine, axes=(2,)),
    "att": Metric(lambda a, b: np.sqrt(_squared(a, b) / 10), np.ceil, axes=(2,)),
    "geo": Metric(_geo, lambda lengths: np.floor(lengths + 1), axes=(2,)),
    "xray1": Metric(lambda a, b: _xray(a, b, (1, 1, 1)), axes=(3,)),
    "xray2": Metric(lambda a, b: _xray(a, b, (1.25, 1.5, 1.15)), axes=(3,)),
}
ROUNDINGS = ("none", "tsplib", "floor", "ceil")


def forbid(matrix: NDArray[Any], barred: NDArray[np.bool_]) -> NDArray[Any]:
    """The costs with infinity on these arcs, and with no digit lost on the others."""
    exact = matrix.astype(object) if matrix.dtype == np.int64 and matrix.max() > 2**53 else matrix
    return np.where(barred, np.inf, exact)


@dataclass(frozen=True, eq=False)
class Matrix:
    """Costs as given: 0 on the diagonal, and where an arc is not allowed."""

    costs: Numbers
    allowed: NDArray[np.bool_]

    @property
    def size(self) -> int:
        return len(self.costs)

    @property
    def integral(self) -> bool:
        return bool(self.costs.dtype == np.int64)

    @property
    def longest(self) -> float:
        """No arc costs more."""
        return float(self.costs.max())

    def between(self, a: Indices, b: Indices) -> tuple[Numbers, NDArray[np.bool_]]:
        """The costs of the arcs from `a` to `b`, which broadcast, and whether they are allowed."""
        return self.costs[a, b], self.allowed[a, b]

    def to_dict(self) -> dict[str, Any]:
        return {"costs": np.where(self.allowed, self.costs, None).tolist()}  # type: ignore[call-overload]


@dataclass(frozen=True, eq=False)
class Points:
    """Costs that are computed from coordinates when they are needed."""

    coordinates: Reals
    metric: str
    rounding: str
    pace: float | None = None
    """The time for a kilometre, if the costs are times. A distance is rounded first."""

    @property
    def size(self) -> int:
        return len(self.coordinates)

    @cached_property
    def _places(self) -> Numbers:
        """The coordinates, as integers where the distances can be computed in those."""
        whole = not (self.coordinates % 1).any() and self.metric in ("manhattan", "maximum")
        return self.coordinates.astype(np.int64) if whole else self.coordinates

    @property
    def integral(self) -> bool:
        return not self.pace and (self._places.dtype == np.int64 or self.rounding != "none")

    @property
    def longest(self) -> float:
        """No arc costs more."""
        if self.metric in ("haversine", "geo"):
            return 4 * _TSPLIB_RADIUS_KM * (self.pace or 1)
        scale = 100 if self.metric in ("xray1", "xray2") else 1
        return (scale * float(np.ptp(self.coordinates, axis=0).sum()) + 1) * (self.pace or 1)

    def between(self, a: Indices, b: Indices) -> tuple[Numbers, NDArray[np.bool_]]:
        """The costs of the arcs from `a` to `b`, which broadcast, and whether they are allowed."""
        metric = METRICS[self.metric]
        lengths = metric.distance(self._places[a], self._places[b])
        if self.rounding != "none" and lengths.dtype != np.int64:
            rules: dict[str, Any] = {"tsplib": metric.tsplib, "floor": np.floor, "ceil": np.ceil}
            lengths = rules[self.rounding](lengths)
        lengths[a == b] = 0
        lengths = lengths * self.pace if self.pace else lengths
        lengths = lengths.astype(np.int64) if self.integral else lengths
        return lengths, np.ones(lengths.shape, np.bool_)

    def to_dict(self) -> dict[str, Any]:
        points = self.coordinates.tolist()
        return {"coordinates": points, "metric": self.metric, "rounding": self.rounding}
