"""A table of a report, with its cells as text, ready for any markup."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from seqopt.core.wording import figure, visible

MISSING = "–"


class Column(NamedTuple):
    key: Any
    header: str
    show: Callable[[Any], str] = visible

    @property
    def numeric(self) -> bool:
        return self.show is not visible


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    headers: list[str]
    numeric: list[bool]
    rows: list[list[str]]

    def only(self, columns: list[int]) -> "Table":
        headers, numeric = [self.headers[c] for c in columns], [self.numeric[c] for c in columns]
        rows = [[row[column] for column in columns] for row in self.rows]
        return Table(self.title, self.note, headers, numeric, rows)

    def split(self, width: int) -> list["Table"]:
        """Parts that fit in `width` letters. Each repeats the columns that name a row."""
        sizes = [max(map(len, texts)) + 2 for texts in zip(self.headers, *self.rows, strict=True)]
        naming = max(self.numeric.index(True), 1) if any(self.numeric) else 1
        if "method" in self.headers:
            naming = max(naming, self.headers.index("method") + 1)
        room = max(width + 2 - sum(sizes[:naming]), width // 3)
        parts: list[list[int]] = [[]]
        for column in range(naming, len(sizes)):
            if parts[-1] and sum(sizes[other] for other in [*parts[-1], column]) > room:
                parts.append([])
            parts[-1].append(column)
        return [self.only([*range(naming), *part]) for part in parts]


def tabulate(
    title: str,
    note: str,
    records: Iterable[Mapping[Any, Any]],
    columns: Iterable[Column],
) -> Table:
    """A column that has no value at all is left out."""
    listed = list(records)
    kept = [c for c in columns if any(not _is_missing(row.get(c.key)) for row in listed)]
    rows = [
        [MISSING if _is_missing(value := row.get(c.key)) else c.show(value) for c in kept]
        for row in listed
    ]
    headers = [visible(column.header) for column in kept]
    return Table(title, note, headers, [column.numeric for column in kept], rows)


def _is_missing(value: Any) -> bool:
    return value is None or value == "" or (isinstance(value, float) and math.isnan(value))


def number(value: float) -> str:
    return figure(value)


def mean(value: float) -> str:
    return f"{value:.2f}" if abs(value) >= 10 else f"{value:.4g}"


def percent(share: float) -> str:
    """A gap that is not 0 never looks like 0."""
    if math.isinf(share):
        return "∞"
    return "<0.01%" if 0 < share < 0.00005 else f"{share:.2%}"


def rate(share: float) -> str:
    """Only all is 100%, and only none is 0%."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:.0%}"


def seconds(time: float) -> str:
    return f"{time:.3f}" if time < 1 else f"{time:.2f}"


def probability(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"
