"""For a table that cannot be used: why that matters, and the flags that its cells suggest."""

import re
from itertools import combinations, pairwise

from seqopt.core.errors import InputError
from seqopt.instances.formats.plans.references import likely_predecessors, possible_keys
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.layout import has_ends
from seqopt.instances.formats.tables.notes import some
from seqopt.instances.formats.tables.numbers import DIGITS, is_number
from seqopt.instances.formats.tables.sheet import placed
from seqopt.instances.formats.tables.table import Column, Table, flag
from seqopt.instances.formats.tables.words import key, time_unit

_AMOUNT = re.compile(rf"{DIGITS}\s*[^\W\d_]{{0,20}}[.?]?")
_ROUTING_ROLES = ("order", "service", "processing", "x", "y", "latitude", "longitude")
_VAGUE_ROLES = {"from", "to", "cost", "weight"}
_COSTS = "x and y, or latitude and longitude, or a labelled matrix or a list of from, to and cost"


def unrecognised(tables: list[Table], context: Context) -> InputError:
    table = max(tables, key=lambda t: (sum(bool(c.tiers) for c in t.columns), len(list(t.rows))))
    if not any(table.rows):
        return table.error("there are no rows below the header")
    if 2 * sum(is_number(column.header) for column in table.columns) >= len(table.columns):
        return table.error(
            "the table has no header; add one such as name,x,y or id,duration,predecessors"
        )
    kind = context.options.problem
    routing = any(map(table.has, _ROUTING_ROLES)) or has_ends(table) or _ends(table)
    if kind != "ccpm" and (kind or routing):
        return table.error(
            f"there are no costs, which need {_COSTS}{_costs(table)}. {table.listing}"
        )
    route = "" if kind else f" (A route needs {_COSTS}.)"
    return table.error(
        f"no column holds the durations; {_plan(table, context)}. {table.listing}.{route}"
    )


def task_signs(table: Table) -> tuple[bool, bool, bool]:
    """Signs that its rows are tasks, strongest first: links, a header such as `Task`, names."""
    filled = [column for column in table.columns if not column.empty]
    roles = {role for column in filled for role in column.tiers}
    timed = any(column.tiers.get("duration") == 0 for column in filled)
    names = [key(column.header) for column in filled if column.tiers.get("name", 2) < 2]
    worded = any(timed or name != "name" for name in names)
    return bool(roles & {"predecessors", "successors"}), worded, bool(roles & {"name", "id", "wbs"})


def check_passed_over(tables: list[Table], kind: str, context: Context) -> None:
    """Refuse to solve a side table while the one that holds the jobs or the tasks is not used."""
    used = [table for table in tables if table.roles]
    roles = {role for table in used for taken in table.roles.values() for role in taken}
    lacks_jobs = kind != "ccpm" and not roles & {"name", "id", "product", "x", "latitude"}
    best = max(map(task_signs, used))
    unsure = not any(table.chosen for table in used)
    nameless = unsure and not lacks_jobs and not any(best) and "name" not in roles
    for table in tables:
        known = any(map(table.has, ("name", "id", "jobs", "order", "product")))
        if table.roles or not (known or (nameless and kind == "ccpm" and table.unread)):
            continue
        linked, _, named = signs = task_signs(table)
        timed = table.has("duration")
        if not any(table.rows):
            is_list = table.has("jobs") or sum(bool(c.tiers) for c in table.columns) > 1
            if is_list and (lacks_jobs or (kind == "ccpm" and timed and not any(best[:2]))):
                what = "tasks" if kind == "ccpm" else "jobs"
                cause = f"the table of {what} is empty; fill it, or leave it out with --sheet NAME"
                raise table.error(cause)
            context.notes.remark(placed(table.place, f"the table is empty. {table.listing}"))
        elif kind == "ccpm":
            if nameless or (unsure and signs > best and not best[0]):
                raise table.error(
                    "this seems to hold the tasks, but the durations are in "
                    f"{used[0].place or 'another table'}; choose a sheet with --sheet NAME, or "
                    f"name the durations here with --column duration=NAME. {table.listing}"
                )
        elif named and (
            nameless or (linked and timed) or (lacks_jobs and (timed or table.has("product")))
        ):
            raise table.error(
                "no column names the nodes of the costs; choose the sheets with --sheet NAME, the "
                "column with --column name=NAME or --column product=NAME, or a plan with "
                f"--problem ccpm. {table.listing}"
            )


