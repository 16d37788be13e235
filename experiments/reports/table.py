"""A table of a report with its cells as text, and how each column is headed and formatted."""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from seqopt.core.wording import figure, visible


def percent(share: float) -> str:
    """A gap that is not 0 never looks like 0."""
    if math.isinf(share):
        return "∞"
    return "<0.01%" if 0 < share < 0.00005 else f"{share:.2%}"


def duration(seconds: float) -> str:
    return f"{seconds:.3f}" if seconds < 1 else f"{seconds:.2f}"


def _rate(share: float) -> str:
    """Only all is 100%, and only none is 0%."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


_NUMBER_FORMATS: dict[str, Callable[[float], str]] = {
    "runs solved failed proven cold_proven warm_proven wins ties losses instances": figure,
    "size best_known best_bound after_s cores memory": figure,
    "mean_gap best_gap worst_gap gap_to_bound cold_gap warm_gap open_gap primal_integral": percent,
    "reached saved": _rate,
    "objective mean_rank": lambda mean: f"{mean:.2f}" if abs(mean) >= 10 else f"{mean:.4g}",
    "seconds cold_seconds warm_seconds start_seconds time_to_best": duration,
    "p_holm friedman_p": lambda p: "<0.001" if p < 0.001 else f"{p:.3f}",
}
"""For the keys of columns. Any other column is text."""
_HEADERS = {
    "label": "method",
    "role": "run as",
    "gap_to_bound": "to bound",
    "best_known": "best value",
    "best_by": "value by",
    "best_bound": "bound",
    "open_gap": "open",
    "memory": "GB",
}
"""Any other column is headed by its key."""


class Column(NamedTuple):
    key: Any
    header: str
    show: Callable[[Any], str]
    group: str = ""
    """A title over several columns."""

    @staticmethod
    def of(key: str, header: str | None = None) -> "Column":
        show = next((f for keys, f in _NUMBER_FORMATS.items() if key in keys.split()), visible)
        return Column(key, header or _HEADERS.get(key, key.replace("_", " ")), show)

    def cell(self, row: dict[Any, Any]) -> str | None:
        """None where the row has no value."""
        value = row.get(self.key)
        missing = value in (None, "") or (isinstance(value, float) and math.isnan(value))
        return None if missing else self.show(value)


class Table(NamedTuple):
    title: str
    note: str
    headers: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    groups: Sequence[str] = ()
    """For each column, the title over it and its neighbours; or nothing at all."""
    naming: int = 0
    """How many columns name a row, if not those up to the method or the first number."""

    @staticmethod
    def of(title: str, note: str, rows: list[dict[Any, Any]], columns: list[Column]) -> "Table":
        """A column that has no value at all is left out."""
        kept = [column for column in columns if any(map(column.cell, rows))]
        headers, numeric = [visible(c.header) for c in kept], [c.show is not visible for c in kept]
        cells = [[column.cell(row) or "–" for column in kept] for row in rows]
        groups = [visible(column.group) for column in kept]
        return Table(title, note, headers, numeric, cells, groups if any(groups) else ())

    @property
    def naming_columns(self) -> int:
        texts = max(self.numeric.index(True), 1) if any(self.numeric) else 1
        method = self.headers.index("method") + 1 if "method" in self.headers else 0
        return self.naming or max(texts, method)

    def flat(self) -> "Table":
        """With the groups' titles in the headers."""
        pairs = zip_longest(self.groups, self.headers)
        return self._replace(headers=[f"{g}: {h}" if g else h for g, h in pairs], groups=())

    def only(self, columns: Sequence[int]) -> "Table":
        headers, numeric = [self.headers[c] for c in columns], [self.numeric[c] for c in columns]
        rows = [[row[column] for column in columns] for row in self.rows]
        groups = [self.groups[column] for column in columns] if self.groups else ()
        return self._replace(headers=headers, numeric=numeric, rows=rows, groups=groups)

    def split(self, width: int) -> list["Table"]:
        """Parts that fit in `width` letters. Each repeats the columns that name a row."""
        sizes = [max(map(len, texts)) + 2 for texts in zip(self.headers, *self.rows, strict=True)]
        naming = self.naming_columns
        room = max(width + 2 - sum(sizes[:naming]), width // 3)
        parts: list[list[int]] = [[]]
        for column in range(naming, len(sizes)):
            if parts[-1] and sum(sizes[other] for other in [*parts[-1], column]) > room:
                parts.append([])
            parts[-1].append(column)
        return [self.only([*range(naming), *part]) for part in parts]
