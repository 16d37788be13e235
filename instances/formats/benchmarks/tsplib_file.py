"""The layout of a TSPLIB file: `KEY: value` lines, and sections of numbers in any order."""

import re
from dataclasses import dataclass, field
from itertools import islice

from seqopt.core.errors import InputError, suggest
from seqopt.instances.formats.benchmarks.numbers import Excerpt, node_count, rest_of
from seqopt.instances.formats.text import Source
from seqopt.instances.validation import brief

KEYS = (
    "NAME",
    "TYPE",
    "COMMENT",
    "DIMENSION",
    "CAPACITY",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "EDGE_DATA_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
)
_REMARKS = ("NAME", "COMMENT")
_WORD_LINE = re.compile(r"\n[^\S\n]*([A-Za-z]\w*)[^\S\n]*([:=]?)")
_DIMENSION = re.compile(r"^[ \t]*DIMENSION[ \t]*[:= \t][ \t]*(\d+)", re.IGNORECASE | re.MULTILINE)
_EOF_AFTER_DATA = re.compile(r"[ \t]EOF\s*\Z")
_MOST_KEYS = 10_000


@dataclass
class TsplibFile:
    """The values of the header's keys, and where each section's numbers stand."""

    header: dict[str, str] = field(default_factory=dict)
    sections: dict[str, Excerpt] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def word(self, key: str) -> str | None:
        """The value of a key, without the remark that may follow it."""
        words = self.header.get(key, "").upper().split()
        return words[0] if words else None

    def section(self, name: str) -> Excerpt:
        if name not in self.sections:
            raise InputError(f"there is no {name}")
        return self.sections[name]


def parse(source: Source) -> TsplibFile:
    """Split a file at the lines that begin with a word."""
    if claim := _DIMENSION.search(source.head):
        node_count(claim[1], "DIMENSION")
    # Every line is found by the line end before it, which is far quicker than by `^`.
    first = _WORD_LINE.match("\n" + source.head)
    text = source.text
    marks = [(0, first.end() - 1, first[1], first[2])] if first else []
    for match in _WORD_LINE.finditer(text):
        marks.append((match.start() + 1, match.end(), match[1], match[2]))
        if len(marks) > _MOST_KEYS:
            raise InputError(f"more than {_MOST_KEYS:,} lines begin with a word, not a number")
    stops = [start for start, *_ in marks] + [len(text)]
    _expect_blank(Excerpt(text, 0, stops[0]))
    file = TsplibFile()
    for (_, start, word, colon), stop in zip(marks, stops[1:], strict=True):
        if word.upper() == "EOF":
            for line in islice(rest_of(text, start).lines(), 1):
                file.warnings.append(f"{line.place}: what follows EOF is ignored")
            break
        eof = _EOF_AFTER_DATA.search(text, max(start, stop - 20), stop)
        _add(file, word, bool(colon), Excerpt(text, start, eof.start() if eof else stop))
    return file


def _add(file: TsplibFile, word: str, has_colon: bool, rest: Excerpt) -> None:
    key = word.upper()
    if key in file.sections:
        raise rest.error(f"{key} appears twice")
    if key.endswith("_SECTION"):
        file.sections[key] = rest
    elif key in KEYS or has_colon:
        value, _, below = rest.text[rest.start : rest.stop].partition("\n")
        if key not in KEYS:
            file.warnings.append(f"the unknown key {brief(word)} is ignored{suggest(key, KEYS)}")
        elif key not in _REMARKS and file.header.setdefault(key, value.strip()) != value.strip():
            raise rest.error(f"{key} appears twice, with different values")
        _expect_blank(Excerpt(rest.text, rest.stop - len(below), rest.stop))
    else:
        raise rest.error(f"{brief(word)} is not a number, nor a keyword of TSPLIB")


def _expect_blank(excerpt: Excerpt) -> None:
    for line in excerpt.lines():
        raise line.error(f"{brief(str(line)[:100])} stands in no section")
