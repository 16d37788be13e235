"""A user's own table of best known values, matched to instances by name."""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from seqopt.core.errors import InputError
from seqopt.experiments.store import InstanceFacts
from seqopt.instances.formats.registry import naming
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.numbers import Numbers, is_number
from seqopt.instances.formats.tables.sheet import Sheet
from seqopt.instances.formats.tables.solution_table import first_sheet
from seqopt.instances.formats.tables.table import Column, Table
from seqopt.instances.formats.text import Source
from seqopt.instances.validation import brief, finite_number

_HEADERS = (  # each role's, the most telling first
    ("instance", "instancename", "name", "file", "problem"),
    ("bestknown", "bestknownvalue", "bks", "best", "value", "optimum", "upperbound", "ub"),
    ("bound", "lowerbound", "bestbound", "lb"),
)
_BLANKS = ("", "-", "–", "—", "?", "n/a")

Entry = tuple[str, Any, Any]
"""An instance's name, its value, and its bound or None."""


def with_best_known(instances: list[InstanceFacts], given: Any) -> list[InstanceFacts]:
    """Each with the table's figures as its `published` ones, unless those are better."""
    if given is None:
        return instances
    is_file = isinstance(given, str | os.PathLike)
    source, hashes = Path(given).name if is_file else "best_known", defaultdict(set)
    for instance in instances:
        hashes[_key(instance.name)].add(instance.hash)
    table: dict[str, dict[str, Any]] = {}
    with naming(given if is_file else source):
        for name, value, bound in _read(first_sheet(Source(given))) if is_file else _listed(given):
            if len(hashes.get(_key(name), ())) > 1:
                raise InputError(f"several instances are called {name!r}; give them other names")
            entry = {"value": _number(value, name), "source": source}
            entry["bound"] = None if bound is None else _number(bound, name)
            if table.setdefault(_key(name), entry) != entry:
                raise InputError(f"{name!r} is listed twice, with different figures")
        if table.keys().isdisjoint(hashes):
            raise InputError(f"it names none of the instances, such as {instances[0].name!r}")
    return [_with(one, table.get(_key(one.name))) for one in instances]


def _with(instance: InstanceFacts, own: dict[str, Any] | None) -> InstanceFacts:
    if own is None or ((known := instance.published) and known["value"] < own["value"]):
        return instance
    if known and own["bound"] is None and known["bound"] is not None:
        own = own | {"bound": known["bound"] - known.get("margin", 0)}
    return replace(instance, published=own | {"name": instance.name})


def _key(name: str) -> str:
    return name.strip().casefold()


def _number(given: Any, name: str) -> float:
    if (number := finite_number(given)) is None:
        raise InputError(f"{name}: {brief(given)} is not a number")
    return number


def _listed(given: Any) -> Iterator[Entry]:
    if not hasattr(given, "items") or hasattr(given, "columns"):
        raise InputError(f"expected a file, or a mapping of names to values, not {brief(given)}")
    for name, entry in given.items():
        is_pair = isinstance(entry, tuple | list) and len(entry) == 2
        yield (str(name), entry[0], entry[1]) if is_pair else (str(name), entry, None)


def _read(sheet: Sheet) -> Iterator[Entry]:
    rows = list(sheet.rows())
    for place, header in enumerate(rows):
        keys = [words.key(cell) for cell in header.cells]
        found = [next((keys.index(k) for k in own if k in keys), None) for own in _HEADERS]
        if None not in found[:2]:
            rows = rows[place + 1 :]
            break
    else:
        if not (rows and rows[0].filled() == [0, 1] and is_number(rows[0].at(1))):
            raise InputError("it needs the columns instance and value, and may have bound")
        found, keys = [0, 1, None], ["instance", "value"]
    name, *columns = (None if k is None else Column(k, keys[k], {}) for k in found)
    table = Table(sheet, 0, [column for column in columns if column], rows, {})
    figures = Numbers(table, columns, None, Notes(strict=True))
    for row in rows:
        value, bound = (
            figures.amount(row, one) if one and row.at(one.index).strip() not in _BLANKS else None
            for one in columns
        )
        if name and value is not None:
            yield row.at(name.index), value, bound
