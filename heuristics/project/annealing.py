"""Simulated annealing on plans. Every move keeps the links, so no neighbour has a cycle."""

import math
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.in_place import copy_into
from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.core.jit.compiled import inline, kernel, routine
from seqopt.instances.project.form import Arrays, Plan
from seqopt.solverkit.project import passes
from seqopt.solverkit.project.dispatch import Queues, assign_units
from seqopt.solverkit.project.passes import NOBODY, Times

_FOCUS_SHARE = 0.75
_FURTHER = 0.5  # the chance that a move passes one more task
_ON_PATH, _ON_CHAIN = 1, 2


class AnnealingState(NamedTuple):
    """One thread's plans and scratch space."""

    current: Plan
    trial: Plan
    best: Plan
    focus: Ints  # (tasks,) the places in `current` of the tasks that decide its value
    role: Ints  # (tasks,) the bits `_ON_PATH` and `_ON_CHAIN`
    block: Ints  # (tasks,) the tasks that a shift moves
    task_mark: Ints  # (tasks,) `stamp` if the task must join the block
    unit_mark: Ints  # (units,) `stamp` if the unit's tasks must
    stamp: Ints  # (1,) the number of the present shift
    times: Times
    queues: Queues
    rng: Rng


def new_state(arrays: Arrays, plan: Plan, queues: Queues, rng: Rng) -> AnnealingState:
    current, trial, best = np.tile(plan, (3, 1))
    focus, role, block, task_mark = np.zeros((4, len(arrays.duration)), np.int64)
    marks = task_mark, np.zeros(arrays.first_unit[-1], np.int64), np.zeros(1, np.int64)
    times = passes.new_times(arrays)
    return AnnealingState(current, trial, best, focus, role, block, *marks, times, queues, rng)


class Schedule(NamedTuple):
    """The energy of a plan is its value + `penalty` × the distance of its makespan from `target`.

    Each critical chain has its own local optima, and the best often has not the least makespan.
    The penalty leads from one chain to another, and lets most moves be rejected after one pass.
    """

    temperature: float
    cooling: float  # the factor on the temperature at each move
    penalty: float
    target: float


@kernel
def anneal(
    arrays: Arrays, state: AnnealingState, schedule: Schedule, best: float, moves: int
) -> float:
    """Try so many moves. Return the least value known; if it is new, its plan is in `best`."""
    rng, trial, times, temperature = state.rng, state.trial, state.times, schedule.temperature
    value = passes.plan_value(arrays, state.current, times)
    makespan = passes.forward_pass(arrays, state.current, times)
    energy = value + schedule.penalty * abs(makespan - schedule.target)
    in_focus = _find_focus(arrays, state, value)
    for _ in range(moves):
        temperature *= schedule.cooling
        if uniform(rng) < _FOCUS_SHARE:
            place = state.focus[below(rng, in_focus)]
        else:
            place = below(rng, len(arrays.duration))
        if not _propose(arrays, state, place):
            continue
        passes.link_plan(arrays, trial, times)
        makespan = passes.forward_pass(arrays, trial, times)
        extra = schedule.penalty * abs(makespan - schedule.target)
        limit = energy - temperature * math.log(1 - uniform(rng)) - extra
        if passes.least_value(arrays, makespan) > limit:
            continue
        value = passes.graph_value(arrays, trial, times, makespan)
        if value < best:
            best = value
            copy_into(state.best, trial)
        if value <= limit:
            energy = value + extra
            copy_into(state.current, trial)
            in_focus = _find_focus(arrays, state, value)
    return best


@inline
def _propose(arrays: Arrays, state: AnnealingState, place: int) -> bool:
    """Make `trial` a neighbour, by a move of the task at this place. Say whether it differs."""
    rng, task = state.rng, state.current[place]
    slots = arrays.first_slot[task + 1] - arrays.first_slot[task]
    if not slots:
        return False
    copy_into(state.trial, state.current)
    slot = arrays.first_slot[task] + below(rng, slots)
    resource = arrays.slot_resource[slot]
    units = arrays.first_unit[resource + 1] - arrays.first_unit[resource]
    if units > 1 and uniform(rng) < 0.6:
        other = arrays.first_unit[resource] + below(rng, units)
        return _change_unit(arrays, state, place, slot, other)
    if not _shift(arrays, state, place, state.trial[len(arrays.duration) + slot]):
        return False
    if units > 1 and uniform(rng) < 0.1:
        assign_units(arrays, state.trial, state.queues)
    return True


