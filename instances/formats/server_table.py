"""A routing server's table of travel times or distances, as it answers in JSON."""

from typing import Any

from seqopt.core.errors import InputError
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.routing.validate import MOST_NODES
from seqopt.instances.validation import brief

_MEASURES = {
    "durations": ("durations", "times", "travelTimes", "duration", "time", "travelTimeInSeconds"),
    "distances": ("distances", "distance", "distanceMeters", "lengthInMeters"),
}
"""What the servers call a matrix of each, or one entry. The first measure is the default."""
_WRAPPERS = ("sources_to_targets", "matrix", "rows", "data")
_ENDS = (
    ("originIndex", "destinationIndex"),
    ("from_index", "to_index"),
    ("source_index", "target_index"),
)
_PLACES = (
    ("sources", "destinations"),
    ("sources", "targets"),
    ("origin_addresses", "destination_addresses"),
)
_OWN_KEYS = {"problem", "costs", "coordinates", "tasks"}
_MARKS = {"code", "status", *_WRAPPERS, "durations", "distances", "times", *_ENDS[0]}


def is_answer(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and not first.keys() & _OWN_KEYS and bool(first.keys() & _MARKS)


def read(document: Any, options: ReadOptions) -> Keys:
    answer = document if isinstance(document, dict) else {"data": document}
    for key in ("code", "status"):
        if str(answer.get(key, "ok")).lower() not in ("ok", "200"):
            raise InputError(f"the routing server reports {brief(answer[key])}, and gives no table")
    body = next((answer[key] for key in _WRAPPERS if key in answer), answer)
    try:
        found = _matrices(body) if isinstance(body, dict) else _from_entries(body)
        measure = _measure(list(found), options)
        costs = found[measure]
        if wrong := next((row for row in costs if len(row) != len(costs)), None):
            raise InputError(
                f"the table has {len(costs)} sources and {len(wrong)} destinations; "
                "ask the server for all pairs"
            )
        names, columns = _places(answer, len(costs))
        costs = [[row[column] for column in columns] for row in costs]
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError("this is not a routing server's whole table, nor an instance") from None
    doubt = "the costs are the durations, in seconds; --column cost=distances takes the distances"
    warnings = [doubt] if len(found) > 1 and not options.columns else []
    options.refuse(("speed",), "a routing server's table; its durations need none")
    if measure == "distances":
        options.refuse(("start_time",), "a routing server's distances")
    unit = {"time_unit": "seconds"} if options.start_time else {}
    return {"problem": "tsppc", "costs": costs, "names": names, "warnings": warnings} | unit


def _measure(given: list[str], options: ReadOptions) -> str:
    if not given:
        raise InputError("the key 'problem' is missing, and there are no durations or distances")
    fitting = given
    for role, name in dict(options.columns).items():
        fitting = [measure for measure in given if role == "cost" and name in _MEASURES[measure]]
        if not fitting:
            raise InputError(f"--column: this table offers only cost={' or cost='.join(given)}")
    return fitting[0]


def _matrices(body: dict[str, Any]) -> dict[str, list[list[Any]]]:
    """From lists of rows, or from HERE's flat lists with their error codes."""
    found = {m: body[key] for m, keys in _MEASURES.items() for key in keys if body.get(key)}
    if width := body.get("numDestinations"):
        for measure, flat in found.items():
            errors = body.get("errorCodes") or [0] * len(flat)
            flat = [None if error else cost for cost, error in zip(flat, errors, strict=True)]
            found[measure] = [flat[start : start + width] for start in range(0, len(flat), width)]
    return found


def _from_entries(body: list[Any]) -> dict[str, list[list[Any]]]:
    """From an object for each pair: in rows, or in one list with the indices of its ends."""
    pairs: dict[tuple[int, int], Any] = {}
    for tail, row in enumerate(body):
        if isinstance(row, list) or "elements" in row:
            entries = row if isinstance(row, list) else row["elements"]
            pairs |= {(tail, head): entry for head, entry in enumerate(entries)}
        else:  # Google leaves out what is 0
            ends = next((ends for ends in _ENDS if row.keys() & ends), _ENDS[0])
            pairs[row.get(ends[0], 0), row.get(ends[1], 0)] = row.get("routeSummary", row)
    height, width = (max(ends) + 1 for ends in zip(*pairs, strict=True))
    if max(height, width) > MOST_NODES or height * width > len(pairs) + height:
        raise InputError(f"the table lacks some pairs of its {max(height, width):,} places")
    return {
        measure: [[_cost(pairs.get((a, b), {}), keys) for b in range(width)] for a in range(height)]
        for measure, keys in _MEASURES.items()
        if any(entry.keys() & keys for entry in pairs.values())
    }


def _cost(entry: dict[str, Any], keys: tuple[str, ...]) -> Any:
    """None where there is no route."""
    condition = entry.get("condition")
    if condition == "ROUTE_NOT_FOUND" or entry.get("status") not in (None, {}, "OK"):
        return None
    cost = next((entry[key] for key in keys if key in entry), 0 if condition else None)
    if isinstance(cost, str):
        return float(cost.removesuffix("s"))
    return cost["value"] if isinstance(cost, dict) else cost


def _places(answer: dict[str, Any], count: int) -> tuple[list[Any] | None, list[int]]:
    """The sources' names if each has its own, and the column of each source."""
    columns = list(range(count))
    keys = next((keys for keys in _PLACES if all(map(answer.get, keys))), None)
    sources = answer[keys[0]] if keys else answer.get("sources") or []
    if keys:
        tails, heads = ([_location(place) for place in answer[key]] for key in keys)
        if sorted(tails) != sorted(heads):
            raise InputError(f"the {' and '.join(keys)} differ; ask the server for all pairs")
        orders = (sorted(range(count), key=places.__getitem__) for places in (tails, heads))
        for tail, head in zip(*orders, strict=True):
            columns[tail] = head
    names = [place.get("name") if isinstance(place, dict) else place for place in sources]
    named = all(name and isinstance(name, str) for name in names) and len(set(names)) == count
    return names if named else None, columns


def _location(place: Any) -> str:
    if isinstance(place, dict):
        place = [place.get(key) for key in ("location", "lat", "lon", "name")]
    return str(place)
