"""Which reader takes which file. A reader is imported when it is first needed."""

import pkgutil
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

from seqopt.core.errors import InputError
from seqopt.core.files import PathLike
from seqopt.instances.formats.benchmarks import jobshop, tsptw
from seqopt.instances.formats.benchmarks.tsplib_file import KEYS
from seqopt.instances.formats.build import build
from seqopt.instances.formats.options import TABLE_OPTIONS, ReadOptions
from seqopt.instances.formats.text import Source
from seqopt.instances.problem import Problem


class Format(NamedTuple):
    reader: str
    """`module:function`, below this package."""
    suffixes: tuple[str, ...] = ()
    content: str | Callable[[Source], bool] | None = None
    """If the suffix says nothing: a pattern for the beginning, or a test. The first hit counts."""
    takes: tuple[str, ...] = ()
    """The `TABLE_OPTIONS` that are left to the reader. The others are refused."""


FORMATS = {
    "json": Format("json_instance:read", (".json",), r"\s*[{\[]", ("columns",)),
    "mspdi": Format("mspdi.reader:read", (".xml",), r"\s*<", TABLE_OPTIONS),
    "tsplib": Format(
        "benchmarks.tsplib:read",
        (".tsp", ".atsp", ".sop", ".tsptw", ".tour"),
        rf"(?is)(?=\s*(?:{'|'.join(KEYS)})\b).*_SECTION",
    ),
    "bare sop": Format("benchmarks.tsplib:read_bare_sop"),
    "trp": Format("benchmarks.trp:read_original", (), r"(?is).*Number-of-machines"),
    "psplib": Format(
        "benchmarks.rcpsp:read_psplib", (".sm", ".mm"), r"(?s)\s*\*{10}.*PRECEDENCE RELATIONS"
    ),
    "wt_sds": Format(
        "benchmarks.wt_sds:read", content=r"(?is)(?=.*?Problem Size *:).*?Process Times *:"
    ),
    "pickup and delivery": Format(
        "benchmarks.pdtsp:read",
        (".pdt",),
        r"\s*\d+[ \t]*\n\s*1(?:[ \t]+\S+){2}[ \t]*\n\s*2(?:[ \t]+\S+){4}[ \t]*\n",
    ),
    "tsptw": Format("benchmarks.tsptw:read", (".tw",), tsptw.looks_like),
    "trp with profits": Format(
        "benchmarks.trp:read_with_profits",
        content=r"\s*\d+[ \t]*\n\s*[-+.\d]\S*[ \t]+\S+[ \t]+\S+[ \t]*(?:\n|$)",
    ),
    "patterson": Format("benchmarks.rcpsp:read_patterson", (".rcp",)),
    "job shop": Format("benchmarks.jobshop:read", (".jss",)),
    "tables": Format(
        "table_reader:read", (".csv", ".tsv", ".tab", ".xlsx", ".xlsm"), takes=TABLE_OPTIONS
    ),
}
_APPLIED_BY_TABLES: dict[str, Any] = dict.fromkeys(
    ("start", "end", "closed", "metric", "speed", "start_time", "workdays", "holidays")
)
_SAVE_AS = dict.fromkeys((".xls", ".xlsb", ".ods", ".numbers"), "xlsx or CSV")
_SAVE_AS |= dict.fromkeys((".mpp", ".xer", ".gan"), "MS Project XML or CSV")


def read(paths: Sequence[PathLike], options: ReadOptions) -> Problem:
    """The problem in a file, or in several tables."""
    sources = [Source(path, options.encoding) for path in paths]
    for source in sources:
        with naming(source.path):
            name = _format_of(source, options)
            if len(sources) > 1 and name != "tables":
                raise InputError("only tables combine; give this file alone")
    try:
        with naming(sources[0].path) if len(sources) == 1 else nullcontext():
            problem = _read(name, sources, options)
            if options.soft or options.done is not None:
                problem = pkgutil.resolve_name(f"{__package__}.replanning:replanned")(
                    problem, options
                )
    except InputError as error:  # a wrong encoding may be the cause
        raise type(error)("; ".join([str(error), *_doubts(sources)])) from None
    return problem.with_warnings(doubts) if (doubts := _doubts(sources)) else problem


def _doubts(sources: list[Source]) -> list[str]:
    return [f"{s.path}: {s.doubt}" if len(sources) > 1 else s.doubt for s in sources if s.doubt]


def _read(name: str, sources: list[Source], options: ReadOptions) -> Problem:
    entry, _, _, takes = FORMATS[name]
    foreign = tuple(option for option in TABLE_OPTIONS if option not in takes)
    options.refuse(foreign, "this format, only to tables and plans")
    reader = pkgutil.resolve_name(f"{__package__}.{entry}")
    found = reader(sources if name == "tables" else sources[0], options)
    if isinstance(found, Problem):
        return found
    if not foreign:  # tables and plans know which warnings are approximations, and a node's aliases
        options = replace(options, strict=False)
        if found["problem"] != "ccpm":
            options = replace(options, **_APPLIED_BY_TABLES)
    return build(found, options, sources[0].stem)


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before every input error of the block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _format_of(source: Source, options: ReadOptions) -> str:
    if not source.head.strip() and source.size <= len(source.head) * 4 + 4:
        raise InputError("the file is empty")
    if source.suffix in _SAVE_AS:
        raise InputError(f"{source.suffix} cannot be read; save it as {_SAVE_AS[source.suffix]}")
    if source.suffix == ".sop" and re.match(r"\s*[-+.\d]", source.head):
        return "bare sop"
    for name, row in FORMATS.items():
        if source.suffix in row.suffixes:
            return name
    for name, row in FORMATS.items():
        test = row.content
        if test and (test(source) if callable(test) else re.match(test, source.head)):
            return name
    if jobshop.looks_like(source):
        if options.problem is None:
            raise InputError("this looks like a job shop; to read it as one, give --problem ccpm")
        return "job shop"
    only_numbers = re.fullmatch(r"[-+.\deE\s]*", source.head)
    if only_numbers and options.problem == "ccpm":
        return "job shop"
    return "bare sop" if only_numbers and "-1" in source.head.split() else "tables"
