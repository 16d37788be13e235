"""The states of one length, grouped by their visited set, and the step to the next length.

A state (set ∪ {j}, j) is reached from one set only, so the moves out of a layer are already the
states of the next. All that is left is to group them by set.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints, Numbers
from seqopt.algorithms.bitsets import Words, bit_in_word, flip, holds, pack
from seqopt.algorithms.sparse_rows import SparseRows, sparse_rows
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.instances.routing.form import Route

Indices = NDArray[np.int32]

MOST_MOVES = 2**31 - 2
MOVE_BYTES = 18
TRAIL_BYTES = 6
"""What is kept of each state to the end: its node and its parent."""
_GROUPING_BYTES = 32  # for each move: slots, its set's number, and the state that it becomes
_LOW_HALF = 2**32 - 1


class NoRoom(Exception):
    """The next layer does not fit in the memory."""


class Network(NamedTuple):
    """Direct precedences, with those of both ends, and each node's Zobrist hash key."""

    predecessors: SparseRows
    successors: SparseRows
    key: Ints


class Layer(NamedTuple):
    """The first three arrays are by set, and the last three by state. Set s has the states from
    `first[s]` to `first[s + 1]`, and `parent` is a state of the layer before."""

    visited: Words
    ready: Words
    """The unvisited nodes whose predecessors are all visited."""
    key: Ints
    first: Indices
    node: NDArray[np.uint16]
    parent: Indices
    value: Numbers


class Moves(NamedTuple):
    """Each goes from the state `parent`, of the set `origin`, to `node`."""

    origin: Indices
    parent: Indices
    node: NDArray[np.uint16]
    value: Numbers

    def first(self, count: int) -> "Moves":
        return Moves._make(array[:count] for array in self)


def network_of(size: int, precedences: Ints) -> Network:
    last = size - 1
    firsts = np.setdiff1d(np.arange(1, size), precedences[:, 1])
    lasts = np.setdiff1d(np.arange(1, last), precedences[:, 0])
    a = np.concatenate([precedences[:, 0], np.zeros_like(firsts), lasts])
    b = np.concatenate([precedences[:, 1], firsts, np.full_like(lasts, last)])
    keys = np.random.default_rng(0).integers(0, 2**63, size)
    return Network(sparse_rows(size, b, a), sparse_rows(size, a, b), keys)


def empty_moves(count: int, dtype: np.dtype) -> Moves:
    return Moves(*(np.empty(count, kind) for kind in (np.int32, np.int32, np.uint16, dtype)))


