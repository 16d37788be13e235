"""Random numbers for kernels: splitmix64 on a one-cell array, so each run owns its stream."""

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import inline

Rng = NDArray[np.uint64]


def new_rng(seed: int, stream: int = 0) -> Rng:
    """The state for a seed. Streams of one seed are independent."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).view(np.uint64)


@inline
def random_bits(rng: Rng) -> np.uint64:
    """64 random bits."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits: np.uint64 = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def below(rng: Rng, count: int) -> int:
    """A whole number from 0 to `count` − 1, for a count below 2³²."""
    scaled = (random_bits(rng) >> np.uint64(32)) * np.uint64(count)
    return np.int64(scaled >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(rng: Rng) -> float:
    """A real number in [0, 1)."""
    return float(random_bits(rng) >> np.uint64(11)) / 2.0**53


@inline
def shuffle(rng: Rng, items: NDArray[np.integer]) -> None:
    """Put `items` into a random order."""
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]


@inline
def distinct_pair(rng: Rng, count: int) -> tuple[int, int]:
    """Two different numbers below `count`, the smaller first."""
    one, other = below(rng, count), below(rng, count - 1)
    other += other >= one
    return min(one, other), max(one, other)
