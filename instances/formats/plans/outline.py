"""Which rows of a table are summaries: by parent, outline level, WBS code, group or indentation."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

from seqopt.instances.formats.plans.activities import MOST_DEPTH, Activity, parents_by_level
from seqopt.instances.formats.plans.plan import Plan
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.names import Names
from seqopt.instances.formats.tables.numbers import ascii_digits
from seqopt.instances.formats.tables.sheet import Indented, placed
from seqopt.instances.formats.tables.table import Column, Table, flag

Parents = list[int | None]

_CODE = re.compile(r"\w+(\.\d+)*")


class Evidence(NamedTuple):
    """An outline that one column suggests."""

    column: Column | None
    """None for a workbook's row groups."""
    parents: Parents
    sure: bool
    """If not, the durations must bear it out: spaces stray, and an id such as 1.1 may be a task."""
    role: str = "level"
    """With which `--column` makes it sure, if it can."""
    guessed: bool = False
    """It shows which rows are summaries, but not where each of them ends."""


class Outline:
    def __init__(self, table: Table, plan: Plan) -> None:
        self._table = table
        self._plan = plan
        self._activities = plan.activities

    def settle(self, ids: Column | None, name: Column | None, wbs: Column | None) -> None:
        """Set each activity's parent from the first evidence that holds."""
        table, notes = self._table, self._plan.notes
        if table.chosen.get("level") == []:
            return
        for evidence in list(self._evidence(ids, name, wbs)):
            rows = sorted({parent for parent in evidence.parents if parent is not None})
            summaries = [self._activities[row].id for row in rows]
            if rows and (evidence.sure or self._is_borne_out(evidence.parents)):
                self._adopt(evidence, rows)
                undo = f"{flag('level', None)} makes them tasks"
                source = f"column {evidence.column.label!r}" if evidence.column else "row groups"
                text = f"by the {source}, these are summaries ({undo})"
                notes.remark(placed(table.place, text), *summaries)
                return
            if rows and evidence.role:
                redo = flag(evidence.role, evidence.column or name or ids)
                text = f"these are read as tasks, though {redo} would make them summaries"
                notes.remark(placed(table.place, text), *summaries)

    def _adopt(self, evidence: Evidence, summaries: list[int]) -> None:
        for activity, parent in zip(self._activities, evidence.parents, strict=True):
            activity.parent = parent
        for row in sorted(self._plan.linked().intersection(summaries)) if evidence.guessed else ():
            text = "without outline levels, a summary's links apply up to the next summary"
            self._plan.notes.approximate(text, self._activities[row].id)

    def _evidence(
        self, ids: Column | None, name: Column | None, wbs: Column | None
    ) -> Iterator[Evidence]:
        table = self._table
        parent = table.take("parent")
        if parent and "level" not in table.chosen:
            yield Evidence(parent, self._by_parent(parent, name), True)
        for level in table.candidates("level")[:1]:
            chosen = "level" in table.chosen
            texts = [text.removesuffix(".0") for text in table.peek(level)]
            if all(text.isdecimal() and len(text) < 9 for text in texts):
                table.use(level, "level")
                sure = chosen or level.tiers["level"] == 0
                yield Evidence(level, self._by_level(list(map(int, texts))), sure)
            elif chosen:
                table.use(level, "level")
                yield Evidence(level, self._by_level(self._indents(level)), True)
        if wbs:
            yield Evidence(wbs, _by_code(table.texts(wbs)), True)
        if len(set(groups := [row.level for row in table.rows])) > 1:
            yield self._by_groups(groups)
        if ids and ids is not wbs and ids is not name:
            yield Evidence(ids, _by_code(table.texts(ids)), False, "wbs")
        for column in dict.fromkeys(filter(None, [name, ids])):
            styled = any(isinstance(row.at(column.index), Indented) for row in table.rows)
            indents = self._indents(column) if styled else self._clear_indents(column)
            yield Evidence(column, self._by_level(indents), styled)
        summary, marks = table.take_marks("summary")
        if summary:
            if marks[-1]:
                text = "a summary without tasks is read as one task"
                self._plan.notes.approximate(text, self._activities[-1].id)
            yield Evidence(summary, _by_marks(marks), True, guessed=True)
        if ids and name:
            yield from self._by_gaps(ids, name)
            yield from self._by_gaps(name, ids)

    def _by_level(self, levels: list[int]) -> Parents:
        """Summaries stand above their rows, unless both the levels and the durations deny it."""
        above, below = parents_by_level(levels), _parents_below(levels)
        is_below = levels[0] > levels[-1] == min(levels) and self._fit(below) > self._fit(above)
        return below if is_below else above

    def _by_groups(self, levels: list[int]) -> Evidence:
        """Few people change a workbook's setting that summaries are below, wherever theirs are."""
        table, least = self._table, min(levels)
        above, below = parents_by_level(levels), _parents_below(levels)
        up, down = (
            (levels[end] == least, self._fit(parents)) for parents, end in ((above, 0), (below, -1))
        )
        parents = above if up > down or table.summaries_above() else below
        if up == down and not table.summaries_above() and self._fit(parents) > 0:
            self._plan.notes.approximate(
                "a row group's summary could be above it, but is taken to be below, as the "
                "workbook's outline settings say; change those, or add a column of outline levels"
            )
        return Evidence(None, parents, "level" in table.chosen or self._fit(parents) > 0)

    def _members(self, parents: Parents) -> list[tuple[int, Activity]]:
        """The rows that have a parent, each with it."""
        return [(p, row) for p, row in zip(parents, self._activities, strict=True) if p is not None]

    def _fit(self, parents: Parents) -> float:
        """How much the summaries look like such: above 0 if they do on the whole."""
        groups: dict[int, list[Fraction]] = {}
        for parent, task in self._members(parents):
            groups.setdefault(parent, []).append(task.duration or Fraction())
        staffed, fit = any(activity.demands for activity in self._activities), 0.0
        for index, lengths in groups.items():
            own = (summary := self._activities[index]).duration
            if own and own < max(lengths):
                fit -= 2
            else:
                fit += 3 if own is None else 2 if own in (max(lengths), sum(lengths)) else bool(own)
                fit += staffed * (-0.5 if summary.demands else 0.5)
        return fit / max(1, len(groups))

    def _by_gaps(self, column: Column, other: Column) -> Iterator[Evidence]:
        """The row of a phase may have a name and no id, or the reverse."""
        marks = [not text for text in self._table.texts(column)]
        timed = any(activity.duration for activity in compress(self._activities, marks))
        if marks[0] and timed and all(self._table.texts(other)):
            yield Evidence(column, _by_marks(marks), False, "", guessed=True)

    def _by_parent(self, column: Column, name: Column | None) -> Parents:
        table = self._table
        names = Names((activity.id for activity in self._activities), table.texts(name))
        texts = table.texts(column)
        parents = [names.find(text) if text else None for text in texts]
        for activity, text, parent in zip(self._activities, texts, parents, strict=True):
            if parent is None and text != "0" and not words.is_nothing(text):
                self._plan.notes.remark("these have a parent that is no row", activity.id)
        return parents

    def _indents(self, column: Column) -> list[int]:
        cells = (row.at(column.index).expandtabs(4) for row in self._table.rows)
        return [len(cell) - len(cell.lstrip()) for cell in cells]

    def _clear_indents(self, column: Column) -> list[int]:
        """Without spaces that stand on both sides of a name, or are too few to be seen."""
        cells = [row.at(column.index) for row in self._table.rows]
        indents = [
            0 if len(cell) - len(cell.rstrip()) >= indent else indent
            for cell, indent in zip(cells, self._indents(column), strict=True)
        ]
        blank_summaries = any(activity.duration is None for activity in self._activities)
        least = min(indents, default=0)
        return [depth if blank_summaries or depth > least + 1 else least for depth in indents]

    def _is_borne_out(self, parents: Parents) -> bool:
        """A summary has no duration, or else no resource and the length of its longest task."""
        pairs = [(self._activities[p], task) for p, task in self._members(parents)]
        if all(summary.duration is None for summary, _ in pairs):
            return True
        staffed = all(summary.demands for summary, _ in pairs)
        covered = all(
            not summary.duration or summary.duration >= (task.duration or 0)
            for summary, task in pairs
        )
        return covered and len(pairs) > 1 and not staffed


