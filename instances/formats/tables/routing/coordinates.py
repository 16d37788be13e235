"""Stops with x and y, or with latitude and longitude."""

import re

import numpy as np

from seqopt.core.errors import InputError
from seqopt.instances.formats.options import Keys
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.layout import has_coordinates
from seqopt.instances.formats.tables.notes import some
from seqopt.instances.formats.tables.numbers import Numbers, ascii_digits, is_number
from seqopt.instances.formats.tables.routing.measure import Measure
from seqopt.instances.formats.tables.routing.nodes import Nodes, row_names
from seqopt.instances.formats.tables.sheet import Row, placed
from seqopt.instances.formats.tables.table import Column, Table, drop_total
from seqopt.instances.validation import brief

_MOST_DEGREES = {"latitude": 90, "longitude": 360}
_DEGREES = re.compile(
    r"(?P<lead>[NSEW+-])?\s*(?P<degrees>\d[\d.,]*)\s*[°º]?\s*(?:(?P<minutes>\d[\d.,]*)\s*['′’]\s*)?"
    r"(?:(?P<seconds>\d[\d.,]*)\s*(?:\"|″|”|'')\s*)?(?P<side>[NSEW])?"
)
_PAIR = re.compile(r"\(?(?:([^;]+);([^;)]+)|(.+), ([^)]+)|([^,]+),([^,)]+)|(\S+) +([^ )]+))\)?")


def _axes(table: Table) -> tuple[list[Column], bool]:
    """The columns of the coordinates, and whether those are latitude and longitude."""
    on_earth = table.holds("latitude", "longitude") and not {"x", "y"} & table.chosen.keys()
    if on_earth or table.has("x", "y") or not table.has("position"):
        on_earth = on_earth or not table.has("x", "y")
        roles = ("latitude", "longitude") if on_earth else ("x", "y")
        axes = [table.need(role) for role in roles]
        axes += filter(None, [None if on_earth else table.take("z")])
    else:
        axes, on_earth = [table.need("position")], True
    return axes, on_earth


def _points(numbers: Numbers, axes: list[Column], on_earth: bool) -> list[list[float]]:
    if on_earth:
        return [_on_earth(numbers.table, row, axes) for row in numbers.table.rows]
    return [[numbers.real(row, axis) for axis in axes] for row in numbers.table.rows]


def read_map(nodes: Nodes, context: Context) -> Keys:
    """Coordinates beside the costs. They serve only the map, so a fault in them is no error."""
    for table, own in nodes.tables if "costs" in nodes.keys else ():
        if has_coordinates(table):
            try:
                axes, on_earth = _axes(table)
                points = _points(context.numbers(table, axes), axes, on_earth)
                if lacking := sorted(set(range(len(nodes.names))).difference(own)):
                    names = some(nodes.names[node] for node in lacking)
                    raise table.error(f"these have no coordinates: {names}")
            except InputError as error:
                context.notes.remark(f"there is no map: {error}")
                continue
            metric = "haversine" if on_earth else None
            return {"coordinates": np.array(points)[np.argsort(own)], "metric": metric}
    return {}


def from_coordinates(table: Table, context: Context, measure: Measure) -> Nodes:
    axes, on_earth = _axes(table)
    numbers = context.numbers(table, axes)
    table.drop_rows_without(column for column in table.columns if column.tiers or column in axes)
    drop_total(table, context.notes, lambda row: _is_a_place(numbers, row, axes[0]))
    points = _points(numbers, axes, on_earth)
    key, names = row_names(table)
    if key is None:
        context.notes.remark(placed(table.place, "no column names the stops: they count from 0"))
    metric = context.options.metric or ("haversine" if on_earth else None)
    unit = "m" if words.key(axes[0].header) == "easting" else axes[0].unit
    length = "km" if metric in ("haversine", "geo") else words.LENGTHS.get(words.key(unit), "")
    measure.find_length = lambda: length
    keys = {"coordinates": np.array(points), "metric": metric}
    nodes = Nodes(names or list(map(str, range(len(points)))), keys, named=key is not None)
    nodes.add_table(table, list(range(len(points))), key)
    return nodes


def _is_a_place(numbers: Numbers, last: Row, axis: Column) -> bool:
    """Whether the last row is a stop called Total: it has a coordinate that is not the sum."""
    if not is_number(last.at(axis.index)):
        return False
    values = [numbers.real(row, axis) for row in numbers.table.rows]
    return not np.isclose(sum(values[:-1]), values[-1])


def _on_earth(table: Table, row: Row, axes: list[Column]) -> list[float]:
    texts = [ascii_digits(table.text(row, axis)) for axis in axes]
    if len(axes) == 1:
        pair = _PAIR.fullmatch(texts[0][:100])
        if not pair:
            raise table.error(f"{brief(texts[0])} is not a latitude and a longitude", row, axes[0])
        texts = [part for part in pair.groups() if part]
    point = []
    for text, axis, (role, most) in zip(texts, axes * 2, _MOST_DEGREES.items(), strict=False):
        degrees = _degrees(text.strip())
        if degrees is None or abs(degrees) > most:
            raise table.error(f"{brief(text)} is not a {role} in degrees", row, axis)
        point.append(degrees)
    return point


def _degrees(text: str) -> float | None:
    """From `-33.86`, `33,86 S` or `33°51'36"S`. Neither mark can group thousands here."""
    try:
        if is_number(text):
            return float(text.replace(",", "."))
        match = _DEGREES.fullmatch(text.upper()) if len(text) < 60 else None
        if not match:
            return None
        parts = [match[part] or "0" for part in ("degrees", "minutes", "seconds")]
        value = sum(float(part.replace(",", ".")) / 60**k for k, part in enumerate(parts))
    except ValueError:
        return None
    return -value if {match["lead"], match["side"]} & {"S", "W", "-"} else value
