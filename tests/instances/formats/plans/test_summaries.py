"""Links on summaries, against the definition."""

import random

import pytest

from seqopt.instances.formats.plans import precedences

from support.tables import length, read


def random_plan(rng):
    """Rows in outline order. A link comes from an earlier row that is not above its own."""
    rows, above = [], []
    for index in range(rng.randint(4, 14)):
        above = above[: rng.randint(max(0, len(above) - 2), len(above))]
        others = [other for other in range(index) if other not in above]
        chosen = rng.sample(others, min(len(others), rng.randint(0, 2)))
        rows.append((list(above), rng.randint(0, 9), [(k, rng.randint(0, 3)) for k in chosen]))
        above.append(index)
    return rows


def defined_length(rows):
    """A task waits for the links of all rows above it, and a summary ends with its last task."""
    finish = [0] * len(rows)
    groups = {group for above, _, _ in rows for group in above}
    for index, (above, duration, _) in enumerate(rows):
        if index not in groups:
            waits = [finish[k] + lag for row in [*above, index] for k, lag in rows[row][2]]
            for row in [*above, index]:
                finish[row] = max(finish[row], max(waits, default=0) + duration)
    return max(finish)


@pytest.mark.parametrize("through_milestones", [False, True])
def test_the_length_is_as_defined(tmp_path, monkeypatch, through_milestones):
    if through_milestones:
        monkeypatch.setattr(precedences, "_FREE_PAIRS", 0)
        monkeypatch.setattr(precedences, "_PAIRS_A_ROW", 0)
    for seed in range(40):
        rows = random_plan(random.Random(seed))
        lines = [
            f"T{index},{len(above)},{duration}," + ";".join(f"T{k}FS+{lag}" for k, lag in links)
            for index, (above, duration, links) in enumerate(rows)
        ]
        project = read(tmp_path, "\n".join(["id,outline level,duration,predecessors", *lines]))
        assert length(project) == defined_length(rows)
