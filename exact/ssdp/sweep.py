"""The exact DP over (visited set, last node), led along a graph of walks and pruned by it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.bitsets import pack
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.ssdp.graph import (
    CLOSING_VISIT,
    FARTHER,
    UNREACHABLE,
    Graph,
    Ints,
    by_label,
    in_units,
)

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag
    from seqopt.instances.routing.form import Numbers, Route, Routing

Sets = NDArray[np.uint64]
_BEAM_SHARE = 8


class Rules(NamedTuple):
    """What makes a walk a route, and what it truly costs."""

    cost: "Numbers"
    usable: NDArray[np.bool_]
    ancestors: Sets
    order_of: Ints
    order_weight: "Numbers"
    """With a last entry of 0, for the nodes that are in no order."""
    tracked: NDArray[np.bool_]
    """The orders whose completion the graph marks by a closing visit."""
    scale: float


class _Prefixes(NamedTuple):
    visited: Sets
    spent: "Numbers"
    """The true cost so far: each arc times the weight that waited for it."""
    owed: Ints
    """The prizes of the nodes that are not yet visited."""
    bound: Ints
    state: NDArray[np.int32]
    node: NDArray[np.int32]
    parent: NDArray[np.int32]


class Swept(NamedTuple):
    route: "Route | None"
    """The best that was found within the limit."""
    dropped: int
    """No route that was lost for want of room costs fewer units; `UNREACHABLE` if none was."""
    prefixes: int


def rules_of(form: "Routing", tracked: NDArray[np.bool_], scale: float) -> Rules:
    ancestors = pack(form.before.T).view(np.uint64)
    weights = np.append(form.order_weight, 0).astype(form.cost.dtype)
    order_of = form.order_of % len(weights)
    return Rules(
        form.cost, form.usable, ancestors, order_of, weights, np.append(tracked, False), scale
    )


def bytes_per_prefix(size: int) -> int:
    """What a sweep allocates for each unit of its width."""
    return 6 * size + 5 * (36 + size // 8) + 80


def sweep(
    rules: Rules, graph: Graph, prizes: Ints, to_go: Ints, limit: int, width: int, flag: "StopFlag"
) -> Swept | None:
    """Extend the best `width` prefixes node by node. None if the run was stopped."""
    size = len(prizes)
    layer = _room(rules, 1)
    layer.visited[0, 0], layer.owed[0] = 1, prizes[1:].sum()
    prize, spare = by_label(prizes), _room(rules, 2 * width + 2 * size)
    trail: list[tuple[NDArray[np.int32], NDArray[np.int16]]] = []
    dropped, prefixes = UNREACHABLE, 0
    for _ in range(size - 1):
        done = count = 0
        bar = limit
        while done < len(layer.node):
            most = min(len(spare.node), (len(layer.node) + 2) * 2 * size)
            table = np.zeros(1 << (most + most // 2).bit_length(), np.int32)
            done, count = _extend(
                rules, graph, prize, to_go, bar, layer, done, spare, count, table, flag
            )
            if flag[0]:
                return None
            # A prefix above one that is lost adds nothing to the bound: few are kept, for routes.
            bounds = spare.bound[:count]
            keep = min(width, max(width // _BEAM_SHARE, int((bounds < dropped).sum()), 1))
            if count > keep:
                ranking = np.argpartition(bounds, keep)
                bar = int(bounds[ranking[keep]]) - 1
                dropped, count = min(dropped, bar + 1), keep
                kept = np.sort(ranking[:keep])
                for column in spare:
                    column[:keep] = column[kept]
        if not count:
            return Swept(None, dropped, prefixes)
        layer = _Prefixes(*(column[:count].copy() for column in spare))  # type: ignore[arg-type]
        trail.append((layer.parent, layer.node.astype(np.int16)))
        prefixes += count
    route, index = np.zeros(size, np.int64), 0
    for position in range(size - 1, 0, -1):
        parents, nodes = trail[position - 1]
        route[position], index = nodes[index], parents[index]
    return Swept(route, dropped, prefixes)


def _room(rules: Rules, count: int) -> _Prefixes:
    types: list[Any] = [rules.cost.dtype, np.int64, np.int64, np.int32, np.int32, np.int32]
    visited = np.zeros((count, rules.ancestors.shape[1]), np.uint64)
    return _Prefixes(visited, *(np.zeros(count, dtype) for dtype in types))


@kernel
def _extend(
    rules: Rules,
    graph: Graph,
    prize: Ints,
    to_go: Ints,
    limit: int,
    layer: _Prefixes,
    done: int,
    out: _Prefixes,
    count: int,
    table: NDArray[np.int32],
    flag: "StopFlag",
) -> tuple[int, int]:
    """Extend the prefixes from `done` on, while `out` has room. Returns the new `done`, `count`."""
    size = len(rules.order_of)
    unvisited = np.empty(len(rules.order_weight), np.int64)
    for index in range(count):
        table[_slot(out, index, table)] = index + 1
    while done < len(layer.node) and count + size < len(out.node) and not stopped(flag):
        visited, tail = layer.visited[done], layer.node[done]
        waiting = _waiting_weight(rules, visited, unvisited)
        state = np.int64(layer.state[done])
        allowance = limit - layer.owed[done] - in_units(layer.spent[done] * rules.scale)
        while state >= 0:
            start, stop = graph.first[state], graph.first[state + 1]
            state = -1  # type: ignore[assignment]
            for arc in range(start, stop):
                head = graph.head[arc]
                if graph.cost[arc] + to_go[head] > allowance:
                    continue
                label = np.int64(graph.label[head])
                if label >= FARTHER * size:
                    state = np.int64(head)
                    continue
                closing = label >= CLOSING_VISIT * size
                node = int(label - size * closing)
                order = rules.order_of[node]
                if not _may_follow(rules, visited, tail, node):
                    continue
                if closing != (rules.tracked[order] and unvisited[order] == 1):
                    continue
                spent = layer.spent[done] + waiting * rules.cost[tail, node]
                bound = in_units(spent * rules.scale) + layer.owed[done] + to_go[head]
                if bound > limit:
                    continue
                for word in range(len(visited)):
                    out.visited[count, word] = visited[word]
                out.visited[count, node >> 6] |= np.uint64(1) << np.uint64(node & 63)
                out.node[count] = node
                slot = _slot(out, count, table)
                if not table[slot]:
                    count += 1
                    table[slot] = count
                elif out.spent[table[slot] - 1] <= spent:
                    continue
                index = table[slot] - 1
                out.spent[index], out.owed[index] = spent, layer.owed[done] - prize[label]
                out.bound[index], out.state[index], out.parent[index] = bound, head, done
        done += 1
    return done, count


@inline
def _has(visited: Sets, node: int) -> int:
    return int(np.int64(visited[node >> 6] >> np.uint64(node & 63)) & 1)


@inline
def _waiting_weight(rules: Rules, visited: Sets, unvisited: Ints) -> Any:
    """Summed afresh, as a running difference of real weights could cancel. Fills `unvisited`."""
    for order in range(len(unvisited)):
        unvisited[order] = 0
    for node in range(len(rules.order_of)):
        unvisited[np.uint64(rules.order_of[node])] += 1 - _has(visited, node)
    weight = rules.order_weight[-1]
    for order in range(len(unvisited)):
        weight += rules.order_weight[order] * (unvisited[order] > 0)
    return weight


@inline
def _may_follow(rules: Rules, visited: Sets, tail: int, node: int) -> bool:
    if _has(visited, node) or not rules.usable[tail, node]:
        return False
    missing = np.uint64(0)
    for word in range(len(visited)):
        missing |= rules.ancestors[node, word] & ~visited[word]
    return not missing


@inline
def _slot(out: _Prefixes, index: int, table: NDArray[np.int32]) -> int:
    """Where the table has, or would put, the prefix with the set and last node of `index`."""
    words = out.visited.shape[1]
    key = np.uint64(out.node[index]) * np.uint64(0xD6E8FEB86659FD93)
    for word in range(words):
        key = (key ^ out.visited[index, word]) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(32)
    slot = np.int64(key >> np.uint64(1)) & (len(table) - 1)
    while table[slot]:
        other = table[slot] - 1
        differ = np.uint64(out.node[other] != out.node[index])
        for word in range(words):
            differ |= out.visited[other, word] ^ out.visited[index, word]
        if not differ:
            break
        slot = (slot + 1) & (len(table) - 1)
    return slot  # type: ignore[return-value]