class Sweep:
    """One forward pass of the DP: its current layer, and the parent pointers of those before."""

    def __init__(self, network: Network, dtype: np.dtype, memory: int, flag: StopFlag) -> None:
        self._network, self._memory, self._flag = network, memory, flag
        self._trail: list[tuple[NDArray[np.uint16], Indices]] = []
        self.states = 0
        start = np.arange(len(network.key))[None, :] == 0
        waits_for = network.predecessors
        ready = np.zeros_like(start)
        ready[0, 1:] = np.add.reduceat(waits_for.item, waits_for.first[1:-1]) == 0
        self.layer = Layer(
            pack(start),
            pack(ready),
            np.zeros(1, np.int64),
            np.arange(2, dtype=np.int32),
            np.zeros(1, np.uint16),
            np.zeros(1, np.int32),
            np.zeros(1, dtype),
        )

    @property
    def fanout(self) -> int:
        """The most moves that can leave the layer."""
        return int(np.bitwise_count(self.layer.ready.view(np.uint64)).sum())

    def reserve(self, size: int) -> None:
        """Raise `NoRoom` unless that many more bytes fit."""
        held = self.states * TRAIL_BYTES + sum(array.nbytes for array in self.layer)
        if held + size > self._memory:
            raise NoRoom

    def advance(self, moves: Moves, held: int) -> None:
        """Make the moves, whose buffers take `held` bytes, the next layer (void if stopped)."""
        count, old = len(moves.node), self.layer
        self.reserve(held + count * _GROUPING_BYTES)
        target = np.empty(count, np.int32)
        slots = np.zeros(count + count // 2 + 1, np.int64)
        raw_old = old._replace(value=old.value.view(np.int64))
        raw_moves = moves._replace(value=moves.value.view(np.int64))
        sets = _number_sets(self._network, raw_old, raw_moves, slots, target, self._flag)
        del slots
        words = old.visited.shape[1]
        self.reserve(held + count * (TRAIL_BYTES + 12) + sets * (16 * words + 12))
        new = Layer(
            np.empty((sets, words), np.int64),
            np.empty((sets, words), np.int64),
            np.empty(sets, np.int64),
            np.zeros(sets + 1, np.int32),
            np.empty(count, np.uint16),
            np.empty(count, np.int32),
            np.empty(count, np.int64),
        )
        _group(self._network, raw_old, raw_moves, target, new, self._flag)
        self.layer = new._replace(value=new.value.view(old.value.dtype))
        self._trail.append((new.node, new.parent))
        self.states += count

    def route(self) -> Route:
        """The way to the first state of the layer."""
        state, nodes = 0, []
        for node, parent in reversed(self._trail):
            nodes.append(node[state])
            state = parent[state]
        return np.array([0, *reversed(nodes)], np.int64)


@inline
def _same_set(layer: Layer, moves: Moves, one: int, other: int) -> bool:
    for word in range(layer.visited.shape[1]):
        a = layer.visited[moves.origin[one], word] | bit_in_word(np.int64(moves.node[one]), word)  # type: ignore[arg-type]
        b = layer.visited[moves.origin[other], word]
        if a != b | bit_in_word(np.int64(moves.node[other]), word):  # type: ignore[arg-type]
            return False
    return True


@kernel
def _number_sets(
    network: Network,
    layer: Layer,
    moves: Moves,
    slots: Ints,
    target: Indices,
    flag: StopFlag,
) -> int:
    """Number the sets that the moves reach. A slot holds half a key, and 1 + a move."""
    sets = 0
    for move in range(len(target)):
        if stopped(flag):
            break
        key = layer.key[moves.origin[move]] ^ network.key[moves.node[move]]
        tag = key & ~_LOW_HALF
        slot = (key & (_LOW_HALF >> 1)) * len(slots) >> 31
        while slots[slot]:
            other = (slots[slot] & _LOW_HALF) - 1
            if slots[slot] & ~_LOW_HALF == tag and _same_set(layer, moves, move, other):
                target[move] = target[other]
                break
            slot = slot + 1 if slot + 1 < len(slots) else 0
        else:
            slots[slot] = tag | (move + 1)
            target[move] = sets
            sets += 1
    return sets


@inline
def _open_set(network: Network, old: Layer, origin: int, node: int, new: Layer, row: int) -> None:
    for word in range(old.visited.shape[1]):
        new.visited[row, word] = old.visited[origin, word] | bit_in_word(node, word)
        new.ready[row, word] = old.ready[origin, word] ^ bit_in_word(node, word)
    new.key[row] = old.key[origin] ^ network.key[node]
    before, after = network.predecessors, network.successors
    for arc in range(after.first[node], after.first[node + 1]):
        later = after.item[arc]
        for other in range(before.first[later], before.first[later + 1]):
            if not holds(new.visited, row, before.item[other]):
                break
        else:
            flip(new.ready, row, later)


@kernel
def _group(
    network: Network, old: Layer, moves: Moves, target: Indices, new: Layer, flag: StopFlag
) -> None:
    """A counting sort of the moves by their set."""
    for move in range(len(target)):
        if stopped(flag):
            return
        row = target[move]
        if new.first[row] == 0:
            _open_set(network, old, moves.origin[move], np.int64(moves.node[move]), new, row)  # type: ignore[arg-type]
        new.first[row] += 1
    for row in range(1, len(new.first)):
        new.first[row] += new.first[row - 1]
    for move in range(len(target)):
        if stopped(flag):
            return
        new.first[target[move]] -= 1
        state = new.first[target[move]]
        new.node[state] = moves.node[move]
        new.parent[state] = moves.parent[move]
        new.value[state] = moves.value[move]