@inline
def _shift(arrays: Arrays, state: AnnealingState, place: int, unit: int) -> bool:
    """Shift a task forwards or backwards past others on its unit.

    The tasks between that it is linked to go along, as a block. In half of the moves, so do
    those that they share another unit with, which leaves the other orders as they are.
    """
    rng, plan, size = state.rng, state.trial, len(arrays.duration)
    step = 1 if uniform(rng) < 0.5 else -1
    links = arrays.successors if step == 1 else arrays.predecessors
    keep_others = uniform(rng) < 0.5
    state.stamp[0] += 1
    state.task_mark[plan[place]] = stamp = state.stamp[0]
    length, passed = 0, False
    while 0 <= place < size:
        task = plan[place]
        joins, on_unit = state.task_mark[task] == stamp, False
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            joins |= state.unit_mark[plan[size + slot]] == stamp
            on_unit |= plan[size + slot] == unit
        if joins:
            for link in range(links.first[task], links.first[task + 1]):
                state.task_mark[links.task[link]] = stamp
            for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
                if keep_others and length and plan[size + slot] != unit:
                    state.unit_mark[plan[size + slot]] = stamp
            state.block[length] = task
            length += 1
        else:
            plan[place - step * length] = task
            passed |= on_unit
        place += step
        if on_unit and not joins and uniform(rng) > _FURTHER:
            break
    for number in range(length):
        plan[place - step * (length - number)] = state.block[number]
    return passed


@inline
def _change_unit(arrays: Arrays, state: AnnealingState, place: int, slot: int, other: int) -> bool:
    """Let two units exchange their tasks from this place on, for a while or to the end."""
    plan, size = state.trial, len(arrays.duration)
    unit, go_on = plan[size + slot], 1.0 if uniform(state.rng) < 0.6 else _FURTHER
    changed = False
    for later in range(place, size):
        task, held = plan[later], 0
        for own in range(size + arrays.first_slot[task], size + arrays.first_slot[task + 1]):
            if plan[own] == unit or plan[own] == other:
                plan[own] = unit + other - plan[own]
                held += 1
        changed |= held == 1
        if held and uniform(state.rng) >= go_on:
            break
    return changed and unit != other


@routine
def _find_focus(arrays: Arrays, state: AnnealingState, value: float) -> int:
    """List the critical tasks, those on a path to the buffered finish, and its buffers' chains."""
    times, role, links = state.times, state.role, arrays.predecessors
    for task in range(len(role)):
        ends = arrays.buffered and times.protected_finish[task] == value
        role[task] = _ON_PATH | _ON_CHAIN if ends else 0
    count = 0
    for place in range(len(role) - 1, -1, -1):
        task = state.current[place]
        if role[task]:
            for link in range(links.first[task], links.first[task + 1]):
                _pass_role(arrays, state, links.task[link], task, links.lag[link])
            for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
                if times.before[slot] != NOBODY:
                    _pass_role(arrays, state, times.before[slot], task, 0)
        if role[task] or times.critical[task]:
            state.focus[count] = place
            count += 1
    return count


@inline
def _pass_role(arrays: Arrays, state: AnnealingState, earlier: int, task: int, lag: int) -> None:
    """Give `earlier` the roles of `task`, where the arc between them is tight."""
    times, role = state.times, state.role
    ready = passes.handover(times, earlier, task) + lag
    if role[task] & _ON_PATH and ready + arrays.duration[task] == times.buffered_finish[task]:
        feeds = times.critical[task] > times.critical[earlier]
        role[earlier] |= _ON_PATH | _ON_CHAIN if feeds else _ON_PATH
    chain = passes.inherited_chain(times, earlier, task)
    if role[task] & _ON_CHAIN and chain and chain + arrays.weight[task] == times.chain[task]:
        role[earlier] |= _ON_CHAIN
