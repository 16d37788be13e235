"""`search`: evolution for a short schedule, in turns with annealing on the objective itself."""

import math
from collections.abc import Iterator

import numpy as np

from seqopt.algorithms.rng import new_rng
from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.core.parallel import side_by_side
from seqopt.heuristics.project.annealing import Schedule, anneal, new_state
from seqopt.heuristics.project.evolution import evolve, new_population
from seqopt.heuristics.project.serial_generation import new_decoder
from seqopt.instances.project.form import Plan, ProjectForm
from seqopt.solverkit.project.planner import Planner, before_the_check

_WORK_PER_ITERATION = 100_000
_ITERATIONS_PER_CALL = 20
_MOVES_PER_CHILD = 10  # a child costs about as much as so many moves
_MOST_THREADS = 16
_FIRST_MOVES = 5000
_GROWTH = 1.1
_MOST_MOVES_PER_TASK = 2000
_PROBE_MOVES_PER_TASK = 24
_PROBE_PENALTY = (12, 80)
_PENALTY = (1, 4)
_TEMPERATURE = (0.3, 1.5)  # at the start of a turn, in median durations, up to `_SMALL` tasks
_SMALL = 50
_COOLING_RATIO = 8  # a turn's first temperature over its last
_MAKESPAN_TEMPERATURE = 0.3  # the makespan changes in smaller steps than the buffered finish


def solve(form: ProjectForm, budget: Budget) -> Outcome:
    """An iteration is as many moves as take about 100,000 steps over tasks and arcs."""
    budget = before_the_check(form, budget)
    planner = Planner(form, budget)
    planner.offer_first_plan()
    planner.prove_first_bound()
    if budget.exhausted:
        return Outcome()
    searches = [_Search(planner, stream) for stream in range(min(budget.threads, _MOST_THREADS))]
    side_by_side([search.run for search in searches], budget)
    return Outcome(statistics={"iterations": sum(search.iterations for search in searches)})


class _Search:
    """One thread's search. The threads share only the best plan."""

    def __init__(self, opening: Planner, stream: int) -> None:
        self.form, self.budget = form, budget = opening.form, opening.budget
        self.planner = planner = Planner(form, budget)
        self.random = np.random.default_rng([budget.seed, stream])
        self.iterations = 0
        self.moves_per_iteration = 1 + _WORK_PER_ITERATION // form.graph_size
        rng = new_rng(budget.seed, stream)
        lead = opening.heads_and_tails[1] + form.arrays.duration
        members = min(100, max(6, 12_000 // form.size))
        self.population = new_population(lead.max() - lead, members, rng)
        self.decoder = new_decoder(form, planner.queues)
        self.state = new_state(form.arrays, planner.best, planner.queues, rng)
        self.median = float(np.median(form.arrays.duration[form.slot_task]))
        self.shortest = 2**62
        self.smallness = min(1, _SMALL / form.size)

    def run(self) -> None:
        """Take ever longer turns, up to a limit."""
        moves, share = float(_FIRST_MOVES), self._share_of_evolution()
        while not self.budget.exhausted and self.iterations != self.budget.iterations:
            iterations = moves / self.moves_per_iteration
            evolved = self._evolve(math.ceil(iterations * share))
            iterations *= 1 - share
            if self.form.arrays.buffered and self.form.size <= 2 * _SMALL:
                self._probe(evolved, 2 * iterations)
            self._anneal(self._origin(evolved), math.ceil(iterations), *self._penalty_and_target())
            moves = min(moves * _GROWTH, _MOST_MOVES_PER_TASK * self.form.size)

    def _share_of_evolution(self) -> float:
        """Annealing does not see that units are interchangeable; evolution sees no buffers."""
        if self.form.arrays.buffered:
            return 0.3 if self.form.has_pools else 0.08
        return 0.9 if self.form.has_pools else 0.3

    def _calls(self, iterations: int) -> Iterator[int]:
        """The moves for each call of a kernel, for as long as the budget lasts."""
        if self.budget.iterations is not None:
            iterations = min(iterations, self.budget.iterations - self.iterations)
        while iterations and not self.budget.exhausted:
            granted = min(iterations, _ITERATIONS_PER_CALL)
            self.iterations, iterations = self.iterations + granted, iterations - granted
            yield granted * self.moves_per_iteration

    def _evolve(self, iterations: int) -> Plan:
        """Return the best plan of this turn."""
        best, least = self.planner.best, math.inf
        for moves in self._calls(iterations):
            children = 1 + moves // _MOVES_PER_CHILD
            if (makespan := evolve(self.decoder, self.population, children, self.budget.flag)) >= 0:
                self.shortest = min(self.shortest, makespan)
                plan = self.planner.plan_by(self.population.best)
                if (value := self.planner.offer(plan)) <= least:
                    best, least = plan, value
        return best

    def _origin(self, evolved: Plan) -> Plan:
        """Mostly the best plan; in a small project also a new one, or where the last turn ended."""
        if self.random.random() < 0.5 * min(1, 2 * _SMALL / self.form.size):
            return evolved if self.random.random() < 0.5 else self.state.current
        return self.planner.best

    def _probe(self, origin: Plan, iterations: float) -> None:
        """Short annealing runs, each held to one makespan, which try many critical chains."""
        length = math.ceil(_PROBE_MOVES_PER_TASK * self.form.size / self.moves_per_iteration)
        for _ in range(math.ceil(iterations / length)):
            if self.budget.exhausted:
                return
            self._anneal(origin, length, self._log_uniform(*_PROBE_PENALTY), self._target())
            origin = self.state.current

    def _penalty_and_target(self) -> tuple[float, float]:
        """For a long annealing run. In a large project the target is mostly 0, to shorten it."""
        if not self.form.arrays.buffered:
            return 0.0, 0.0
        targeted = self.random.random() < 0.5 * self.smallness
        return self._log_uniform(*_PENALTY), self._target() if targeted else 0.0

    def _target(self) -> float:
        """A makespan that has a chance to beat the best plan."""
        longest = self.planner.longest_makespan(self.planner.value(self.planner.best))
        return float(self.random.integers(min(self.shortest, longest), longest + 1))

    def _anneal(self, origin: Plan, iterations: int, penalty: float, target: float) -> None:
        """A large project is slow to recover, so it starts at a lower temperature."""
        planner, state = self.planner, self.state
        state.current[:] = origin
        low, high = _TEMPERATURE
        temperature = self._log_uniform(low * self.smallness, high * math.sqrt(self.smallness))
        temperature *= self.median * (1 if self.form.arrays.buffered else _MAKESPAN_TEMPERATURE)
        cooling = _COOLING_RATIO ** (-1 / (iterations * self.moves_per_iteration))
        for moves in self._calls(iterations):
            best = float(planner.value(planner.best))
            schedule = Schedule(temperature, cooling, penalty, target)
            if anneal(planner.arrays, state, schedule, best, moves) < best:
                planner.offer(state.best)
            temperature *= cooling**moves

    def _log_uniform(self, low: float, high: float) -> float:
        """A draw that is uniform on a logarithmic scale."""
        return math.exp(self.random.uniform(math.log(low), math.log(high)))
