"""A study from a TOML file: the user's own, or one that ships with the package."""

import glob
import importlib
import runpy
import sys
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from seqopt.core.errors import InputError, suggest
from seqopt.core.files import PathLike
from seqopt.experiments.peers.command import command
from seqopt.experiments.plan import takes
from seqopt.experiments.public_data import fetched_folder
from seqopt.experiments.study import Study
from seqopt.experiments.suites import Instance, as_instances, files, generated
from seqopt.experiments.variant import (
    LIMIT_NAMES,
    OPTION_NAMES,
    Variant,
    check_parameters,
    flatten,
    relaxation,
    variants,
)
from seqopt.instances.formats.text import Source

STUDY_FORMAT = 1

_SHIPPED = Path(__file__).parent / "studies"
_SETTINGS = ("seeds", *LIMIT_NAMES, "kill_after")
_STUDY_KEYS = ("format", "instances", "methods", "references", "best_known", *_SETTINGS)
_SOURCES = ("name", "function", "command")
_METHOD_KEYS = (*_SOURCES, *OPTION_NAMES, "parameters", "relaxation", "instance_format")
_KINDS: dict[str, tuple[type, str]] = {
    **dict.fromkeys(("name", "function", "label", "warm_start", "instance_format"), (str, "text")),
    "parameters": (dict, "a table"),
    "relaxation": (bool, "true or false"),
}

Table = dict[str, Any]


def shipped_studies() -> dict[str, Path]:
    """The studies that come with the package, by name.

    Examples
    --------
    >>> shipped_studies()["moon"].name
    'moon.toml'
    """
    return {file.stem: file for file in sorted(_SHIPPED.glob("*.toml"))}


def read_study(
    source: PathLike, *, data: PathLike | None = None, quick: bool = False, instances: Any = None
) -> Study:
    """The study in a TOML file, or a shipped one by its name.

    Parameters
    ----------
    data
        The folder that its instance files are in. By default, the study file's; for a shipped
        study, the user's cache, which `fetch_set` fills.
    quick
        Apply its `quick` settings.
    instances
        In place of its own. Its methods for other problems are then left out.

    Examples
    --------
    >>> results = read_study("moon", quick=True).run("moon.sqlite")  # doctest: +SKIP
    """
    path, shipped = Path(source), shipped_studies()
    folder = path.parent if data is None else Path(data)
    if not path.is_file() and str(source) in shipped:
        path = shipped[str(source)]
    with _naming(str(source)):
        document = _parsed(path, quick)
        methods = _built(document, "methods", quick, _variants, path.parent)
        references = _built(document, "references", quick, _variants, path.parent)
        if instances is None:
            if data is None and path.parent == _SHIPPED:
                folder = fetched_folder(_built(document, "instances", quick, _patterns, folder))
            instances = _built(document, "instances", quick, _instances, folder)
        else:
            instances = as_instances(instances)
            methods, references = _fitted(methods, instances), _fitted(references, instances)
        settings = {key: document[key] for key in _SETTINGS if key in document}
        if (known := document.get("best_known")) is not None:
            settings["best_known"] = path.parent / known if isinstance(known, str) else known
        return Study(instances, methods or "auto", references=references, **settings)


def load_function(name: str, folder: Path) -> Callable[..., Any]:
    """The function that `file.py:name` or `package.module:name` stands for."""
    home, _, attribute = str(name).rpartition(":")
    if not home:
        raise InputError(f"a function is named as FILE.py:NAME or MODULE:NAME, not as {name!r}")
    file = folder / home
    beside = str((file.parent if home.endswith(".py") else folder).resolve())
    if beside not in sys.path:
        sys.path.append(beside)  # for the user's other modules, here and in the workers
    try:
        if home.endswith(".py"):
            members = runpy.run_path(str(file))
        else:
            members = vars(importlib.import_module(home))
    except (Exception, SystemExit) as error:
        raise InputError(f"{home} cannot be loaded: {type(error).__name__}: {error}") from None
    function: Callable[..., Any] | None = members.get(attribute)
    if not callable(function):
        raise InputError(f"{home} has no function {attribute!r}{suggest(attribute, members)}")
    return function