def _parents_below(levels: list[int]) -> Parents:
    last = len(levels) - 1
    return [None if row is None else last - row for row in parents_by_level(levels[::-1])][::-1]


def _by_marks(is_summary: list[bool]) -> Parents:
    """A summary holds the rows up to the next one. Of summaries in a row, each holds the next."""
    levels, level = [], 0
    for index, mark in enumerate(is_summary):
        if mark:
            run = index > 0 and is_summary[index - 1]
            level = level + 1 if run else max(level, 1)
        levels.append(level - mark)
    return parents_by_level(levels)


def _by_code(codes: list[str]) -> Parents:
    """`2.5.1` is under `2.5`, or else under `2` or `2.0`. Repeated codes only group tasks."""
    codes = [ascii_digits(code).rstrip(".") for code in codes]
    filled = list(filter(None, codes))
    if len(set(filled)) < len(filled):
        return [None] * len(codes)
    paths = [_path(code) for code in codes]
    row_of = {path: index for index, path in enumerate(paths) if path}
    return [
        next((row_of[path[:k]] for k in range(len(path) - 1, 0, -1) if path[:k] in row_of), None)
        for path in paths
    ]


def _path(code: str) -> tuple[str, ...]:
    parts = code.split(".") if len(code) < 4 * MOST_DEPTH and _CODE.fullmatch(code) else []
    while len(parts) > 1 and parts[-1] == "0":
        parts.pop()
    return tuple(parts)
