"""Routing pictures with time, and at working size."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.text import Text

import seqopt
from seqopt.plots.colours import DONE_TEXT, LATE

from support.routing import random_timed


def in_order(problem):
    return seqopt.solve(problem, lambda problem: list(problem.labels))


def day(**keys):
    """A is done, B is reached at 20 and waits until 60, and C is 40 late."""
    times = {"earliest": {"B": 60}, "latest": {"B": 90}, "due": {"A": 30, "C": 120}}
    keys |= {"names": ["Depot", "A", "B", "C"], "prefix": ["A"], "objective": "tardiness"}
    return in_order(seqopt.MLP(coordinates=[[0, 0], [10, 0], [20, 0], [20, 100]], **times, **keys))


def notes(ax):
    return [text.get_text() for text in ax.child_axes[0].get_yticklabels()]


def test_a_timeline_shows_windows_waiting_and_lateness():
    figure = day(start_time="08:00", name="van").plot(kind="timeline")
    (ax,) = figure.axes
    assert figure.get_suptitle() == (
        "van: 3 stops (1 done), 1 late, finished 10:40\n"
        "Total lateness: 40 minutes; a better plan may exist"
    )
    assert notes(ax) == ["08:00", "08:10", "09:00 · waits 40 min", "10:40 · 40 min late"]
    colours = [text.get_color() for text in ax.get_yticklabels()]
    assert same_color(colours, [DONE_TEXT, DONE_TEXT, "black", LATE])
    spans = [tuple(one.get_paths()[0].get_extents().intervalx) for one in ax.collections[1:]]
    assert spans == [(20, 60), (60, 90), (120, 160)]


@pytest.mark.parametrize(
    ("start", "unit", "time", "label"),
    [
        ("08:10", "minutes", 50, "09:00"),
        ("23:00", "minutes", 120, "01:00\n+1d"),
        ("2027-03-01 06:00", "hours", 18, "00:00\nTue 2 Mar"),
        ("2027-03-01", "days", 31, "Thu\n1 Apr"),
    ],
)
def test_the_axis_has_round_clock_times_or_dates(start, unit, time, label):
    (ax,) = day(start_time=start, time_unit=unit).plot(kind="timeline").axes
    ticks = {text.get_text(): text.get_position()[0] for text in ax.get_xticklabels()}
    assert ticks[label] == pytest.approx(time)


def test_a_job_may_be_in_several_orders_or_in_none():
    orders = [
        {"name": "X", "nodes": [1, 3], "weight": 1, "due": 2},
        {"name": "Y", "nodes": [1], "weight": 1, "due": 5},
    ]
    figure = in_order(seqopt.WOCT(np.ones((4, 4)), orders=orders)).plot()
    (ax,) = figure.axes
    labels = [text.get_text() for text in ax.get_yticklabels()]
    assert labels == ["Orders", "Y", "X", "in no order", "Jobs", "0", "1", "2", "3"]
    assert notes(ax)[1:3] + notes(ax)[6:] == ["1", "3 · 1 late", "X, Y", "in no order", "X"]
    assert figure.get_suptitle().startswith("3 jobs, 2 orders, 1 late\n")


def test_no_two_labels_overlap_on_a_map_of_a_hundred_stops():
    names = [f"Customer number {k}" for k in range(100)]
    places = np.random.default_rng(1).normal(size=(100, 2))
    figure = in_order(seqopt.TSPPC(coordinates=places, names=names)).plot()
    figure.draw_without_rendering()
    texts = [text for text in figure.axes[0].texts if text.get_text()]
    assert [text.get_text().split("  ")[-1] for text in texts[:100]] == names
    boxes = [Text.get_window_extent(text).padded(-1) for text in texts]
    assert len(boxes) == 200
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(box.x1 < figure.bbox.x1 and box.y0 > 0 for box in boxes)


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"status": "optimal", "bound": 40}, "40; proven best"),
        ({"status": "optimal", "bound": 40, "claimed": True}, "proven best (as its file claims)"),
        ({"bound": 38.99}, "no plan is more than 2.6% better"),
    ],
)
def test_the_title_claims_no_more_than_is_proven(facts, words):
    assert replace(day(), **facts).plot(kind="progress").get_suptitle().endswith(words)


@pytest.mark.parametrize("kind", ["tsppc", "mlp", "woct"])
def test_any_mix_of_options_has_a_row_for_each_node(kind):
    problems = [random_timed(seed, kind, 1 + seed % 4) for seed in range(24)]
    solvable = [one for one in problems if one.evaluate(list(one.labels)).objective is not None]
    assert solvable
    for problem in solvable:
        ax = Figure().add_subplot()
        in_order(problem).plot(kind="timeline", ax=ax)
        assert set(map(str, problem.labels)) <= {text.get_text() for text in ax.get_yticklabels()}
