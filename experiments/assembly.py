"""A study from the arguments of `seqopt bench`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from seqopt.core.errors import InputError
from seqopt.experiments.peers.command import command
from seqopt.experiments.study import Study
from seqopt.experiments.study_file import load_function, read_study, shipped_studies
from seqopt.experiments.suites import files
from seqopt.experiments.variant import Variant, as_variants, check_parameters, relaxation, variants


def study_of(sources: list[str], reading: dict[str, Any], data: Path | None, quick: bool) -> Study:
    """From a study, from instance files, or from a study and the files to run it on."""
    first, *rest = sources
    if late := [source for source in rest if _is_study(source)]:
        raise InputError(f"{late[0]}: give one study, before any instance files")
    is_study = _is_study(first)
    patterns = [Path(data or "", name) for name in (rest if is_study else sources)]
    instances = files(*patterns, **reading) if patterns else None
    if not is_study:
        if quick:
            raise InputError("--quick applies to a study, not to files")
        return Study(instances)
    if reading and not patterns:
        raise InputError(
            f"{first} says itself how its files are read; set {next(iter(reading))} there, "
            "or name files after it"
        )
    return read_study(first, data=data, quick=quick, instances=instances)


def choose_methods(
    study: Study, names: list[str], commands: list[str], parameters: dict[str, str]
) -> None:
    """Keep only the named methods, and add those that the study does not have."""
    check_parameters(parameters)
    chosen: list[Variant] = []
    for name in names:
        own = [one for one in study.methods if name in (one.label, one.name)]
        chosen += own or variants(load_function(name, Path()) if ":" in name else name)
    chosen += as_variants([command(line) for line in commands])
    grid: dict[str, Any] = {
        key: [_value(word) for word in text.split(",")] for key, text in parameters.items()
    }
    study.methods = [
        replace(one, label=point.label, parameters=one.parameters | point.parameters)
        for one in chosen or study.methods
        for point in variants(one.method, label=one.label, **grid)
    ]


def add_references(study: Study, exact: list[str], relaxations: list[str]) -> None:
    bounds = (load_function(name, Path()) if ":" in name else name for name in relaxations)
    study.references = as_variants([study.references, exact, map(relaxation, bounds)])


def space_of(spans: dict[str, str]) -> dict[str, Any]:
    """For `tune`, from texts such as `0.5:0.99`, `1:1000:log` and `moon,ox`."""
    return {
        key: tuple(map(_value, text.split(":"))) if ":" in text else [*map(_value, text.split(","))]
        for key, text in spans.items()
    }


def override(study: Study, **settings: Any) -> None:
    """Set those that are not None."""
    for key, value in settings.items():
        if value is not None:
            setattr(study, key, _value(value) if isinstance(value, str) else value)


def _is_study(source: str) -> bool:
    is_shipped = source in shipped_studies() and not Path(source).is_file()
    return is_shipped or source.lower().endswith(".toml")


def _value(word: str) -> Any:
    try:
        return json.loads(word)
    except (ValueError, RecursionError):
        return word
