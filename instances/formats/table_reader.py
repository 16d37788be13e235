"""From CSV files and workbooks to the keys of a problem."""

from collections.abc import Sequence
from itertools import islice

from seqopt.core.errors import InputError, suggest
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.plans.reader import is_task_list, read_plan
from seqopt.instances.formats.table_advice import check_passed_over, task_signs, unrecognised
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.delimited import read_delimited
from seqopt.instances.formats.tables.layout import HEAD_ROWS, Layout, has_coordinates
from seqopt.instances.formats.tables.names import loose
from seqopt.instances.formats.tables.notes import some
from seqopt.instances.formats.tables.routing.matrix_layout import MatrixTable, find_matrix
from seqopt.instances.formats.tables.routing.problem import holds_costs, read_routing
from seqopt.instances.formats.tables.sheet import PastLimit, Sheet, error_at, placed
from seqopt.instances.formats.tables.table import Column, Table
from seqopt.instances.formats.tables.words import BATCH, heading, key
from seqopt.instances.formats.text import Source

_ZIP_MARK = b"PK\x03\x04"
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_MOST_WORKBOOK_BYTES = 200_000_000
_GLANCE_BYTES = 30_000_000


def read(sources: Sequence[Source], options: ReadOptions) -> Keys:
    """The one problem that the tables describe together. One file alone is named by the caller."""
    context = Context(options)
    files = [str(source.path) if len(sources) > 1 else "" for source in sources]
    by_file, sheet_names = [], []
    for source, file in zip(sources, files, strict=True):
        try:
            sheets, names = _open(source, file, context)
        except InputError as error:
            raise error_at(file, str(error)) from None
        by_file.append((file, [table for sheet in sheets for table in _tables(sheet, context)]))
        sheet_names += names
    _check_sheets_exist(sheet_names, options)
    for file, found in by_file:
        if not found:
            raise error_at(file, "there is no table: all cells are empty")
    tables = [table for _, found in by_file for table in found]
    _check_chosen_exist(tables, context)
    keys = _problem(tables, context)
    for file, found in by_file:
        if not any(table.roles for table in found):
            raise error_at(file, f"it adds nothing to the problem. {found[0].listing}")
    check_passed_over(tables, keys["problem"], context)
    _check_chosen_used(tables, context, keys["problem"])
    for table in tables:
        table.report_unread(context.notes)
    return keys | {"warnings": context.notes.finish()}


def _problem(tables: list[Table], context: Context) -> Keys:
    kind = context.options.problem
    costs = [table for table in tables if holds_costs(table) or has_coordinates(table)]
    plans = [table for table in tables if is_task_list(table)]
    staffed = any(table.has("predecessors", "resources") for table in plans)
    routed = any(not staffed or not has_coordinates(table) for table in costs)
    if plans and (kind == "ccpm" or (kind is None and not routed)):
        meant = [t for t in plans if "duration" in t.chosen]
        meant = meant or [t for t in plans if t.chosen or any(task_signs(t))] or plans
        if not any(t.chosen or any(task_signs(t)) for t in meant):  # it may be a side table
            plans = plans + [table for table in tables if task_signs(table)[1]]
        return read_plan([t for t in tables if t in meant or t not in plans], context)
    if costs and kind == "ccpm":
        raise InputError("--problem ccpm does not apply: the tables hold a routing problem")
    if costs:
        return read_routing(tables, context)
    raise unrecognised(tables, context)


def _tables(sheet: Sheet, context: Context) -> list[Table]:
    rows = sheet.rows()
    head = list(islice(rows, HEAD_ROWS))
    if not head:  # an empty sheet called Jobs lacks its jobs as much as one with a header does
        name = sheet.place.rpartition("sheet ")[2].strip("'")
        listed = "jobs" in heading(name).tiers or key(name) in BATCH
        jobs = Column(0, name, {"jobs": 0}, empty=True)
        return [Table(sheet, 0, [jobs], [], {})] if listed else []
    layout = Layout(sheet, context.chosen, context.notes)
    found, rest = find_matrix(sheet, head, context.chosen)
    if not found:
        return layout.tables(head, rows)
    if not rest:
        layout.report_skipped([row for row in head if row.number < found[0].header_row])
        layout.check_matrix(found[0], head)
    else:
        text = "cells beyond an empty row or column are not part of the matrix"
        context.notes.remark(placed(sheet.place, text))
    return found + [table for part in rest for table in _tables(part, context)]


def _open(source: Source, file: str, context: Context) -> tuple[list[Sheet], list[str]]:
    """The file's sheets that the user wants, and the names of all that it has."""
    if source.suffix not in _WORKBOOK_SUFFIXES and source.data(4) != _ZIP_MARK:
        if source.size > 2 * _GLANCE_BYTES:
            _glance(source, context.options)
        return [read_delimited(source.text, file)], []
    from seqopt.instances.formats.tables.workbook import Workbook  # it needs openpyxl

    if source.size > _MOST_WORKBOOK_BYTES:
        raise InputError(f"the workbook is past the limit of {_MOST_WORKBOOK_BYTES:,} bytes")
    book = Workbook(source.data(), context.notes)
    names = [name for name in book.names if name not in book.hidden]
    if wanted := {loose(str(name)) for name in context.options.sheets}:
        names = [name for name in book.names if loose(name) in wanted]
    elif book.hidden:
        text = "hidden sheets are read only if --sheet names them"
        context.notes.remark(placed(file, text), *sorted(book.hidden))
    return [book.sheet(name, file) for name in names], book.names


def _glance(source: Source, options: ReadOptions) -> None:
    """Refuse a huge text by its beginning, if that is past a limit already."""
    text = source.beginning(_GLANCE_BYTES)
    try:
        _tables(read_delimited(text.rpartition("\n")[0] or text, ""), Context(options))
    except PastLimit:
        raise
    except InputError:
        return  # the cut may be to blame


def _check_sheets_exist(names: list[str], options: ReadOptions) -> None:
    wanted = {loose(str(name)): name for name in options.sheets}
    if missing := wanted.keys() - set(map(loose, names)):
        known = f"the sheets are {some(names, 20)}" if names else "this is no workbook"
        raise InputError(f"--sheet: there is no sheet {wanted[min(missing)]!r}; {known}")


def _check_chosen_exist(tables: list[Table], context: Context) -> None:
    columns = [column for table in tables for column in table.columns]
    columns += [c for table in tables if isinstance(table, MatrixTable) for c in table.side]
    for role, names in context.chosen.items():
        for name in names:
            if not any(column.answers_to(name) for column in columns):
                labels = list(dict.fromkeys(column.label for column in columns))
                hint = suggest(name, labels[:500]) or f"; the columns are {some(labels, 20)}"
                raise InputError(f"--column {role}: there is no column {name!r}{hint}")


def _check_chosen_used(tables: list[Table], context: Context, kind: str) -> None:
    used = {role for table in tables for roles in table.roles.values() for role in roles}
    for role, names in context.chosen.items():
        if names and role not in used:
            raise InputError(f"--column {role} does not apply to these tables, which hold a {kind}")
