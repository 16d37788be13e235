"""Runs of numbers in a text, read in linear time and in little more memory than they fill."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.formats.text import line_at
from seqopt.instances.routing.validate import MOST_NODES
from seqopt.instances.validation import brief

_BLOCK = 1 << 20
_SPACE = re.compile(r"\s")
_WORD = re.compile(r"\S+")
_FILLED_LINE = re.compile(r"\S[^\n]*")


@dataclass(frozen=True)
class Span:
    """A stretch of a file's text."""

    text: str
    start: int
    stop: int

    @classmethod
    def whole(cls, text: str) -> "Span":
        return cls(text, 0, len(text))

    @property
    def place(self) -> str:
        return line_at(self.text, self.start)

    def numbers(self, most: int) -> NDArray[Any]:
        """Its numbers, as integers if all are written so. There may be no more than `most`."""
        parts = [np.zeros(0, np.int64)]
        count = 0
        for block in self._blocks():
            parts.append(block._parse())
            if count + len(parts[-1]) > most:
                place = block.place_of(most - count)
                raise InputError(f"{place}: there are more than the {most:,} numbers expected")
            count += len(parts[-1])
        return np.concatenate(parts)

    def place_of(self, index: int) -> str:
        """The line of the number with this index."""
        words = _WORD.finditer(self.text, self.start, self.stop)
        return line_at(self.text, next(itertools.islice(words, index, None)).start())

    def lines(self) -> Iterator["Span"]:
        """Its lines, but for the blank ones."""
        for match in _FILLED_LINE.finditer(self.text, self.start, self.stop):
            yield Span(self.text, match.start(), match.end())

    def table(self, rows: int, width: int, what: str) -> NDArray[Any]:
        """Exactly `rows` lines of `width` numbers, each of which describes one `what`."""
        found: list[NDArray[Any]] = []
        for line in self.lines():
            if len(found) == rows:
                raise InputError(f"{line.place}: there are more than the {rows:,} {what}s expected")
            found.append(line.numbers(width))
            if len(found[-1]) != width:
                raise InputError(
                    f"{line.place}: this {what} has {len(found[-1])} numbers, but needs {width}"
                )
        if len(found) != rows:
            raise InputError(
                f"{line_at(self.text, self.stop)}: the data ends after {len(found):,} "
                f"of {rows:,} {what}s"
            )
        return np.array(found)

    def _blocks(self) -> Iterator["Span"]:
        start = self.start
        while start < self.stop:
            gap = _SPACE.search(self.text, min(start + _BLOCK, self.stop), self.stop)
            stop = gap.start() if gap else self.stop
            yield Span(self.text, start, stop)
            start = stop

    def _parse(self) -> NDArray[Any]:
        text = self.text[self.start : self.stop]
        words = text.split()
        if "_" not in text:  # Python alone would read 1_0 as 10
            for dtype in (np.int64, np.float64):
                try:
                    values = np.array(words, dtype)
                except (ValueError, OverflowError):
                    continue
                if np.isfinite(values).all():
                    return values
        index = next(index for index, word in enumerate(words) if not is_number(word))
        raise InputError(f"{self.place_of(index)}: {brief(words[index])} is not a number")


def is_number(word: str) -> bool:
    try:
        return math.isfinite(float(word)) and "_" not in word
    except ValueError:
        return False


def node_count(word: str, place: str) -> int:
    """A number of nodes that a file claims, checked before anything is allocated for it."""
    if not is_number(word) or not float(word).is_integer():
        raise InputError(f"{place}: {brief(word)} is not a whole number")
    if not 1 <= float(word) <= MOST_NODES:
        raise InputError(f"{place}: {word:.30} nodes; the limit is 1 to {MOST_NODES:,}")
    return int(float(word))


def plain(number: float) -> str:
    """A number with all its digits, and without `.0`."""
    return repr(number).removesuffix(".0")
