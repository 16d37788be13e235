"""Lines of whole numbers, of which the benchmark formats for projects are made."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from seqopt.core.errors import InputError
from seqopt.instances.project.tasks import MOST_TASKS
from seqopt.instances.validation import brief

_LINE = re.compile(r"^[^\S\n]*([^\s#][^\n#]*)", re.MULTILINE)
_WORD = re.compile(r"\S+")
_WHOLE = re.compile(r"\+?([0-9]{1,18})(?:\.0{0,2})?")


class Line(NamedTuple):
    number: int
    text: str

    def counts(self) -> Iterator[int]:
        """Its words, which must be whole numbers that are not negative."""
        for word in _WORD.finditer(self.text):
            if not (whole := _WHOLE.fullmatch(word[0])):
                raise self.error(f"{brief(word[0])} is not a whole number of 0 or more")
            yield int(whole[1])

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")


def filled_lines(text: str) -> Iterator[Line]:
    """The lines that hold more than space and a `#` comment."""
    number, offset = 1, 0
    for found in _LINE.finditer(text):
        number += text.count("\n", offset, found.start())
        offset = found.start()
        yield Line(number, found[1].rstrip())


def check_task_count(count: int, line: Line) -> None:
    """Refuse a header's claim before anything is read or allocated for it."""
    if not 1 <= count <= MOST_TASKS:
        raise line.error(f"the header gives {count:,} tasks; seqopt takes 1 to {MOST_TASKS:,}")
