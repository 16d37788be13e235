"""What a workbook's styles say about a cell's meaning: a date, a time, `007`, an indent."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS

from seqopt.instances.formats.tables.markup import children, records
from seqopt.instances.formats.tables.sheet import ElapsedMinutes, Exact
from seqopt.instances.formats.tables.words import time_unit

_EAST_ASIAN_DATES = dict.fromkeys([*range(27, 32), *range(34, 37), *range(50, 59)], "y-m-d")
_EAST_ASIAN_TIMES = {32: "h:mm", 33: "h:mm:ss"}
_DECORATION = re.compile(r'"[^"]*"|\\.|_.|\*.|\[(?![hms]+\])[^\[\]]*\]|general|;.*')
_WORD_AFTER = re.compile(r"[#0.,]+ ?([^\W\d_]{2,}|[hd])\.? ?(;.*)?")
_MOST_INDENT = 250
_SECONDS_A_DAY = 86_400
_LONGEST_DAYS = 366
"""Below it, a value in a format such as `d h:mm` is a length of time, and no date in 1900."""


class Style(NamedTuple):
    code: str = ""
    """The number format, in lower case and without its literal text."""
    indent: int = 0
    unit: str = ""
    """The unit of time that a format such as `0 "h"` shows."""

    def show(self, value: float, epoch: datetime) -> str:
        """A number as text that keeps what the format means, but not what it rounds away."""
        code = self.code
        if not code or self.unit:
            return Exact(f"{value:.15g} {self.unit}".strip())
        is_date = "y" in code or ("d" in code and not (":" in code and value < _LONGEST_DAYS))
        if is_date and 0 <= value < 2_900_000:
            moment = epoch + timedelta(seconds=round(value * _SECONDS_A_DAY))
            return moment.isoformat().removesuffix("T00:00:00")
        if "h" in code or "s" in code or "[m" in code:
            sign, seconds = "-" * (value < 0), round(abs(value) * _SECONDS_A_DAY, 3)
            if seconds % 1 and "s.0" in code.replace("]", ""):
                return Exact(f"{sign}{seconds} s")
            minutes, seconds = divmod(round(seconds), 60)
            clock = f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
            return clock if "h" in code or "s" in code else ElapsedMinutes(clock)
        if "%" in code:
            return Exact(f"{value * 100:.15g}%")
        whole, _, decimals = code.partition(".")
        if not (whole + decimals).strip("0") and round(value, len(decimals)) == value:
            return Exact(f"{value:0{len(code)}.{len(decimals)}f}")  # 007, or the WBS code 3.10
        return Exact(f"{value:.15g}")


def read_styles(markup: bytes) -> dict[str, Style]:
    """The styles by the index that cells give."""
    codes = {
        str(number): code
        for number, code in (BUILTIN_FORMATS | _EAST_ASIAN_DATES | _EAST_ASIAN_TIMES).items()
    }
    styles = {}
    for tag, listing in records(markup, {"numFmts", "cellXfs", "cellStyleXfs", "cellStyles"}):
        if tag == "numFmts":
            codes |= {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in listing}
        for index, entry in enumerate(listing if tag == "cellXfs" else ()):
            whole = codes.get(entry.get("numFmtId", ""), "")[:255].lower()
            word = _WORD_AFTER.fullmatch(re.sub(r'["\\]', "", whole.replace("general", "0")))
            unit = word[1] if word and time_unit(word[1]) else ""
            indent = "".join(part.get("indent", "") for part in children(entry, "alignment"))[:4]
            depth = min(int(indent), _MOST_INDENT) if indent.isdecimal() else 0
            styles[str(index)] = Style(_DECORATION.sub("", whole).strip(), depth, unit)
    return styles
