"""Stable hashes of data and code. They are the ids in a store, so none of them may change."""

import dis
import functools
import hashlib
import json
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from seqopt.experiments.late_imports import find, imported_by, instructions

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


def digest(*parts: Any) -> str:
    """A hash of JSON data."""
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def plain(value: Any) -> Any:
    """JSON data for a value. What JSON cannot hold becomes text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if value is None or type(value) in (bool, int, float, str):
        return value
    return getattr(value, "__name__", None) or _ADDRESS.sub("", str(value))


def is_library(module: str | None) -> bool:
    """Is this module installed, rather than the user's own script, notebook or file?"""
    if module is None or module == "__main__":
        return False
    if module.partition(".")[0] in ("seqopt", *sys.builtin_module_names):
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    return file is not None and _is_installed(file)


def _is_installed(file: str) -> bool:
    path = Path(file)
    return bool(_LIBRARY_FOLDERS & {*path.parts}) or path.is_relative_to(_STANDARD_LIBRARY)


def fingerprint(value: Any) -> str:
    """A hash of a function or object: its code, and the user's code and data that it refers to.

    Comments, file names and line numbers do not count. Of a library only the names count.
    """
    return _walk(value, {})


def late_imports(value: Any) -> list[str]:
    """The names that a function, or the user's code that it refers to, imports as it runs."""
    seen: dict[int, tuple[Any, str]] = {}
    _walk(value, seen)
    functions = (part for part, _ in seen.values() if isinstance(part, FunctionType))
    own = (one for one in functions if not is_library(one.__globals__.get("__name__")))
    return list(dict.fromkeys(name for function in own for name in _imports(function)))


def _walk(value: Any, seen: dict[int, tuple[Any, str]]) -> str:
    """`seen` holds each object with its hash, so that no id is used again."""

    def visit(part: Any) -> str:
        if part is None or isinstance(part, int | float | complex | str | bytes | PurePath):
            return digest(repr(part))
        if id(part) not in seen:
            seen[id(part)] = (part, "a cycle")
            hashes = [visit(inner) for inner in _parts(part)]
            seen[id(part)] = (part, digest(sorted(hashes) if isinstance(part, Set) else hashes))
        return seen[id(part)][1]

    return visit(value)


def _parts(value: Any) -> list[Any]:
    """What a value is made of."""
    match value:
        case Mapping():
            return list(value.items())
        case list() | tuple() | Set():
            return list(value)
        case np.ndarray() | np.generic():
            return [value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()]
        case ModuleType():
            return [value.__name__]
        case CodeType():
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        case MethodType():
            return [value.__func__, value.__self__]
        case functools.partial():
            return [value.func, value.args, value.keywords]
        case property():
            return [value.fget]
        case FunctionType() if not is_library(value.__globals__.get("__name__")):
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *_referents(value)]
        case type() if not is_library(value.__module__):
            members = {k: v for k, v in vars(value).items() if callable(v) or k[0] != "_"}
            return [value.__bases__, members]
    return _parts_of_object(value)


def _parts_of_object(value: Any) -> list[Any]:
    if not isinstance(value, type) and hasattr(value, "__wrapped__"):  # numba, functools.cache
        return [value.__wrapped__]
    if hasattr(value, "__qualname__"):
        return [getattr(value, "__module__", None), value.__qualname__]
    kind = type(value)
    if is_library(kind.__module__) and hasattr(value, "to_dict"):  # a DataFrame or a problem
        return [kind, value.to_dict()]
    if hasattr(value, "__dict__") and (callable(value) or not is_library(kind.__module__)):
        return [kind, vars(value)]
    return [kind, re.sub(r"0x[0-9a-fA-F]+", "", repr(value))]


def _referents(function: FunctionType) -> Iterator[Any]:
    """Its closure, the globals that it names, and the user's modules that it names or imports."""
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not assigned yet
            yield None
    steps = list(instructions(function.__code__))
    attributes = sorted({step.argval for step in steps if step.opcode in dis.hasname})
    for name in sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"}):
        yield (value := function.__globals__.get(name))
        if isinstance(value, ModuleType) and not is_library(value.__name__):
            yield [vars(value).get(attribute) for attribute in attributes]
    yield from filter(None, _imports(function).values())


def _imports(function: FunctionType) -> dict[str, CodeType | None]:
    """What its body imports, directly or through the user's modules; those with their code."""
    found: dict[str, CodeType | None] = {}

    def visit(code: CodeType, package: str | None) -> None:
        for name in imported_by(code, package):
            if name in found:
                continue
            found[name] = None
            if is_library(name.partition(".")[0]) or (spec := find(name)) is None:
                continue
            if (file := spec.origin or "").endswith(".py") and not _is_installed(file):
                with suppress(OSError, SyntaxError, ValueError):  # the run will name the fault
                    found[name] = own = compile(Path(file).read_bytes(), file, "exec")
                    visit(own, name if spec.submodule_search_locations else name.rpartition(".")[0])

    visit(function.__code__, function.__globals__.get("__package__"))
    return found
