"""Resources in tables: lists in a cell, a column for each, and the table of their capacities."""

import re
from fractions import Fraction

from seqopt.instances.formats.plans.activities import Activity
from seqopt.instances.formats.plans.plan import MATERIALS
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names, Spellings, loose, unwrapped
from seqopt.instances.formats.tables.numbers import Numbers, ascii_digits, is_number
from seqopt.instances.formats.tables.sheet import Row, placed
from seqopt.instances.formats.tables.table import Column, Table, flag
from seqopt.instances.validation import brief

_AMOUNT = r"(?P<amount>\d[\d.,]* ?%?)"
_DEMANDS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"(?P<name>.+?) ?\[{_AMOUNT}\]",
        r"(?P<name>.+?) ?\((?P<amount>\d[\d.,]* ?%?)\)",
        rf"(?P<name>.+?)(?: ?[:=*×] ?| x ?){_AMOUNT}",
        rf"{_AMOUNT} ?(?:[*×] ?|x )(?P<name>.+)",
        r"(?P<name>.+?) (?P<amount>\d[\d.,]* ?%)",
    )
)
_CONSUMED = re.compile(r"(.+?) ?\[[^\[\]]*\d[^\[\]]*\]")
_OUTSIDE_BRACKETS = r"(?![^\[\]()]{0,40}[\])])"
_SEMICOLONS = re.compile(rf"[;\n|；、]{_OUTSIDE_BRACKETS}")
_COMMAS = re.compile(rf"[,，]{_OUTSIDE_BRACKETS}")
_JOINED = re.compile(rf"(?: and | & |[/+]){_OUTSIDE_BRACKETS}")
_HEAD_COUNTS = ("resources", "workers", "crew", "staff", "people", "machines", "team")
_NOBODY = ("none", "unassigned", "tbd", "tba", "tbc")
_MOST_LENGTH = 300


def is_capacity_list(table: Table) -> bool:
    if table.has("resources") and (table.has("id") or table.has("name")):  # or of assignments
        return any(not column.tiers.get("capacity") for column in table.candidates("capacity"))
    return table.has("capacity") or table.has("resources", "units")


