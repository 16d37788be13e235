"""Random routing instances that mix all the options, and their optima by brute force."""

import itertools
import random

import numpy as np
from hypothesis import strategies as st

import seqopt
from seqopt.instances.routing import evaluator
from seqopt.solverkit.greedy import greedy_route

KINDS = ("tsppc", "mlp", "woct")
SCALES = ("small", "ties", "real", "tiny", "huge")


def random_routing(seed, kind=None, size=None, *, most=7, scale=None, forbid=True, weights=True):
    """One instance for each seed. Forbidden arcs make some of them infeasible."""
    rng = random.Random(seed)
    kind = kind or rng.choice(KINDS)
    size = size or max(rng.randint(1, most), rng.randint(1, most))
    scale = scale or rng.choice(("small", *SCALES))
    draw = {
        "small": lambda: rng.randint(0, 30),
        "ties": lambda: rng.randint(0, 2),
        "real": lambda: rng.choice([0.1, 0.2, 0.3, rng.uniform(0, 30)]),
        "tiny": lambda: rng.uniform(0, 1e-6),
        "huge": lambda: rng.randint(1, 3) * 10**10 + rng.randint(0, 9),
    }[scale]
    holes = rng.choice([0, 0, 0.1, 0.4]) if forbid else 0
    nodes = list(range(size))
    costs = [[None if rng.random() < holes else draw() for _ in nodes] for _ in nodes]
    if rng.random() < 0.3:
        costs = [[costs[min(a, b)][max(a, b)] for b in nodes] for a in nodes]
    hidden = rng.sample(nodes, size)  # a sequence that keeps the precedences
    density = rng.choice([0, 0, 1, 3]) / size
    keys = {"precedences": [p for p in itertools.combinations(hidden, 2) if rng.random() < density]}
    if kind != "tsppc" or rng.random() < 0.6:
        keys["start"] = hidden[0]
    if size > 1 and rng.random() < 0.3:
        keys["end"] = hidden[-1]
    if kind != "woct" and rng.random() < 0.35:
        keys["closed"] = True
    for key in ("processing", "service"):
        if rng.random() < 0.25:
            keys[key] = [draw() for _ in nodes]
    amounts = [0, 1, 1, 2, 5, 9] + ([0.5] if scale == "real" else [])
    if kind == "mlp" and weights and rng.random() < 0.5:
        keys["weights"] = rng.choices(amounts, k=size)
    if kind == "woct":
        count, groups = rng.randint(1, max(1, size // 2)), {}
        for node in hidden[rng.random() < 0.9 :]:
            groups.setdefault(rng.randrange(count), []).append(node)
        keys["orders"] = [{"nodes": g, "weight": rng.choice(amounts)} for g in groups.values()]
    return {"tsppc": seqopt.TSPPC, "mlp": seqopt.MLP, "woct": seqopt.WOCT}[kind](costs, **keys)


def random_timed(seed, kind=None, size=None, **options):
    """`random_routing` with windows, due times, a prefix, any objective, shared and free jobs.

    The times lie around those of a random route. About a fifth of the instances are infeasible.
    """
    base, rng = random_routing(seed, kind, size, **options), random.Random(f"timed {seed}")
    keys = {key: value for key, value in base.to_dict().items() if key not in ("format", "problem")}
    nodes = rng.sample(range(base.size), base.size)
    if not base.conflict and (route := greedy_route(base.form, _noise(base, rng))) is not None:
        nodes = base.decode(route)
    walk = evaluator.visits(base, nodes)
    step, whole = walk[-1].completion / base.size or 1, not base.tolerance

    def near(time, low, high):
        moved = time + step * rng.choice([0, rng.uniform(low, high), rng.uniform(low, high)])
        return round(moved) if whole else moved

    opening, closing = (rng.choice([0, 0.4, 1]) for _ in range(2))
    width, earliest, latest = rng.choice([0.5, 2, 6]), {}, {}
    for visit in walk[: base.size]:
        if rng.random() < opening:
            earliest[visit.node] = max(0, near(visit.begin, -width, 0.7))
    opened = evaluator.visits(
        type(base)(**keys | {"earliest": earliest, "start": nodes[0], "end": None}), nodes
    )
    for visit in opened[base.closed :]:
        if rng.random() < closing:
            closes = near(visit.begin, -0.2 * width, width)
            latest[visit.node] = max(earliest.get(visit.node, 0), closes)
    keys |= {"earliest": earliest, "latest": latest, "objective": rng.choice(base.objectives)}
    if base.closed:
        keys["start"] = base.depot
    if rng.random() < 0.25:
        keys["prefix"] = [node for node in nodes if node != base.depot][: rng.randint(1, 2)]

    def due():
        return None if rng.random() < 0.15 else near(rng.choice(opened).completion, -2, 2)

    if base.kind == "mlp":
        keys["due"] = [due() for _ in nodes]
    for order in keys.get("orders", ()):
        order["due"] = due()
        if rng.random() < 0.25:
            order["nodes"] = sorted({*order["nodes"], rng.choice(nodes)})
        elif len(order["nodes"]) > 1 and rng.random() < 0.3:
            order["nodes"].pop()
    return type(base)(**keys)


def _noise(problem, rng):
    return np.random.default_rng(rng.getrandbits(32)).random(problem.form.cost.shape)


def timed_routings(kind=None, **options):
    """A Hypothesis strategy of `random_timed`."""
    return st.integers(0, 2**32).map(lambda seed: random_timed(seed, kind, **options))


def routings(kind=None, **options):
    """A Hypothesis strategy of `random_routing`."""
    return st.integers(0, 2**32).map(lambda seed: random_routing(seed, kind, **options))


def feasible_sequences(problem):
    """Every feasible sequence, with its value."""
    first = [] if problem.start is None else [problem.start]
    pairs = problem.precedences.tolist()
    for rest in itertools.permutations(set(range(problem.size)) - set(first)):
        nodes = [*first, *rest]
        if all(nodes.index(a) < nodes.index(b) for a, b in pairs):
            sequence = [problem.labels[node] for node in nodes]
            if (value := problem.evaluate(sequence).objective) is not None:
                yield sequence, value


def brute_force(problem):
    """The optimum, or None if there is no solution."""
    return min((value for _, value in feasible_sequences(problem)), default=None)


def same_value(a, b):
    """Equal: exactly for integers, and to a relative 1e-8 for reals."""
    if a is None or b is None or (isinstance(a, int) and isinstance(b, int)):
        return a == b
    return abs(a - b) <= 1e-8 * max(abs(a), abs(b))
