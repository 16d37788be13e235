"""CSV and its relatives, with whichever separator they use."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import count, islice

from seqopt.instances.formats.tables.sheet import PastLimit, Row, Sheet, error_at, placed

MOST_LINE_LENGTH = 1_000_000
MOST_COLUMNS = 16_384
MOST_EMPTY_ROWS = 1_100_000
"""A spreadsheet may save all of its 1,048,576 rows."""

_SEPARATORS = "\t;|,"
"""In case of doubt, the one that is least likely to be part of a value comes first."""
_DECLARED = re.compile(r'"?sep=(.)"?[ ,;\t]*\n', re.IGNORECASE)
_SAMPLE_LENGTH = 2 * MOST_LINE_LENGTH
_SAMPLE_ROWS = 60
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
"""How exports stop a spreadsheet from turning `007` into 7."""


def read_delimited(text: str, place: str) -> Sheet:
    declared = _DECLARED.match(text)
    start = declared.end() if declared else 0
    sample = text[start : start + _SAMPLE_LENGTH]
    separator = declared[1] if declared and declared[1] != '"' else _find_separator(sample)
    padded = separator == " " or bool(re.search(rf'{re.escape(separator)} +"[^"]', sample))
    return Sheet(place, partial(_rows, text, start, separator, padded, place), separator)


def _find_separator(sample: str) -> str:
    """The one that splits most rows, and most of them into the same number of cells."""
    lines = list(islice(filter(str.strip, sample.split("\n", 100 * _SAMPLE_ROWS)), _SAMPLE_ROWS))

    def fit(separator: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True):
                widths[len(cells)] += len(cells) > 1
        return widths.total() + max(widths.values(), default=0)

    best = max(_SEPARATORS, key=fit)
    return best if fit(best) else " "


def _lines(text: str, start: int, place: str, taken: list[str]) -> Iterator[str]:
    """The lines one by one, each of which is also added to `taken`."""
    while start < len(text):
        end = text.find("\n", start, start + MOST_LINE_LENGTH) + 1
        if not end and len(text) - start > MOST_LINE_LENGTH:
            cause = f"a line is longer than the limit of {MOST_LINE_LENGTH:,}"
            raise PastLimit(placed(place, cause))
        taken.append(text[start : end or None])
        yield taken[-1]
        start = end or len(text)


def _rows(text: str, start: int, separator: str, padded: bool, place: str) -> Iterator[Row]:
    taken: list[str] = []
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=padded)
    records = reader(_lines(text, start, place, taken), strict=True)
    empty = 0
    for number in count(1):
        taken.clear()
        try:
            cells = next(records)
        except StopIteration:
            return
        except csv.Error as error:
            if "expected after" not in str(error) or len(taken) > 1 or taken[0].count('"') % 2:
                cause = "a quote is opened and never closed, or a cell is longer than 131,072"
                raise error_at(place, f"row {number}", cause) from None
            try:  # text follows a closing quote, which spreadsheets accept
                cells = next(reader(taken))
            except csv.Error as error:
                raise error_at(place, f"row {number}", str(error)) from None
        if len(cells) > MOST_COLUMNS:
            cause = f"there are more columns than the limit of {MOST_COLUMNS:,}"
            raise PastLimit(placed(place, cause))
        if '="' in taken[0]:
            cells = [kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(c)) else c for c in cells]
        if any(map(str.strip, cells)):
            yield Row(number, cells)
        elif (empty := empty + 1) > MOST_EMPTY_ROWS:
            raise error_at(place, f"there are more empty rows than the limit of {empty - 1:,}")
