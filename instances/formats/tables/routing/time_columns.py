"""Finding the columns of windows and due dates, and what kind of time each cell holds."""

import re
from dataclasses import dataclass
from datetime import timedelta

from seqopt.core.errors import InputError
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.moments import (
    DAY,
    SERIAL,
    SERIAL_ZERO,
    ZONED,
    Moment,
    Period,
    any_period,
    read_period,
    shows_times,
)
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.numbers import is_number
from seqopt.instances.formats.tables.routing.measure import Measure
from seqopt.instances.formats.tables.sheet import Row, placed
from seqopt.instances.formats.tables.table import Column, Table, flag

TIME_ROLES = ("earliest", "release", "latest", "deadline", "window", "due")
_LIKELY = {"start": "earliest", "finish": "latest"}


@dataclass
class TimeCell:
    table: Table
    row: Row
    column: Column
    role: str
    nodes: list[int]
    """Those that its row speaks of: a stop, a job, or the jobs of an order."""
    text: str
    period: Period | None = None
    """None if the cell holds amounts of time since the start."""

    @property
    def moments(self) -> list[Moment]:
        return list(filter(None, self.period or ()))

    @property
    def is_dated(self) -> bool:
        return any(moment.day for moment in self.moments)

    @property
    def ends(self) -> Period:
        """A single moment is the end of the window that the column's role says."""
        opens, closes = self.period or (None, None)
        if opens is not closes or self.role == "window":
            return opens, closes
        return (opens, None) if self.role in ("earliest", "release") else (None, closes)

    def about(self, text: str) -> str:
        """A message about its column."""
        return placed(self.table.where(None, self.column), text)

    def error(self, cause: str) -> InputError:
        return self.table.error(f"{self.text!r:.60} {cause}", self.row, self.column)


def take_cells(table: Table, role: str, nodes: list[list[int]], notes: Notes) -> list[TimeCell]:
    """The filled cells of a role. A date in a column of its own joins the time in its row."""
    found = [column for column in table.candidates(role) if not column.empty]
    if role not in table.chosen:  # `From` or `Time` may be anything
        found = [
            c for c in found if not c.tiers[role] or shows_times(table.peek(c), role != "window")
        ]
    if not found:
        return []
    timed = [column for column in found if not _holds_days(table, column)]
    column = timed[0] if len(found) == 2 and len(timed) == 1 else table.need(role)
    table.use(column, role)
    if role not in table.chosen and column.tiers[role]:
        text = f"read in the role {role}; --column {role}= ignores it"
        notes.remark(placed(table.where(None, column), text))
    dates = [other for other in found if other is not column]
    periods = [any_period(text) or () for text in table.peek(column)]
    if role != "due" and not any(end and end.day for period in periods for end in period):
        dates += table.chosen.get("date", [c for c in table.columns if "date" in c.tiers])
    days = next((other for other in dates if _holds_days(table, other)), None)
    if days:
        table.use(days, role if days in found else "date")
    cells = []
    for row, members in zip(table.rows, nodes, strict=True):
        text, day = table.text(row, column), table.text(row, days)
        if words.is_nothing(text) or words.key(text) in words.ANY_TIME:
            text = day
        elif day:
            text = re.sub(r"(?=\d)", f"{day} ".replace("\\", ""), text, count=1)
        cells += [TimeCell(table, row, column, role, members, text)] if text else []
    return cells


def _holds_days(table: Table, column: Column) -> bool:
    firsts = [(any_period(text) or [None])[0] for text in table.peek(column) if text]
    return bool(firsts) and all(first and first.seconds is None for first in firsts)


def read_periods(cells: list[TimeCell]) -> TimeCell | None:
    """The dates show together whether the day or the month is first. Returns a cell in doubt."""
    either = [[read_period(c.text, day_first) for c in cells] for day_first in (True, False)]
    for cell, period in zip(cells, min(either, key=lambda found: found.count(None)), strict=True):
        cell.period = period
    if either[0].count(None) != either[1].count(None):
        return None
    return next((c for c, one, other in zip(cells, *either, strict=True) if one != other), None)


