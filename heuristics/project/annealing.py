"""Simulated annealing on plans. Every move keeps the links, so no neighbour has a cycle."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.core.jit.compiled import inline, kernel, routine
from seqopt.solverkit.project import passes
from seqopt.solverkit.project.dispatch import Queues, assign_units
from seqopt.solverkit.project.passes import NOBODY, Times

if TYPE_CHECKING:
    from seqopt.instances.project.form import Arrays, Plan

Ints = NDArray[np.int64]

_FOCUS_SHARE = 0.75
_FURTHER = 0.5
"""The chance that a task overtakes one more."""
_ON_PATH, _ON_CHAIN = 1, 2


class Chamber(NamedTuple):
    """The state of one annealing run, and its scratch space."""

    current: Ints
    trial: Ints
    best: Ints
    focus: Ints
    """The places in `current` of the tasks that decide its value."""
    role: Ints
    convoy: Ints
    task_mark: Ints
    unit_mark: Ints
    stamp: Ints
    """One cell: what the marks of the present move are set to."""
    times: Times
    queues: Queues
    rng: Rng


def new_chamber(arrays: "Arrays", plan: "Plan", queues: Queues, rng: Rng) -> Chamber:
    size, units = len(arrays.duration), arrays.first_unit[-1]
    scratch = (np.zeros(count, np.int64) for count in (size, size, size, size, units, 1))
    focus, role, convoy, task_mark, unit_mark, stamp = scratch
    plans = (plan.copy(), plan.copy(), plan.copy())
    times = passes.new_times(arrays)
    return Chamber(*plans, focus, role, convoy, task_mark, unit_mark, stamp, times, queues, rng)


class Climate(NamedTuple):
    """The energy of a plan is its value + `pull` × the distance of its makespan from `aim`.

    Each critical chain has its own valley, and the best is often not that of the least makespan.
    A pull leads the walk from one to another, and lets most moves be refused after one pass.
    """

    heat: float
    cooling: float
    """The factor on the heat at each move."""
    pull: float
    aim: float


@kernel
def anneal(arrays: "Arrays", chamber: Chamber, climate: Climate, best: float, moves: int) -> float:
    """Try so many moves. Return the least value known; if it is new, its plan is in `best`."""
    rng, trial, times, heat = chamber.rng, chamber.trial, chamber.times, climate.heat
    value = passes.plan_value(arrays, chamber.current, times)
    makespan = passes.forward_pass(arrays, chamber.current, times)
    energy = value + climate.pull * abs(makespan - climate.aim)
    in_focus = _find_focus(arrays, chamber, value)
    for _ in range(moves):
        heat *= climate.cooling
        if uniform(rng) < _FOCUS_SHARE:
            place = chamber.focus[below(rng, in_focus)]
        else:
            place = below(rng, len(arrays.duration))
        if not _propose(arrays, chamber, place):
            continue
        passes.link_plan(arrays, trial, times)
        makespan = passes.forward_pass(arrays, trial, times)
        strain = climate.pull * abs(makespan - climate.aim)
        limit = energy - heat * math.log(1 - uniform(rng)) - strain
        if passes.least_value(arrays, makespan) > limit:
            continue
        value = passes.graph_value(arrays, trial, times, makespan)
        if value < best:
            best = value
            passes.copy_into(chamber.best, trial)
        if value <= limit:
            energy = value + strain
            passes.copy_into(chamber.current, trial)
            in_focus = _find_focus(arrays, chamber, value)
    return best


@inline
def _propose(arrays: "Arrays", chamber: Chamber, place: int) -> bool:
    """Make `trial` a neighbour, by a move of the task at this place. Say whether it differs."""
    rng, task = chamber.rng, chamber.current[place]
    slots = arrays.first_slot[task + 1] - arrays.first_slot[task]
    if not slots:
        return False
    passes.copy_into(chamber.trial, chamber.current)
    slot = arrays.first_slot[task] + below(rng, slots)
    resource = arrays.slot_resource[slot]
    units = arrays.first_unit[resource + 1] - arrays.first_unit[resource]
    if units > 1 and uniform(rng) < 0.6:
        other = arrays.first_unit[resource] + below(rng, units)
        return _change_unit(arrays, chamber, place, slot, other)
    if not _overtake(arrays, chamber, place, chamber.trial[len(arrays.duration) + slot]):
        return False
    if units > 1 and uniform(rng) < 0.1:
        assign_units(arrays, chamber.trial, chamber.queues)
    return True


@inline
def _overtake(arrays: "Arrays", chamber: Chamber, place: int, unit: int) -> bool:
    """Move a task forwards or backwards past others on its unit.

    The tasks between that it is linked to go along, as a convoy. In half of the moves, so do
    those that they share another unit with, which leaves the other orders as they are.
    """
    rng, plan, size = chamber.rng, chamber.trial, len(arrays.duration)
    step = 1 if uniform(rng) < 0.5 else -1
    links = arrays.successors if step == 1 else arrays.predecessors
    keep_others = uniform(rng) < 0.5
    chamber.stamp[0] += 1
    chamber.task_mark[plan[place]] = stamp = chamber.stamp[0]
    length, passed = 0, False
    while 0 <= place < size:
        task = plan[place]
        joins, rival = chamber.task_mark[task] == stamp, False
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            joins |= chamber.unit_mark[plan[size + slot]] == stamp
            rival |= plan[size + slot] == unit
        if joins:
            for link in range(links.first[task], links.first[task + 1]):
                chamber.task_mark[links.task[link]] = stamp
            for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
                if keep_others and length and plan[size + slot] != unit:
                    chamber.unit_mark[plan[size + slot]] = stamp
            chamber.convoy[length] = task
            length += 1
        else:
            plan[place - step * length] = task
            passed |= rival
        place += step
        if rival and not joins and uniform(rng) > _FURTHER:
            break
    for number in range(length):
        plan[place - step * (length - number)] = chamber.convoy[number]
    return passed


@inline
def _change_unit(arrays: "Arrays", chamber: Chamber, place: int, slot: int, other: int) -> bool:
    """Let two units exchange their tasks from this place on, for a while or to the end."""
    plan, size = chamber.trial, len(arrays.duration)
    unit, go_on = plan[size + slot], 1.0 if uniform(chamber.rng) < 0.6 else _FURTHER
    changed = False
    for later in range(place, size):
        task, held = plan[later], 0
        for own in range(size + arrays.first_slot[task], size + arrays.first_slot[task + 1]):
            if plan[own] == unit or plan[own] == other:
                plan[own] = unit + other - plan[own]
                held += 1
        changed |= held == 1
        if held and uniform(chamber.rng) >= go_on:
            break
    return changed and unit != other


@routine
def _find_focus(arrays: "Arrays", chamber: Chamber, value: float) -> int:
    """List the critical tasks, those on a path to the buffered finish, and its buffers' chains."""
    times, role, links = chamber.times, chamber.role, arrays.predecessors
    for task in range(len(role)):
        ends = arrays.buffered and times.protected_finish[task] == value
        role[task] = _ON_PATH | _ON_CHAIN if ends else 0
    count = 0
    for place in range(len(role) - 1, -1, -1):
        task = chamber.current[place]
        if role[task]:
            for link in range(links.first[task], links.first[task + 1]):
                _pass_role(arrays, chamber, links.task[link], task, links.lag[link])
            for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
                if times.before[slot] != NOBODY:
                    _pass_role(arrays, chamber, times.before[slot], task, 0)
        if role[task] or times.critical[task]:
            chamber.focus[count] = place
            count += 1
    return count


@inline
def _pass_role(arrays: "Arrays", chamber: Chamber, earlier: int, task: int, lag: int) -> None:
    times, role = chamber.times, chamber.role
    ready = passes.handover(times, earlier, task) + lag
    if role[task] & _ON_PATH and ready + arrays.duration[task] == times.buffered_finish[task]:
        feeds = times.critical[task] > times.critical[earlier]
        role[earlier] |= _ON_PATH | _ON_CHAIN if feeds else _ON_PATH
    chain = passes.inherited_chain(times, earlier, task)
    if role[task] & _ON_CHAIN and chain and chain + arrays.weight[task] == times.chain[task]:
        role[earlier] |= _ON_CHAIN