def _ends(table: Table) -> dict[str, Column]:
    """Two columns that hold the same few things, in pairs that all differ: the ends of arcs."""
    for pair in combinations([c for c in table.unread if "predecessors" not in c.tiers][:3], 2):
        tails, heads = map(table.peek, pair)
        differ = len(set(zip(tails, heads, strict=True))) == len(tails) > len(set(tails))
        if differ and 2 * len(set(tails) & set(heads)) >= len(set(heads)) > 1 and all(heads):
            return dict(zip(("from", "to"), pair, strict=True))
    return {}


def _costs(table: Table) -> str:
    ends = {} if has_ends(table) or any(map(table.has, _ROUTING_ROLES)) else _ends(table)
    roles = ["cost"] if ends or has_ends(table) else ["x", "y"]
    numeric = [
        column
        for column in table.unread
        if (("cost" in column.tiers and "cost" in roles) or not set(column.tiers) - set(roles))
        and column not in ends.values()
        and all(map(is_number, table.peek(column)))
        and not _counts_rows(table.peek(column))
    ]
    if len(numeric) < len(roles):
        return ", which may be another sheet or file"
    return f"; perhaps {' '.join(map(flag, [*ends, *roles], [*ends.values(), *numeric]))}"


def _plan(table: Table, context: Context) -> str:
    guess: dict[str, Column] = {}
    if not table.has("predecessors") and (found := likely_predecessors(table, context)):
        ids, guess["predecessors"] = found
        guess |= {"id": ids} if ids and not table.has("id") else {}
    free = [c for c in table.unread if c not in guess.values() and c.tiers.keys() <= _VAGUE_ROLES]
    amounts = [column for column in free if _holds_amounts(table.peek(column))]
    if not amounts:
        return "name it with --column duration=NAME"
    amounts.sort(key=lambda column: not _shows_time(table, column))
    guess = (_three_points(table, amounts) or {"duration": amounts[0]}) | guess
    if not table.has("name"):
        texts = [column for column in possible_keys(table) if column not in guess.values()]
        worded = [c for c in texts if c not in amounts and not any(map(is_number, table.peek(c)))]
        guess |= {"name": worded[0]} if worded else {}
    rest = [column.label for column in amounts if column not in guess.values()]
    others = f" (numbers are also in {some(rest)})" if rest else ""
    return f"perhaps {' '.join(flag(role, column) for role, column in guess.items())}{others}"


def _shows_time(table: Table, column: Column) -> bool:
    units = [column.unit, *(cell.lstrip("0123456789., ") for cell in table.peek(column)[:20])]
    return any(map(time_unit, units))


def _three_points(table: Table, amounts: list[Column]) -> dict[str, Column] | None:
    """Three columns side by side that rise in every row."""
    three = amounts[:3]
    if [column.index - three[0].index for column in three] != [0, 1, 2]:
        return None
    for cells in zip(*map(table.peek, three), strict=True):
        if not all(cell.replace(".", "", 1).isdecimal() for cell in cells):
            return None
        if sorted(map(float, cells)) != list(map(float, cells)):
            return None
    return dict(zip(("optimistic", "likely", "pessimistic"), three, strict=True))


def _holds_amounts(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    if 2 * len(filled) < len(cells) or _counts_rows(cells):
        return False
    return all(len(cell) < 60 and _AMOUNT.fullmatch(cell) for cell in filled)


def _counts_rows(cells: list[str]) -> bool:
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    return all(int(after) == int(before) + 1 for before, after in pairwise(cells))
