"""Tables as LaTeX that fits the page: long text is wrapped, and a wide table is split.

Widths are in em, and estimated from above for Computer Modern in `\\footnotesize`.
"""

import itertools
import math
import re
import textwrap
from collections.abc import Iterator, Sequence

from seqopt.experiments.reports.table import Table

# The escapes are our own: those of pandas and tabulate let links, tags and ligatures through.
_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "#$%&_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*`"},  # these would join a row's \\, or a ligature
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "–": r"\textendash{}",
        "−": "$-$",
        "∞": r"$\infty$",
        "±": r"$\pm$",
    }
)
_PAGE = 41.5  # the text width of the class `article`, at any of its sizes
_GAP = 0.7  # between columns
_TEXT_WIDTHS = (18, 14, 10, 7, 4)  # of a column of text
_NARROW_TEXT = 10
_HEADER_WIDTH = 8.5  # a longer word of a header is broken
_LETTERS = {".,:;!'il[]|": 0.3, " fjt()-": 0.42, "rsz": 0.43, "0123456789aceog_/–": 0.54}
_LETTERS |= {"bdhknpquvxy": 0.6, "MW@": 1.1}
_WIDTH_OF = {letter: width for letters, width in _LETTERS.items() for letter in letters}
_OTHER_LETTER = 0.89
_LINES_IN_A_CELL, _LINES_IN_A_FLOAT = 16, 30
_FLOATS_IN_A_ROW = 16  # LaTeX can hold back only so many
_STYLE = rf"\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}"


def escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_ESCAPES))


def long_tables(tables: list[Table], name: str) -> Iterator[str]:
    """Each runs on over pages. The labels are `tab:NAME-TITLE`, and then `tab:NAME-TITLE-2`."""
    for table in tables:
        for number, part in enumerate(_fitted(table)):
            lines = [rf"{{{_STYLE}\setlength{{\LTcapwidth}}{{\linewidth}}"]
            lines += [rf"\begin{{longtable}}{part.layout}", _caption(table, name, number) + r"\\"]
            lines += [*part.head, r"\endfirsthead", *part.head, r"\endhead"]
            lines += [r"\bottomrule", r"\endfoot", *part.body, r"\end{longtable}}"]
            yield "\n".join(lines)


def floats(tables: list[Table], name: str) -> Iterator[str]:
    """Each is at most a page, and spans both columns if there are two."""
    count = itertools.count(1)
    for table in tables:
        pages = ((part, rows) for part in _fitted(table) for rows in part.pages())
        for number, (part, rows) in enumerate(pages):
            lines = [r"\begin{table*}[tp]", _caption(table, name, number)]
            lines += [rf"\medskip\centering{_STYLE}", rf"\begin{{tabular}}{part.layout}"]
            lines += [*part.head, *rows, r"\bottomrule", r"\end{tabular}", r"\end{table*}"]
            yield "\n".join(lines + [r"\clearpage"] * (next(count) % _FLOATS_IN_A_ROW == 0))