class Resources:
    """Reads capacities and demands, so that all spellings of a resource lead to one name."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._notes = context.notes
        self.capacities: dict[str, Fraction] | None = None
        self._index = Names()
        self._names: dict[int, str] = {}
        """Each listed resource is called what the tasks first call it."""
        self._limits: list[Fraction | None] = []
        self._materials: set[int] = set()
        self._spellings = Spellings("resource", context.notes)

    def read_capacities(self, table: Table) -> None:
        capacity = table.take("capacity") or table.take("units")
        named = [column for role in ("resources", "id", "name") if (column := table.take(role))]
        if not named:
            named = table.unread[:1] or [table.need("name")]
            table.use(named[0], "name")
        kind = table.take("type")
        numbers = self._context.numbers(table, [capacity])
        table.drop_rows_without([*named, capacity])
        listed = [table.texts(column) for column in named]
        self._index = Names(*listed)
        self.capacities = {}
        for index, row in enumerate(table.rows):
            if all(self._index.find(names[index]) != index for names in listed):
                raise table.error("each resource needs a name of its own", row, named[0])
            if words.key(table.text(row, kind)) in words.MATERIAL:
                self._materials.add(index)
            text = table.text(row, capacity)
            self._limits.append(_units(text, numbers, row, capacity) if capacity and text else None)

    def read_demands(self, table: Table, activities: list[Activity]) -> None:
        """Add what each row asks for to its activity."""
        lists, pools = self._columns(table)
        units = table.take("units") if lists else None
        numbers = self._context.numbers(table, [*pools, units])
        by_semicolon = {c: any(";" in text for text in table.peek(c)) for c in lists}
        singles = {
            loose(entry)
            for column in lists
            for text in set(table.peek(column))
            for entry in text.split(";" if by_semicolon[column] else ",")
        } - {""}
        for activity, row in zip(activities, table.rows, strict=True):
            for column in lists:
                text = table.text(row, column)
                for entry in self._entries(text, by_semicolon[column], singles):
                    name, amount = self._split(entry)
                    given = amount or table.text(row, units) or "1"
                    where = units if units and not amount else column
                    self._add(activity, name, _units(given, numbers, row, where), table, row)
            for column in pools:
                if not words.is_nothing(text := table.text(row, column)):
                    text = "1" if text.lower() == "x" else text
                    count = _units(text, numbers, row, column)
                    self._add(activity, column.label, count, table, row)

    def _columns(self, table: Table) -> tuple[list[Column], list[Column]]:
        """Those that list resources, and those that count the units of one."""
        pools = [c for c in table.candidates("pool") if _counts(table, c) or "pool" in table.chosen]
        listed = [column for column in table.unread if self._index.find(column.header) is not None]
        pools += [column for column in listed if _counts(table, column) and column not in pools]
        if "resources" not in table.chosen:  # Resource 1, Resource 2: a 0 shows that they count
            numbered = [c for c in table.candidates("resources") if c.header[-1:].isdecimal()]
            has_zero = any("0" in table.peek(c) for c in numbered)
            if has_zero and all(_counts(table, c) for c in numbered):
                pools += [column for column in numbered if column not in pools]
        for column in pools:
            table.use(column, "pool")
        lists = []
        for column in table.take_all("resources"):
            texts = list(filter(None, table.peek(column)))
            counted = all(map(is_number, texts)) and None in map(self._index.find, texts)
            if counted and "resources" not in table.chosen and not table.has("units"):
                if words.key(column.header) in _HEAD_COUNTS:
                    raise table.error(
                        f"the numbers in {column.label!r} may count units or name resources; give "
                        f"{flag('pool', column)} if they count, or {flag('resources', column)}"
                    )
                text = "numbers are read as names; if they count units, give "
                self._notes.remark(placed(table.where(None, column), text + flag("pool", column)))
            lists.append(column)
        return lists, [column for column in pools if not column.empty]

    def _entries(self, text: str, by_semicolon: bool, singles: set[str]) -> list[str]:
        """A name may hold `&` or `/`, or a comma where semicolons part the list."""

        def is_known(name: str) -> bool:
            return loose(name) in singles or self._index.find(name) is not None

        def split(entries: list[str], separator: re.Pattern[str], surely: bool) -> list[str]:
            pieces: list[str] = []
            for entry in entries:
                parts = [part.strip() for part in separator.split(entry)]
                listed = self._index.find(entry) is not None
                pieces += parts if not listed and (surely or any(map(is_known, parts))) else [entry]
            return pieces

        entries = split(split([unwrapped(text)], _SEMICOLONS, True), _COMMAS, not by_semicolon)
        entries = list(map(unwrapped, entries))
        named = [e for e in entries if self._index.find(e) is not None or not _is_nobody(e)]
        if open_ones := [entry for entry in entries if entry not in named and words.key(entry)]:
            self._notes.remark("these are read as no resource", *open_ones)
        parted = split(named, _JOINED, False)
        if parted != named:
            self._notes.remark("these are read as several resources", text)
        return list(filter(None, parted))

    def _split(self, entry: str) -> tuple[str, str | None]:
        """A name and its amount. What is used up, as in `Cement[5 t]`, has no name."""
        if self._index.find(entry) is None and len(entry) < _MOST_LENGTH:
            for pattern in _DEMANDS:
                if match := pattern.fullmatch(ascii_digits(entry)):
                    return unwrapped(match["name"].strip()), match["amount"]
            if match := _CONSUMED.fullmatch(entry):
                self._notes.approximate(MATERIALS, match[1])
                return "", None
        return entry, None

    def _add(self, activity: Activity, name: str, units: Fraction, table: Table, row: Row) -> None:
        listed = self._index.find(name)
        if listed in self._materials:
            self._notes.approximate(MATERIALS, name)
        if not name or not units or listed in self._materials:
            return
        if listed is None or self.capacities is None:
            name = self._spellings.settle(name)
        else:
            name = self._names.setdefault(listed, name)
            if (limit := self._limits[listed]) is not None:
                self.capacities[name] = limit
                if activity.duration and (units > max(limit, Fraction(1)) or not limit):
                    cause = f"the task needs {float(units):g} of {brief(name)}, whose capacity is"
                    raise table.error(f"{cause} {float(limit):g}", row)
        activity.demands[name] = max(units, activity.demands.get(name, units))


def _is_nobody(entry: str) -> bool:
    """`NA` and `Nil` may be people."""
    return words.key(entry) in _NOBODY or entry.lower() == "n/a" or not entry.strip("-–— ")


def _counts(table: Table, column: Column) -> bool:
    cells = (text.rstrip("% ") for text in table.peek(column) if not words.is_nothing(text))
    return all(is_number(text) or text.lower() == "x" for text in cells)


def _units(text: str, numbers: Numbers, row: Row, column: Column) -> Fraction:
    """`2`, `0.5` or `50%`."""
    percent = text.endswith("%") or "%" in column.header
    plain = numbers.plain(text.removesuffix("%").strip(), row, column)
    if plain is None or plain.startswith("-"):
        raise numbers.table.error(f"{brief(text)} is not a number of units", row, column)
    return Fraction(plain) / (100 if percent else 1)
