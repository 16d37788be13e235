"""Runs of numbers in a text, read in linear time and in little more memory than they fill."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.project.tasks import MOST_TASKS
from seqopt.instances.routing.validate import MOST_NODES
from seqopt.instances.validation import brief, is_number

_BLOCK = re.compile(r"(?s).{1,1000000}\S*")
_WORD = re.compile(r"\S+")
_LINE = re.compile(r"\S[^\n]*")
_LINE_BEFORE_COMMENT = re.compile(r"(?m)^[^\S\n]*[^\s#][^\n#]*")
_COUNT = re.compile(r"\+?([0-9]{1,18})(?:\.0{0,2})?")


class Excerpt(NamedTuple):
    """A part of a file's text, which can name its line in an error."""

    text: str
    start: int
    stop: int

    def __str__(self) -> str:
        return self.text[self.start : self.stop].strip()

    @property
    def place(self) -> str:
        return "line " + str(self.text.count("\n", 0, self.start) + 1)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def matches(self, pattern: re.Pattern[str]) -> Iterator["Excerpt"]:
        return (Excerpt(self.text, *match.span()) for match in pattern.finditer(*self))

    def word(self, index: int) -> "Excerpt":
        return next(islice(self.matches(_WORD), index, None))

    def refuse(self, bad: NDArray[Any], cause: str) -> None:
        """Name the first word that is bad. `bad` has a flag for each word, row by row."""
        for index in np.flatnonzero(bad)[:1].tolist():
            raise (word := self.word(index)).error(f"{word!s:.30} {cause}")

    def lines(self) -> Iterator["Excerpt"]:
        """Its lines, but for the blank ones."""
        return self.matches(_LINE)

    def counts(self) -> Iterator[int]:
        """Its words, which must be whole numbers that are not negative."""
        for word in _WORD.finditer(*self):
            if not (count := _COUNT.fullmatch(word[0])):
                raise self.error(f"{brief(word[0])} is not a whole number of 0 or more")
            yield int(count[1])

    def numbers(self, most: int) -> NDArray[Any]:
        """Its numbers, as integers if all are written so. There may be no more than `most`."""
        parts, room = [np.zeros(0, np.int64)], most
        for block in self.matches(_BLOCK):
            parts.append(_parse(block))
            if len(parts[-1]) > room:
                raise block.word(room).error(f"there are more than the {most:,} numbers expected")
            room -= len(parts[-1])
        return np.concatenate(parts)

    def table(self, rows: int, width: int, what: str) -> NDArray[Any]:
        """Exactly `rows` lines of `width` numbers, each of which describes one `what`."""
        found: list[NDArray[Any]] = []
        for line in self.lines():
            if len(found) == rows:
                raise line.error(f"there are more than the {rows:,} {what}s expected")
            found.append(line.numbers(width))
            if len(found[-1]) != width:
                raise line.error(f"this {what} has {len(found[-1])} numbers, but needs {width}")
        if len(found) != rows:
            end = self._replace(start=self.stop)
            raise end.error(f"the data ends after {len(found):,} of {rows:,} {what}s")
        return np.array(found)


def rest_of(text: str, start: int = 0) -> Excerpt:
    return Excerpt(text, start, len(text))


def data_lines(text: str) -> Iterator[Excerpt]:
    """The lines that hold more than space and a `#` comment, without that comment."""
    return rest_of(text).matches(_LINE_BEFORE_COMMENT)


def _parse(block: Excerpt) -> NDArray[Any]:
    words = (text := str(block)).split()
    for dtype in (np.int64, np.float64) if "_" not in text else ():  # Python reads 1_0 as 10
        with suppress(ValueError, OverflowError):
            if np.isfinite(values := np.array(words, dtype)).all():
                return values
    index = next(index for index, word in enumerate(words) if not is_number(word))
    raise block.word(index).error(f"{brief(words[index])} is not a number")


def node_count(word: str, place: str) -> int:
    """A number of nodes that a file claims, checked before anything is allocated for it."""
    if not is_number(word) or not float(word).is_integer():
        raise InputError(f"{place}: {brief(word)} is not a whole number")
    if not 1 <= float(word) <= MOST_NODES:
        raise InputError(f"{place}: {word:.30} nodes; the limit is 1 to {MOST_NODES:,}")
    return int(float(word))


def check_task_count(count: int, line: Excerpt) -> None:
    """Refuse a header's claim before anything is read or allocated for it."""
    if not 1 <= count <= MOST_TASKS:
        raise line.error(f"the header gives {count:,} tasks; seqopt takes 1 to {MOST_TASKS:,}")