class _Grid:
    """A table whose columns of text are at most `most` wide."""

    def __init__(self, table: Table, most: float) -> None:
        self._table = table
        self.widths = []
        for numeric, header, *cells in zip(table.numeric, table.headers, *table.rows, strict=True):
            word, widest = _least_width(header), max(map(_width, cells))
            self.widths.append(_GAP + max(word, widest if numeric else min(widest, most)))
        for group, columns in self.blocks():  # a group's title needs some room too
            room = sum(self.widths[column] for column in columns)
            self.widths[columns[0]] += max(0, _GAP + _least_width(group) - room)
        self._sides = ["r" if numeric else "l" for numeric in table.numeric]
        self.layout = f"{{@{{}}{''.join(self._sides)}@{{}}}}"

    def blocks(self) -> Iterator[tuple[str, list[int]]]:
        """The columns of each group, and each other column alone."""
        groups = self._table.groups or [""] * len(self._table.headers)
        for group, members in itertools.groupby(range(len(groups)), groups.__getitem__):
            columns = list(members)
            yield from [(group, columns)] if group else (("", [one]) for one in columns)

    @property
    def head(self) -> list[str]:
        titles, rules = [], ""
        for group, columns in self.blocks():
            title = _cell(group, sum(self.widths[column] for column in columns), "c", "b")
            titles.append(rf"\multicolumn{{{len(columns)}}}{{c}}{{{title}}}" if group else "")
            rules += rf"\cmidrule(l){{{columns[0] + 1}-{columns[-1] + 1}}}" if group else ""
        spans = [" & ".join(titles) + r" \\", rules] if rules else []
        return [r"\toprule", *spans, self._line(self._table.headers, "b"), r"\midrule"]

    @property
    def body(self) -> list[str]:
        return [self._line(row, "t") for row in self._table.rows]

    def pages(self) -> Iterator[list[str]]:
        """The body in parts of about equal length."""
        body = self.body
        heights = [
            max(len(_wrapped(*cell)) for cell in zip(row, self.widths, strict=True))
            for row in self._table.rows
        ]
        share = sum(heights) / math.ceil(sum(heights) / _LINES_IN_A_FLOAT)
        pages = [math.ceil(round(end / share, 9)) for end in itertools.accumulate(heights)]
        for _, rows in itertools.groupby(range(len(body)), pages.__getitem__):
            yield [body[row] for row in rows]

    def _line(self, texts: Sequence[str], anchor: str) -> str:
        cells = zip(texts, self.widths, self._sides, strict=True)
        return " & ".join(_cell(*cell, anchor) for cell in cells) + r" \\"


def _fitted(table: Table) -> list[_Grid]:
    """Parts that fit the page. Text is wrapped only as far as that saves parts, or is needed."""

    def cost(parts: list[_Grid], most: float) -> tuple[float, bool, int]:
        excess = max(sum(part.widths) for part in parts) - _GAP - _PAGE
        return max(0, excess), most < _NARROW_TEXT, len(parts)

    return min(((_parts(table, most), most) for most in _TEXT_WIDTHS), key=lambda c: cost(*c))[0]


def _parts(table: Table, most: float) -> list[_Grid]:
    """Each repeats the columns that name a row. A group stays whole if it fits."""
    whole, naming = _Grid(table, most), table.naming_columns
    room = _PAGE + _GAP - sum(whole.widths[:naming])
    parts: list[list[int]] = [[]]
    for _, block in itertools.islice(whole.blocks(), naming, None):
        fits = sum(whole.widths[column] for column in block) <= room
        for columns in [block] if fits else [[column] for column in block]:
            if parts[-1] and sum(whole.widths[c] for c in [*parts[-1], *columns]) > room:
                parts.append([])
            parts[-1] += columns
    return [_Grid(table.only([*range(naming), *part]), most) for part in parts]


def _caption(table: Table, name: str, number: int) -> str:
    label = re.sub("[^a-z0-9]+", "-", f"{name} {table.title}".lower()).strip("-")
    title = escaped(table.title + ", continued" * bool(number))
    suffix = f"-{number + 1}" * bool(number)
    return rf"\caption[{title}]{{{title}. {_breakable(table.note)}}}\label{{tab:{label}{suffix}}}"


def _breakable(text: str) -> str:
    """Escaped, and with places at which a line may end inside a very long word."""
    pieces = re.sub(r"\S{20}(?=\S)", "\\g<0>\0", text).split("\0")
    return r"\hfil\penalty0\hfilneg{}".join(map(escaped, pieces))


def _width(text: str) -> float:
    return sum(_WIDTH_OF.get(letter, _OTHER_LETTER) for letter in text)


def _least_width(header: str) -> float:
    return min(_HEADER_WIDTH, max(map(_width, header.split()), default=0))


def _wrapped(text: str, column: float) -> list[str]:
    """The lines of a text in a column of this width. A very long message is cut."""
    width = column - _GAP + 1e-9
    if _width(text) <= width:
        return [text]
    longest = min(len(text), int(width / min(_WIDTH_OF.values())))
    tries = (textwrap.wrap(text, letters) for letters in range(longest, 0, -1))
    lines = next((lines for lines in tries if all(_width(one) <= width for one in lines)), [text])
    return lines if len(lines) <= _LINES_IN_A_CELL else [*lines[:_LINES_IN_A_CELL], "..."]


def _cell(text: str, width: float, side: str, anchor: str) -> str:
    lines = [escaped(line) for line in _wrapped(text, width)]
    if len(lines) < 2:
        return "".join(lines)
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"
