"""The Hypergraph Interchange Format: JSON with a record for each membership, under `incidences`."""

import json
from collections.abc import Iterator
from typing import Any

from sisfit.errors import InputError, suggestion
from sisfit.networks.hypergraph import Hypergraph, from_edges
from sisfit.settings.networks import File

_TOP_KEYS = ["network-type", "metadata", "incidences", "nodes", "edges"]
_RECORD_KEYS = {
    "incidences": (["edge", "node"], ["weight", "direction", "attrs"]),
    "nodes": (["node"], ["weight", "attrs"]),
    "edges": (["edge"], ["weight", "attrs"]),
}
_TYPES = ["undirected", "directed", "asc"]

Record = dict[str, Any]


def parse_hif(text: str, settings: File) -> Hypergraph:
    """An edge's `weight`, or that in its `attrs`, scales its rate. The faces of an `asc` are taken as listed."""
    content = _content(text)
    directed = content.get("network-type") == "directed"
    if settings.directed and not directed:
        raise InputError('`directed` is set, but the "network-type" is not "directed". Make the two agree.')

    members: dict[Any, dict[tuple[Any, Any], None]] = {}
    for place, record in _records(content, "incidences"):
        if directed and record.get("direction") not in ("head", "tail"):
            raise InputError(f'{place}: a directed network needs a "direction" of "head" or "tail". Add it.')
        if "direction" in record and "network-type" not in content:
            raise InputError(f'{place} has a "direction", but there is no "network-type". Add one.')
        _refuse_weight(place, record, settings)
        members.setdefault(record["edge"], {})[record["direction"] if directed else None, record["node"]] = None

    spellings = {str(edge): edge for edge in members}
    if twins := [edge for edge in members if spellings[str(edge)] != edge]:
        raise InputError(f"{twins[0]!r} and {spellings[str(twins[0])]!r} may be one edge. Spell it one way.")

    nodes = []
    for place, record in _records(content, "nodes"):
        _refuse_weight(place, record, settings)
        nodes.append(record["node"])

    weights: dict[Any, float] = {}
    for place, record in _records(content, "edges"):
        edge = record["edge"]
        if edge not in members and str(edge) in spellings:
            raise InputError(f"{place}: the edge {edge!r} is {spellings[str(edge)]!r} in incidences. Spell it one way.")
        weight = None if settings.weighted is False else _weight(place, record)
        if weight is not None and weights.setdefault(edge, weight) != weight:
            raise InputError(f"{place}: the edge {edge!r} already has another weight. Keep one.")

    edges = [_pair(edge, ends) if directed else [node for _, node in ends] for edge, ends in members.items()]
    return from_edges(edges, [weights.get(edge, 1) for edge in members], nodes, directed)


def _content(text: str) -> Record:
    try:
        content = json.loads(text, object_pairs_hook=_without_repeated_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not JSON ({error.msg}). Mend it there.") from None
    except RecursionError:
        raise InputError("this JSON is nested too deeply to be HIF. Save the network again.") from None
    if not isinstance(content, dict) or "incidences" not in content:
        raise InputError('this JSON is not HIF, as it has no "incidences". Save it with xgi.write_hif, or as GraphML.')
    _check_keys("the top level", content, _TOP_KEYS)
    if (kind := content.get("network-type", "undirected")) not in _TYPES:
        raise InputError(f"unknown network-type {kind!r}. {suggestion(str(kind), _TYPES)}")
    return content


def _without_repeated_keys(items: list[tuple[str, Any]]) -> Record:
    record = dict(items)
    if len(record) < len(items):
        keys = [key for key, _ in items]
        repeated = next(key for key in keys if keys.count(key) > 1)
        raise InputError(f"the key {repeated!r} appears twice in {json.dumps(record):.60}. Keep one.")
    return record


def _records(content: Record, key: str) -> Iterator[tuple[str, Record]]:
    required, optional = _RECORD_KEYS[key]
    if not isinstance(content.get(key, []), list):
        raise InputError(f'"{key}" is not a list. Make it a list of records.')
    for position, record in enumerate(content.get(key, []), start=1):
        place = f"record {position} of {key}"
        if not isinstance(record, dict) or not isinstance(record.get("attrs", {}), dict):
            raise InputError(f'{place} and its "attrs" must be objects, as in {{"{required[-1]}": 1}}. Mend it.')
        _check_keys(place, record, required + optional)
        for name in required:
            label = record.get(name)
            if not (type(label) in (int, str) or (isinstance(label, float) and label.is_integer())):
                raise InputError(f'{place}: "{name}" is {json.dumps(label):.40}. Give a string or an integer.')
        yield place, record | {name: int(record[name]) for name in required if isinstance(record[name], float)}


def _check_keys(place: str, record: Record, known: list[str]) -> None:
    for key in record:
        if key not in known:
            raise InputError(f"{place}: HIF has no key {key!r}. {suggestion(key, known)}")


def _weight(place: str, record: Record) -> Any:
    weight = record.get("weight", record.get("attrs", {}).get("weight"))
    if (weight is not None or "weight" in record) and not (type(weight) in (int, float) and 0 <= weight < 1e300):
        raise InputError(
            f"{place}: the weight is {weight!r:.40}. Give a number of 0 or more, or set `weighted: false`."
        )
    return weight


def _refuse_weight(place: str, record: Record, settings: File) -> None:
    if settings.weighted is None and record.get("weight", 1) != 1:
        raise InputError(
            f"{place} has a weight, but only the weights of edges enter the model. "
            "Set `weighted: true` to use those alone, or `weighted: false` to use none."
        )


def _pair(edge: Any, ends: dict[tuple[Any, Any], None]) -> list[Any]:
    if sorted(direction for direction, _ in ends) != ["head", "tail"]:
        raise InputError(f"the directed edge {edge!r} must have one tail, its source, and one head. Split it in pairs.")
    by_direction = dict(ends.keys())
    return [by_direction["tail"], by_direction["head"]]