def join_over_midnight(cells: list[TimeCell]) -> None:
    """A latest time of 00:00 ends the day, and 02:00 beside an earliest of 22:00 is on the next."""
    clocked = [cell for cell in cells if cell.period and not cell.is_dated]
    opening = {(c.table, c.row.number): c for c in clocked if c.role == "earliest"}
    for cell in (cell for cell in clocked if cell.role in ("latest", "deadline", "due")):
        other = opening.get((cell.table, cell.row.number)) if cell.role == "latest" else None
        opens, closes = other.ends[0] if other else None, cell.ends[1]
        begin, end = (moment.seconds or 0 if moment else 0 for moment in (opens, closes))
        if closes and (end == 0 or begin - end > DAY / 4):
            cell.period = opens, closes._replace(seconds=end + DAY)
            if other:
                other.period = cell.period


def settle_numbers(
    cells: list[TimeCell], start: Moment | None, has_clocks: bool, measure: Measure
) -> None:
    """Decide what a column's bare numbers are: hours of the day, a spreadsheet's, or amounts."""
    first, remark = cells[0], measure.context.notes.remark
    if zones := [zone for cell in cells for _, zone in ZONED.findall(cell.text)]:
        text = "times are read as they stand, without their zones"
        measure.context.notes.approximate(first.about(text), *zones)
    if any(moment.sure for cell in cells for moment in cell.moments):
        has_dates = any(cell.is_dated for cell in cells)
        has_hours = any(cell.period and not cell.is_dated for cell in cells)
        for cell in cells:  # `10` is an hour beside `08:30`, but not beside a date
            if is_number(cell.text) and (has_dates or not cell.period):
                raise cell.error("is a plain number among dates or clock times; add its unit")
            if (
                has_hours
                and cell.role == "window"
                and cell.is_dated
                and not cell.moments[0].seconds
            ):
                raise cell.error("is a date among hours; a spreadsheet may have made it of 8-10")
        return
    texts = [cell.text.replace(",", ".") for cell in cells]
    bare = not words.time_unit(first.column.unit) and measure.unit != "days"
    dotted = all(re.fullmatch(r"\d\d?\.\d\d", text) for text in texts)
    ranges = first.role == "window" and bool(start or measure.unit)
    hours = (dotted and bool(start)) or ranges or (has_clocks and first.role != "due")
    hours &= not any(re.search(r"(?<!\d)\d{3}(?!\d)|^0\.", text) for text in texts)
    if bare and hours and all(cell.period for cell in cells):
        remark(first.about("read as hours of the day; for amounts, put a unit in the header"))
        return
    dates = start and start.day and all(map(SERIAL.fullmatch, texts))
    shares = start and measure.unit != "hours" and all(re.fullmatch(r"0\.\d+", t) for t in texts)
    for cell, text in zip(cells, texts, strict=True):
        cell.period = None
        if bare and (dates or shares):
            days, seconds = divmod(60 * round(float(text) * DAY / 60), DAY)
            moment = Moment(SERIAL_ZERO + timedelta(days), seconds or None)
            moment = moment if days else Moment(None, seconds)
            cell.period = moment, moment
            remark(cell.about("read as a spreadsheet's numbers for dates and times"))


def warn_of_unused_times(table: Table, notes: Notes) -> None:
    for column in table.unread:
        is_off = any(table.chosen.get(role) == [] for role in column.tiers)
        if not is_off and shows_times(table.peek(column)):
            role = next((_LIKELY[r] for r in column.tiers if r in _LIKELY), "due")
            text = f"these times are not used; {flag(role, column)} gives them a role"
            others = "the roles are earliest, latest, window, deadline and due"
            notes.approximate(placed(table.where(None, column), f"{text} ({others})"))
