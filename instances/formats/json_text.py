"""JSON text, read strictly and written so that people can read it."""

import json
import math
import re
from typing import Any

import numpy as np

from seqopt.core.errors import InputError
from seqopt.instances.validation import brief

MOST_DEPTH = 32

_SURROGATE = re.compile("[\ud800-\udfff]")
_TOO_DEEP = f"the JSON is nested more than {MOST_DEPTH} levels deep"
_LINE_WIDTH = 100


def parse(text: str) -> Any:
    """The document. Duplicate keys, NaN, Infinity and broken Unicode are errors."""
    try:
        document = json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits, and would overflow") from None
    _check(document, "", 0)
    return document


def check_format(document: dict[str, Any], newest: int) -> None:
    """Refuse a document of a later release. Without a `format`, it is of version 1."""
    version = document.get("format", 1)
    if type(version) not in (int, float) or version < 1 or version % 1:
        raise InputError(f"format must be a version number such as 1, not {brief(version)}")
    if version > newest:
        raise InputError(f"format {version} is newer than this seqopt, which reads up to {newest}")


def dumps(document: dict[str, Any], *, ascii_only: bool = False) -> str:
    """A key a line, and a long list of lists or objects with an entry a line."""

    def flat(value: Any) -> str:
        return json.dumps(_finite(value), ensure_ascii=ascii_only, default=str)

    def spread(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            entries = [flat(entry) for entry in value]
            if sum(map(len, entries)) > _LINE_WIDTH - 3 * len(entries) - 15:
                return "[\n    " + ",\n    ".join(entries) + "\n  ]"
        return flat(value)

    lines = [f"  {flat(key)}: {spread(value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _finite(value: Any) -> Any:
    """With null for NaN and infinity, which JSON lacks."""
    if isinstance(value, np.generic | np.ndarray):
        return _finite(value.tolist())
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple) and set(map(type, value)) != {int}:
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {brief(key)} appears twice in one object")
        found[key] = value
    return found


def _check(value: Any, place: str, depth: int) -> None:
    if depth > MOST_DEPTH and isinstance(value, dict | list):
        raise InputError(_TOO_DEEP)
    if isinstance(value, dict):
        for key, entry in value.items():
            _check(key, place or "a key", depth)
            _check(entry, f"{place}.{key}" if place else key, depth + 1)
    elif isinstance(value, list):
        for index, entry in enumerate(value):
            if not (type(entry) is int or (type(entry) is float and math.isfinite(entry))):
                _check(entry, f"{place}[{index}]", depth + 1)
    elif isinstance(value, float) and math.isnan(value):
        raise InputError(f"{place}: NaN is not a number")
    elif isinstance(value, float) and math.isinf(value):
        hint = "; null forbids an arc" if place.startswith("costs") else ""
        raise InputError(f"{place}: the value is infinite, and sums would overflow{hint}")
    elif isinstance(value, str) and _SURROGATE.search(value):
        raise InputError(f"{place}: {brief(value)} holds half of a Unicode surrogate pair")