def _fitted(own: list[Variant], instances: list[Instance]) -> list[Variant]:
    """Those that take one of these instances, if any does, on all groups."""
    kinds = {instance.problem.kind for instance in instances}
    fitting = [one for one in own if any(takes(one, kind) for kind in kinds)]
    return [replace(one, groups=None) for one in fitting or own]


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _parsed(path: Path, quick: bool) -> Table:
    if not path.is_file():
        raise InputError(f"no such study; those that ship are {', '.join(shipped_studies())}")
    try:
        document = _with_quick(tomllib.loads(Source(path).text), quick)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not TOML: {error}") from None
    _check_keys(document, _STUDY_KEYS)
    if document.get("format", STUDY_FORMAT) != STUDY_FORMAT:
        raise InputError(f"format: this seqopt reads {STUDY_FORMAT}, not {document['format']!r}")
    return document


def _with_quick(table: Table, quick: bool) -> Table:
    own = dict(table)
    changes = own.pop("quick", False)
    if changes is not False and not isinstance(changes, dict):
        raise InputError("quick must be a table of other settings, or false to leave an entry out")
    return own | changes if quick and changes else own


def _check_keys(table: Table, known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            hint = suggest(key, known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"unknown key {key!r}{hint}")


def _built(
    document: Table, key: str, quick: bool, build: Callable[..., list[Any]], folder: Path
) -> list[Any]:
    """What `build` makes of a list's tables. A plain text is short for `files`, or for `name`."""
    built = []
    for number, entry in enumerate(flatten(document.get(key, [])), start=1):
        with _naming(f"{key}, entry {number}"):
            if isinstance(entry, str):
                entry = {"files" if key == "instances" else "name": entry}
            if not isinstance(entry, dict):
                raise InputError(f"expected a text or a table, not {entry!r:.60}")
            if not (quick and entry.get("quick") is False):
                built += build(_with_quick(entry, quick), folder)
    return built


def _texts(table: Table, *keys: str) -> None:
    for key in keys:
        if not all(isinstance(text, str) for text in flatten(table.get(key, ""))):
            raise InputError(f"{key} must be text, not {table[key]!r:.60}")


def _patterns(entry: Table, _folder: Path) -> list[str]:
    return list(flatten(entry.get("files", [])))


def _instances(entry: Table, folder: Path) -> list[Instance]:
    _texts(entry, "files", "generator", "group")
    if ("files" in entry) == ("generator" in entry):
        raise InputError("give either files or a generator")
    if "group" in entry:
        entry["group"] = str(entry["group"])
    if "generator" in entry:
        return generated(str(entry.pop("generator")), **entry)
    return files(*(_within(folder, pattern) for pattern in flatten(entry.pop("files"))), **entry)


def _within(folder: Path, pattern: str) -> Path:
    """The folder's own name is no pattern."""
    is_plain = (folder / pattern).is_file() or not glob.has_magic(pattern)
    return folder / pattern if is_plain else Path(glob.escape(str(folder)), pattern)


def _variants(entry: Table, folder: Path) -> list[Variant]:
    _check_keys(entry, _METHOD_KEYS)
    _texts(entry, "command", "groups")
    if sum(key in entry for key in _SOURCES) != 1:
        raise InputError("give one of name, function and command")
    for key, (kind, word) in _KINDS.items():
        if not isinstance(entry.get(key, kind()), kind):
            raise InputError(f"{key} must be {word}, not {entry[key]!r:.60}")
    check_parameters(parameters := entry.get("parameters", {}))
    settings = parameters | {key: entry[key] for key in OPTION_NAMES if key in entry}
    method: Any = entry.get("name")
    if "function" in entry:
        method = load_function(entry["function"], folder)
    elif "command" in entry:
        method = command(entry["command"], entry.get("instance_format", "json"), folder=folder)
    return (relaxation if entry.get("relaxation") else variants)(method, **settings)
