"""Which reader takes which file. A reader is imported when it is first needed."""

import pkgutil
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace

from seqopt.core.errors import InputError
from seqopt.core.files import PathLike
from seqopt.instances.formats.benchmarks import jobshop
from seqopt.instances.formats.benchmarks.tsplib_file import KEYS
from seqopt.instances.formats.build import build
from seqopt.instances.formats.options import TABLE_OPTIONS, Keys, ReadOptions
from seqopt.instances.formats.text import Source
from seqopt.instances.problem import Problem

_JSON = "seqopt.instances.formats.json_instance:read"
_TSPLIB = "seqopt.instances.formats.benchmarks.tsplib:read"
_BARE_SOP = "seqopt.instances.formats.benchmarks.sop:read"
_TRP = "seqopt.instances.formats.benchmarks.trp:read_with_profits"
_TRP_ORIGINAL = "seqopt.instances.formats.benchmarks.trp:read_original"
_PSPLIB = "seqopt.instances.formats.benchmarks.psplib:read"
_PATTERSON = "seqopt.instances.formats.benchmarks.patterson:read"
_JOB_SHOP = "seqopt.instances.formats.benchmarks.jobshop:read"
_TABLES = "seqopt.instances.formats.tables.reader:read"
_MS_PROJECT = "seqopt.instances.formats.mspdi.reader:read"

_BY_SUFFIX = {
    ".json": _JSON,
    ".tsp": _TSPLIB,
    ".atsp": _TSPLIB,
    ".tour": _TSPLIB,
    ".sm": _PSPLIB,
    ".mm": _PSPLIB,
    ".rcp": _PATTERSON,
    ".jss": _JOB_SHOP,
    ".xml": _MS_PROJECT,
    **dict.fromkeys((".csv", ".tsv", ".tab", ".xlsx", ".xlsm"), _TABLES),
}
_SAVE_AS = dict.fromkeys((".xls", ".xlsb", ".ods", ".numbers"), "xlsx or CSV")
_SAVE_AS |= dict.fromkeys((".mpp", ".xer", ".gan"), "MS Project XML or CSV")
_BY_CONTENT = (
    (r"\s*[{\[]", _JSON),
    (r"\s*<", _MS_PROJECT),
    (rf"(?is)(?=\s*(?:{'|'.join(KEYS)})\b).*_SECTION", _TSPLIB),
    (r"(?is).*Number-of-machines", _TRP_ORIGINAL),
    (r"(?s)\s*\*{10}.*PRECEDENCE RELATIONS", _PSPLIB),
    (r"\s*\d+[ \t]*\n\s*[-+.\d]\S*[ \t]+\S+[ \t]+\S+[ \t]*(?:\n|$)", _TRP),
)


def read(paths: Sequence[PathLike], options: ReadOptions) -> Problem:
    """The problem in a file, or in several tables."""
    sources = [Source(path, options.encoding) for path in paths]
    entries = []
    for source in sources:
        with naming(source.path):
            entries.append(_reader_for(source, options))
            if len(sources) > 1 and entries[-1] != _TABLES:
                raise InputError("only tables combine; give this file alone")
    try:
        problem = _read(entries[0], sources, options)
    except InputError as error:  # a wrong encoding may be the cause
        raise type(error)("; ".join([str(error), *_doubts(sources)])) from None
    return problem.with_warnings(doubts) if (doubts := _doubts(sources)) else problem


def _doubts(sources: list[Source]) -> list[str]:
    return [f"{s.path}: {s.doubt}" if len(sources) > 1 else s.doubt for s in sources if s.doubt]


def _read(entry: str, sources: list[Source], options: ReadOptions) -> Problem:
    reader = pkgutil.resolve_name(entry)
    with naming(sources[0].path) if len(sources) == 1 else nullcontext():
        if entry in (_TABLES, _MS_PROJECT):
            found = reader(sources if entry == _TABLES else sources[0], options)
            options = _left_by_tables(options, found)
        else:
            foreign = tuple(o for o in TABLE_OPTIONS if (entry, o) != (_JSON, "columns"))
            options.refuse(foreign, "this format, only to tables and plans")
            found = reader(sources[0], options)
        return found if isinstance(found, Problem) else build(found, options, sources[0].stem)


def _left_by_tables(options: ReadOptions, keys: Keys) -> ReadOptions:
    """Without what a table's reader has applied itself.

    It knows other names for a node, and which of its warnings are about approximations.
    """
    if keys["problem"] == "ccpm":
        return replace(options, strict=False)
    return replace(options, strict=False, start=None, end=None, closed=None, metric=None)


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before every input error of the block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _reader_for(source: Source, options: ReadOptions) -> str:
    if not source.head.strip() and source.size <= len(source.head) * 4 + 4:
        raise InputError("the file is empty")
    if source.suffix in _SAVE_AS:
        raise InputError(f"{source.suffix} cannot be read; save it as {_SAVE_AS[source.suffix]}")
    if source.suffix in _BY_SUFFIX:
        return _BY_SUFFIX[source.suffix]
    if source.suffix == ".sop":
        return _BARE_SOP if re.match(r"\s*[-+.\d]", source.head) else _TSPLIB
    for pattern, entry in _BY_CONTENT:
        if re.match(pattern, source.head):
            return entry
    if jobshop.looks_like(source):
        if options.problem is None:
            raise InputError("this looks like a job shop; to read it as one, give --problem ccpm")
        return _JOB_SHOP
    only_numbers = re.fullmatch(r"[-+.\deE\s]*", source.head)
    if only_numbers and options.problem == "ccpm":
        return _JOB_SHOP
    return _BARE_SOP if only_numbers and "-1" in source.head.split() else _TABLES
