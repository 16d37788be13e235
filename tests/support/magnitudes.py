"""Instances with numbers from 1e-9 to 1e17, as plain data, and their optima in exact arithmetic.

Nothing here uses seqopt: the objectives are written out from the manual.
"""

import itertools
import math
import random
from fractions import Fraction
from functools import cache
from graphlib import CycleError, TopologicalSorter


def numbers(rng, whole, most):
    """A source of numbers up to `most`: of one scale, near a huge offset, or of all magnitudes."""
    top = math.log10(most)

    def exponent():
        return rng.choice([rng.uniform(0 if whole else -9, top), rng.uniform(max(0, top - 2), top)])

    def below(power):
        return rng.randint(0, int(10**power)) if whole else rng.uniform(0, 10**power)

    power, step = exponent(), 1 if whole else 10 ** rng.uniform(-9, 0)
    offset = below(power)
    styles = [
        lambda: below(power),
        lambda: offset + rng.randint(0, 9) * step,
        lambda: offset // rng.randint(1, 3) + rng.randint(0, 3) * step,
        lambda: rng.choice([0, offset]) + rng.randint(0, 9) * step,
        lambda: below(exponent()),
    ]
    style = rng.choice(styles)
    return lambda: min(style(), most)


def routing_data(seed, kind, most):
    """The arguments of a routing problem of up to `most` nodes, within the documented limit."""
    rng = random.Random(seed)
    size, whole = rng.randint(3, most), rng.random() < 0.6
    nodes, heaviest = range(size), 1 if kind == "tsppc" else rng.choice([1, 9, 10**6, 10**14])
    timed = [key for key in ("processing", "service") if rng.random() < 0.25]
    room = 2**59 // (size * (1 + len(timed)) * (1 if kind == "tsppc" else size * heaviest))
    draw, weigh = numbers(rng, whole, min(room, 10**17)), numbers(rng, whole, heaviest)
    holes = rng.choice([0, 0, 0.15, 0.4])
    costs = [[None if rng.random() < holes else draw() for _ in nodes] for _ in nodes]
    data = {"costs": costs, "start": 0, "closed": kind != "woct" and rng.random() < 0.4}
    if (shape := rng.random()) < 0.25:
        data["costs"] = [[costs[min(a, b)][max(a, b)] for b in nodes] for a in nodes]
    if kind == "woct" and shape > 0.7:  # setups that do not depend on the job before, for wspt
        data["costs"], timed = [[draw() for _ in nodes]] * size, {"processing"} & set(timed)
    else:
        pairs, density = itertools.combinations(nodes[1:], 2), rng.choice([0, 1, 2]) / size
        data["precedences"] = [pair for pair in pairs if rng.random() < density]
    for key in timed:
        own = rng.choice([draw, numbers(rng, whole, min(room, 10**17))])
        data[key] = [own() for _ in nodes]
    if kind == "mlp":
        data["weights"] = [weigh() if heaviest > 1 else 1 for _ in nodes]
    if kind == "woct":
        order_of = {node: rng.randrange(1 + size // 2) for node in nodes[1:]}
        data["orders"] = [
            {"nodes": [node for node in order_of if order_of[node] == order], "weight": weigh()}
            for order in sorted(set(order_of.values()))
        ]
    return data


def routing_optimum(data):
    """The least value of all routes, or None. Each delay is paid by all that still wait."""
    nodes = frozenset(range(size := len(data["costs"])))
    processing, service = (data.get(key, [0] * size) for key in ("processing", "service"))
    orders = [({*order["nodes"]}, order["weight"]) for order in data.get("orders", [])]
    orders += [({node}, weight) for node, weight in enumerate(data.get("weights", []))]
    orders = [(own, exact(weight)) for own, weight in orders or [(nodes, 1)]]
    returning = sum(weight for own, weight in orders if 0 in own) if data["closed"] else 0

    @cache
    def waiting(left):
        return returning * ("weights" in data) + sum(w for own, w in orders if own & left)

    @cache
    def rest(last, left):
        if not left and not data["closed"]:
            return 0
        if not left:
            cost = data["costs"][last][0]
            return None if cost is None else returning * (exact(service[last]) + exact(cost))
        values = []
        for node in left:
            ready = not any(a in left and b == node for a, b in data.get("precedences", []))
            cost = data["costs"][last][node]
            if ready and cost is not None and (after := rest(node, left - {node})) is not None:
                delay = exact(service[last]) + exact(cost) + exact(processing[node])
                values.append(waiting(left) * delay + after)
        return min(values, default=None)

    after = rest(0, nodes - {0})
    return None if after is None else after + waiting(nodes) * exact(processing[0])


def exact(number):
    return number if isinstance(number, int) else Fraction(number)


def project_data(seed, objective, most):
    """The arguments of a project of up to `most` tasks. A time may be up to 1e15."""
    rng = random.Random(seed)
    whole, size = rng.random() < 0.65, rng.randint(2, most)
    draw = numbers(rng, whole, 10**15)
    if rng.random() < 0.25:  # sums that pass 2^52, and with lags 2^53
        draw = lambda: rng.choice([10**15] * 7 + [9]) - rng.randint(0, 9)  # noqa: E731
    lag, release, safety = (rng.choice([draw, numbers(rng, whole, 10**15)]) for _ in range(3))
    lagged, released, linked = rng.choice([0, 0.8]), rng.choice([0, 0.4]), rng.choice([0.15, 0.5])
    tasks = []
    for number in range(size):
        duration = draw()
        tasks.append(
            {
                "id": number,
                "duration": duration,
                "safe_duration": min(duration + safety(), 10**15),
                "release": release() if rng.random() < released else 0,
                "after": [
                    {"task": other, "type": rng.choice(["FS", "FS", "SS", "FF", "SF"])}
                    | {"lag": rng.choice([1, 1, -1]) * lag()}
                    if rng.random() < lagged
                    else {"task": other, "type": "FS", "lag": 0}
                    for other in range(number)
                    if rng.random() < linked
                ],
                "resources": rng.choice([[], ["R"], ["R"], ["Q"]]) if duration else [],
            }
        )
    pool = sum(task["resources"] == ["R"] for task in tasks) in (3, 4) and rng.random() < 0.3
    return {
        "tasks": tasks,
        "capacities": {"R": 2} if pool else {},
        "objective": objective,
        "buffers": rng.choice(["half-chain", "half-chain", "cut-and-paste", "root-sum-square"]),
    }


class Blurred(Exception):
    """A float of real-valued data is so near the manual's threshold that the class is open."""


def project_optimum(data):
    """The least value of all orders on all units."""
    choices = []
    for name in "RQ":
        users = [task["id"] for task in data["tasks"] if name in task["resources"]]
        cuts = range(len(users) // 2 + 1) if name in data["capacities"] else [0]
        choices.append([(p[:cut], p[cut:]) for p in itertools.permutations(users) for cut in cuts])
    values = (project_value(data, [*r, *q]) for r, q in itertools.product(*choices))
    return min(value for value in values if value is not None)


def project_value(data, rows):
    """None if the rows and the links form a cycle."""
    tasks = data["tasks"]
    length, safe, release = (
        [exact(task[key]) for task in tasks] for key in ("duration", "safe_duration", "release")
    )
    arcs = [(a, b, 0) for row in rows for a, b in itertools.pairwise(row)]
    for b, task in enumerate(tasks):
        for a, kind, lag in (link.values() for link in task["after"]):
            overlap = length[a] * (kind[0] == "S") + length[b] * (kind[1] == "F")
            arcs.append((a, b, exact(lag) - overlap))
    into = {task: [(a, lag) for a, b, lag in arcs if b == task] for task in range(len(tasks))}
    try:
        order = [*TopologicalSorter({b: [a for a, _ in into[b]] for b in into}).static_order()]
    except CycleError:
        return None
    finish, tail = {}, dict.fromkeys(order, 0)
    for b in order:
        finish[b] = length[b] + max([release[b], *(finish[a] + lag for a, lag in into[b])])
    makespan = max(finish.values())
    if data["objective"] == "makespan":
        return makespan
    for b in reversed(order):
        for a, lag in into[b]:
            tail[a] = max(tail[a], lag + length[b] + tail[b])
    critical = {task: _is_none(makespan - finish[task] - tail[task], data) for task in order}
    roots, chain, buffer = data["buffers"] == "root-sum-square", {}, {}
    for b in order:
        weight = length[b] if data["buffers"] == "half-chain" else safe[b] - length[b]
        own_class = [chain[a] for a, _ in into[b] if critical[a] == critical[b]]
        chain[b] = weight ** (1 + roots) + max(own_class, default=0)
        buffer[b] = Fraction(math.sqrt(chain[b])) if roots else Fraction(chain[b], 2)
        ready = [finish[a] + lag + buffer[a] * (critical[b] > critical[a]) for a, lag in into[b]]
        finish[b] = length[b] + max([release[b], *ready])
    return max(finish[task] + buffer[task] for task in order)


def project_times(data):
    """The times that the objective depends on."""
    safe = data["objective"] == "buffered" and data["buffers"] != "half-chain"
    keys = ["duration", "release", *["safe_duration"] * safe]
    times = [task[key] for task in data["tasks"] for key in keys]
    return times + [link["lag"] for task in data["tasks"] for link in task["after"]]


def _is_none(total_float, data):
    if not total_float or not any(time % 1 for time in project_times(data)):
        return not total_float
    share = total_float / max(project_times(data))
    if 2**-50 < share < 2**-33:
        raise Blurred
    return share < 2**-33
