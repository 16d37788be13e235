"""The modules that a function imports inside its body, found without running any of them."""

import dis
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from types import CodeType


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of the functions inside it too."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


def imported_by(code: CodeType, package: str | None) -> Iterator[str]:
    """Full names, each after its parents. `from a import b` gives `a.b`, module or not."""
    steps = list(instructions(code))
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):  # a relative import outside of any package
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                parts = name.split(".")
                yield from (".".join(parts[: k + 1]) for k in range(len(parts)))
                yield from (f"{name}.{member}" for member in members.argval or ())


def find(name: str) -> ModuleSpec | None:
    """Unlike `importlib.util.find_spec`, it imports no parent package."""
    parent = name.rpartition(".")[0]
    if not parent:
        loaded = sys.modules.get(name)
        return getattr(loaded, "__spec__", None) if loaded else importlib.util.find_spec(name)
    folders = spec.submodule_search_locations if (spec := find(parent)) else None
    # By its last part alone, for the finder would look a full name's parent up in sys.modules.
    return PathFinder.find_spec(name.rpartition(".")[2], list(folders)) if folders else None
