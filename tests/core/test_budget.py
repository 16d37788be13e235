"""Budgets, their clock and methods' parameters."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Literal

import pytest

from seqopt.core import clock
from seqopt.core.budget import Budget
from seqopt.core.errors import InputError
from seqopt.core.parallel import side_by_side
from seqopt.core.parameters import About, parameters_of, settle


def test_a_part_shares_the_state_and_ends_with_the_whole():
    whole = Budget(time_limit=1000)
    part, other = whole.part(source="part", time_limit=5000), whole.part()
    assert part.report([1], 7)
    assert not whole.report([2], 7)
    assert (whole.best.solution, whole.best.source) == ([1], "part")
    assert part.remaining <= 1000
    other.cancel()
    assert not part.exhausted
    whole.cancel()
    assert part.exhausted


def test_a_bound_that_meets_the_best_value_ends_the_run():
    budget = Budget()
    budget.report([], 10)
    budget.prove(9)
    assert not budget.exhausted
    budget.prove(10)
    assert budget.exhausted


def test_the_clock_stands_still_in_a_pause():
    clock.current().pause()
    before = clock.now()
    time.sleep(0.01)
    assert clock.now() == before
    clock.current().resume()
    time.sleep(0.01)
    assert clock.now() > before


def test_a_pause_stops_the_clock_of_its_own_solve_and_of_no_other():
    with ThreadPoolExecutor(1) as elsewhere:
        mine, other = Budget(), elsewhere.submit(Budget).result()

    def compile_a_kernel():
        clock.current().pause()
        before = mine.elapsed, other.elapsed
        time.sleep(0.01)
        moved = mine.elapsed > before[0], other.elapsed > before[1]
        clock.current().resume()
        return moved

    assert side_by_side([compile_a_kernel], mine) == [(False, True)]


def test_an_error_in_one_thread_ends_the_others():
    budget = Budget()

    def wait():
        while not budget.exhausted:
            time.sleep(0.001)

    with pytest.raises(ZeroDivisionError):
        side_by_side([wait, lambda: 1 / 0], budget)


def method(
    form,
    budget,
    *,
    size: Annotated[int | None, About("", low=2)] = 5,
    rule: Annotated[Literal["a", "b"], About("")] = "a",
    aging: Annotated[bool, About("")] = False,
):
    """Only its signature counts."""


def test_parameters_are_read_from_text():
    given = {"size": "none", "aging": "Yes"}
    assert settle("m", parameters_of(method), given) == {"size": None, "rule": "a", "aging": True}


@pytest.mark.parametrize("given", [{"size": 1}, {"size": True}, {"rule": "c"}, {"aging": 2}])
def test_a_bad_value_lists_the_parameters(given):
    with pytest.raises(InputError, match=r"must be .*; its parameters are size, rule, aging"):
        settle("m", parameters_of(method), given)
